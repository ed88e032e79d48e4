"""Show summaries, warnings, errors and progress in the terminal."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NoReturn

from jaxpdel.model.errors import InputError, InputWarning, SetupWarning

BAD_INPUT = 2


def say(text: str) -> None:
    """Print a summary, even to a terminal that cannot show every name.

    Args:
        text: The lines to print.
    """
    encoding = sys.stdout.encoding or "utf-8"
    with suppress(BrokenPipeError):  # the results are in files, whoever stopped listening
        print(text.encode(encoding, "replace").decode(encoding), flush=True)


def complain(text: str) -> None:
    """Print to the standard error stream.

    Args:
        text: The lines to print.
    """
    print(text, file=sys.stderr, flush=True)


def refuse(error: InputError) -> NoReturn:
    """End the program because of bad input, with one message and the exit code 2.

    Args:
        error: What is wrong.
    """
    complain(f"error: {error}")
    sys.exit(BAD_INPUT)


@contextmanager
def plain_warnings(seen: list[str] | None = None) -> Iterator[None]:
    """Show jaxpdel's own warnings as one line each, without Python's file and line.

    Args:
        seen: A list that collects their texts.
    """
    seen = [] if seen is None else seen
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, InputWarning | SetupWarning):
                seen.append(str(message))
                complain(f"warning: {message}")
            else:
                usual(message, category, *where)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("always", InputWarning)
        warnings.simplefilter("always", SetupWarning)
        yield


@contextmanager
def live_bar(label: str) -> Iterator[Callable[..., None]]:
    """Show a progress bar while a block runs, if a person is watching the terminal.

    Args:
        label: What is being done.

    Yields:
        A function that takes the share of the work that is `completed`, and perhaps a `note`.
    """
    if not sys.stderr.isatty():
        yield lambda **fields: None
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True, soft_wrap=True)
    ending = TimeElapsedColumn(), TextColumn("{task.fields[note]}")
    columns = (*Progress.get_default_columns()[:3], *ending)
    # Lines go above the bar, unless they are meant for a file or a pipe.
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
    task = bar.add_task(label, total=1, note="")
    with bar:
        yield partial(bar.update, task)


@contextmanager
def progress_bar(
    label: str, of_sweep: Callable[[float], None] | None = None
) -> Iterator[Callable[[float], None]]:
    """Show the progress of one run while a block runs.

    Args:
        label: What is being done.
        of_sweep: The function that moves a sweep's bar, which then is the only one.

    Yields:
        A function to call with the share of the work that is done.
    """
    if of_sweep:
        yield of_sweep
        return
    with live_bar(label) as update:
        yield lambda done: update(completed=done)
