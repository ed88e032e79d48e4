"""Serve the desk's page to this machine alone."""

import errno
import logging
import socket
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flask
from waitress.server import create_server
from werkzeug.exceptions import BadRequest, Forbidden, HTTPException

from jaxpdel.desk.booking import UnreportedStopsError
from jaxpdel.desk.desk import Desk
from jaxpdel.desk.store import OutOfDateError
from jaxpdel.io.output.writing import json_text
from jaxpdel.model.errors import InputError

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST = 100_000  # bytes
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
OWN_FILES_ONLY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'"
# A result's page is one file with its scripts in it. The sandbox keeps those away from the desk.
SANDBOXED = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:"
)


def _refuse_strangers(port: int) -> None:
    """Refuse other sites' pages, and host names that were pointed at this machine."""
    request, hosts = flask.request, {f"{name}:{port}" for name in (LOOPBACK, "localhost")}
    if port == 80:
        hosts |= {LOOPBACK, "localhost"}
    host = request.headers.get("Host", "").lower()
    if host not in hosts:
        raise Forbidden(f"the desk answers only at http://{LOOPBACK}:{port}/")
    is_foreign = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
    if is_foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        raise Forbidden(f"the desk answers no other site; type http://{host}/ as the address")


def _with_safe_headers(response: flask.Response) -> flask.Response:
    policy = response.headers.get("Content-Security-Policy", OWN_FILES_ONLY)
    response.headers["Content-Security-Policy"] = f"{policy}; frame-ancestors 'none'"
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    return response


def _json(value: Any, status: int = 200) -> flask.Response:
    return flask.Response(json_text(value, indent=None), status, mimetype="application/json")


def _posted() -> dict[str, Any]:
    """Read a request's fields. A form of another site cannot send JSON without asking first."""
    if not isinstance(values := flask.request.get_json(), dict):
        raise BadRequest("the request must be a JSON object")
    return values


def _add_errors(app: flask.Flask) -> None:
    def refusal(message: str, status: int, **more: Any) -> flask.Response:
        if flask.request.path.startswith("/api/"):
            return _json({"error": message, **more}, status)
        return flask.Response(message, status, mimetype="text/plain")

    app.register_error_handler(InputError, lambda error: refusal(str(error), 400))
    app.register_error_handler(OutOfDateError, lambda error: refusal(str(error), 409))
    app.register_error_handler(
        UnreportedStopsError, lambda error: refusal(str(error), 422, unreported=error.stops)
    )
    app.register_error_handler(HTTPException, lambda error: refusal(error.description, error.code))


def make_app(desk: Desk, port: int) -> flask.Flask:
    """Make the web application of a desk.

    Args:
        desk: The open operation.
        port: The port that requests must name.

    Returns:
        The application. It serves the page's own files, and no file of the user's.
    """
    app = flask.Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    app.before_request(lambda: _refuse_strangers(port))
    app.after_request(_with_safe_headers)
    _add_errors(app)

    @app.get("/")
    def page() -> flask.Response:
        return app.send_static_file("index.html")

    @app.get("/api/<any(state, version, planning):question>")
    def answer(question: str) -> flask.Response:
        return _json(getattr(desk, question)())

    @app.post("/api/<any(enter, start_planning, accept):action>")
    def change(action: str) -> flask.Response:
        return _json(getattr(desk, action)(_posted()))

    @app.post("/api/undo")
    def undo() -> flask.Response:
        return _json(desk.undo(_posted().get("version")))

    @app.post("/api/<any(stop_planning, discard_plan):action>")
    def end_planning(action: str) -> flask.Response:
        _posted()
        return _json(getattr(desk, action)())

    @app.get("/<any(orders, proposal, review):which>.html")
    def result(which: str) -> flask.Response:
        return flask.Response(
            desk.document(which).page(), headers={"Content-Security-Policy": SANDBOXED}
        )

    @app.get("/dispatch.xlsx")
    def workbook() -> flask.Response:
        return flask.Response(desk.document("orders").workbook(), mimetype=XLSX)

    return app


class Server:
    """The server of a desk, on a socket that already takes connections.

    Args:
        desk: The open operation.
        bound: The socket.

    Attributes:
        address: What to type into a browser.
    """

    def __init__(self, desk: Desk, bound: socket.socket) -> None:
        port = bound.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/"
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for many files
        self._server = create_server(
            make_app(desk, port), sockets=[bound], threads=8, max_request_body_size=LARGEST_REQUEST
        )

    def run(self, *, open_browser: bool) -> None:
        """Answer requests until Ctrl-C, and if `open_browser` says so, show the page."""
        if open_browser:  # a text browser would not return
            threading.Thread(target=webbrowser.open, args=(self.address,), daemon=True).start()
        self._server.run()


@contextmanager
def listening(desk: Desk, port: int, *, or_any: bool = False) -> Iterator[Server]:
    """Listen on the loopback address.

    Args:
        desk: The open operation.
        port: The port, or 0 for any that is free.
        or_any: Whether to take a free one if that port is in use.

    Yields:
        The server, which answers once it is run.

    Raises:
        InputError: The port cannot be had.
    """
    try:
        bound = socket.create_server((LOOPBACK, port))
    except OSError as error:
        if not (or_any and error.errno == errno.EADDRINUSE):
            cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be used"
            raise InputError(f"option port: {port} {cause}; port=0 picks a free one") from None
        bound = socket.create_server((LOOPBACK, 0))
    with bound:
        yield Server(desk, bound)
