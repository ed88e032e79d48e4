"""Find and read the plan that the page of `score` holds a log against."""

import warnings
from pathlib import Path

from jaxpdel.cli.inputs import Inputs
from jaxpdel.cli.terminal import say
from jaxpdel.desk.files import OperationFiles
from jaxpdel.io.parsing.files import WORKBOOK_SUFFIXES
from jaxpdel.io.tables.logs import read_planned
from jaxpdel.model.errors import InputError, InputWarning
from jaxpdel.model.instance import Instance
from jaxpdel.model.stops import Stops


def operation_of(log: Path) -> Path:
    """Give the workbook or the folder in which a `log` lies with its operation's latest tables."""
    return log if log.suffix.lower() in WORKBOOK_SUFFIXES else log.parent


def plan_behind_log(inputs: Inputs, instance: Instance) -> Stops | None:
    """Read the plan that the option `planned` names, or else the first plan that the desk kept.

    Args:
        inputs: What `score` was given. Its `plan` is a log.
        instance: The tables, with all that the log shows to have joined.

    Returns:
        The plan in the numbering of that instance, or None if there is none.

    Raises:
        InputError: The plan that the option names cannot be read.
    """
    options = inputs.source.read_options
    if inputs.config["planned"]:
        return read_planned(Path(inputs.config["planned"]).expanduser(), instance, options)
    files = OperationFiles(operation_of(inputs.plan_file))
    if not (path := files.root / files.first_plan).is_file():
        return None
    try:
        stops = read_planned(path, instance, options)
    except InputError as error:  # nobody asked for this file, so it must not fail the score
        message = f"the page has no plan to compare with: {error.mistakes[0]}"
        warnings.warn(message, InputWarning, stacklevel=1)
        return None
    say(f"the page holds the log against {path}")
    return stops
