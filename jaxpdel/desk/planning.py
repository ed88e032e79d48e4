"""Plan in a process of its own, so that the page stays quick and the search can be stopped."""

import multiprocessing
import threading
import time
import uuid
from contextlib import suppress
from multiprocessing.connection import Connection

from jaxpdel.desk.operation import Operation, collected_warnings
from jaxpdel.model.errors import InputError
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops
from jaxpdel.operations.planning import plan
from jaxpdel.operations.result import Result
from jaxpdel.planners.clock import stop_on_interrupt
from jaxpdel.planners.convoy.planner import Convoy

SECONDS_BETWEEN_UPDATES = 0.1


def _plan(pipe: Connection, instance: Instance, previous: Stops, log: Stops, effort: float) -> None:
    """Send the share that is done now and then, and at the end the result or a message."""
    sending, last_sent = threading.Lock(), 0.0

    def send(message: object) -> None:
        with sending, suppress(OSError):  # the desk has gone
            pipe.send(message)

    def progress(done: float) -> None:
        nonlocal last_sent
        if time.monotonic() - last_sent > SECONDS_BETWEEN_UPDATES:
            last_sent = time.monotonic()
            send(float(done))

    def wait_for_stop() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        stop.set()

    try:
        with stop_on_interrupt() as stop, collected_warnings() as notes:
            threading.Thread(target=wait_for_stop, daemon=True).start()
            planner = Convoy(effort=effort)
            result = plan(instance, planner, previous=previous or None, log=log, progress=progress)
        send((result, notes))
    except InputError as error:
        send(str(error))


class Planning:
    """One search for a new plan, which begins at once.

    Args:
        operation: The tables, the log and the orders that the drivers hold.
        version: The version of the files that those were read from.
        effort: The factor on the length of Convoy's search.

    Attributes:
        id: Tells this search from one that another tab has begun since.
        done: The share of the search that is done.
        result: The plan, once there is one.
        notes: The warnings of the search.
        failure: Why there will be no plan, or "".
    """

    def __init__(self, operation: Operation, version: str, effort: float) -> None:
        self.version, self.done, self.failure = version, 0.0, ""
        self.id = uuid.uuid4().hex
        self.result: Result | None = None
        self.notes: list[str] = []
        context = multiprocessing.get_context("spawn")  # a fork would copy the server's locks
        self._pipe, theirs = context.Pipe()
        arguments = theirs, operation.instance, operation.orders.plan, operation.log, effort
        self._process = context.Process(target=_plan, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            while isinstance(message := self._pipe.recv(), float):
                self.done = message
        except (EOFError, OSError):
            message = "the search ended without a plan; the terminal of the desk may say why"
        self._process.join()
        if isinstance(message, str):
            self.failure = message
        else:
            self.done, self.notes, self.result = 1.0, message[1], message[0]

    @property
    def is_running(self) -> bool:
        """Whether the search has neither a result nor a failure yet."""
        return self.result is None and not self.failure

    def stop(self) -> None:
        """Ask the search to end with the best plan that it has."""
        with suppress(OSError):  # it has ended
            self._pipe.send("stop")

    def abandon(self) -> None:
        """End the search without a plan."""
        self._process.kill()
