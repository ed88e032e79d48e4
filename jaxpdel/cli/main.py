"""The entry point of `jaxpdel COMMAND [PATH] [option=value ...]`."""

import os
import sys
from contextlib import suppress

from jaxpdel.cli.help import COMMANDS, USAGE, command_help
from jaxpdel.model.errors import InputError
from jaxpdel.model.version import __version__

HYDRA_COMMANDS = ("plan", "simulate", "score", "advance")
INTERRUPTED = 130


def run(words: list[str]) -> None:
    """Carry out a command line, importing only what its command needs.

    Args:
        words: The words after the program's name.

    Raises:
        InputError: The command is unknown, or its input is bad.
    """
    command, *rest = words or ["--help"]
    if "--version" in words:
        print(f"jaxpdel {__version__}")
    elif command in ("-h", "--help", "help"):
        print(command_help(rest[0]) if rest and rest[0] in COMMANDS else USAGE)
    elif command not in COMMANDS:
        import difflib

        near = difflib.get_close_matches(command, COMMANDS, 1)
        hint = f"; did you mean {near[0]}?" if near else ""
        raise InputError(f"unknown command {command!r}{hint}\n\n{USAGE}")
    elif {"-h", "--help"} & set(rest):
        print(command_help(command))
    else:
        _run_command(command, rest)


def _run_command(command: str, words: list[str]) -> None:
    from jaxpdel.cli.arguments import split_arguments
    from jaxpdel.cli.terminal import plain_warnings

    with plain_warnings():
        if command in HYDRA_COMMANDS:
            from jaxpdel.cli.hydra_run import run_hydra

            run_hydra(command, split_arguments(words))
        else:
            from jaxpdel.cli import tools

            getattr(tools, command)(split_arguments(words))


def _was_interrupted(error: BaseException | None) -> bool:
    """Look for Ctrl-C among an error's causes, as during an import it can come out as another."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def main() -> None:
    """Run the process's command line. It exits with 2 for bad input, and with 130 after Ctrl-C."""
    try:
        run(sys.argv[1:])
    except InputError as error:
        from jaxpdel.cli.terminal import refuse

        refuse(error)
    except BaseException as error:
        if not _was_interrupted(error):
            raise
        print("interrupted", file=sys.stderr)
        sys.exit(INTERRUPTED)


def program() -> None:
    """Run `main` as a process of its own, which after Ctrl-C does not wait for XLA's compiler."""
    try:
        main()
    except SystemExit as end:
        if end.code != INTERRUPTED:
            raise
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(INTERRUPTED)
