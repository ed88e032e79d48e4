"""Give each run of a sweep a folder named after its inputs, so that the sweep can resume."""

import hashlib
import json
import re
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

from jaxpdel.cli.inputs import Inputs
from jaxpdel.io.output.results import read_result_json
from jaxpdel.model.errors import InputWarning
from jaxpdel.model.version import __version__
from jaxpdel.operations.options import Options
from jaxpdel.planners.registry import describe

NOT_PART_OF_A_RESULT = (
    *("instance", "plan", "planned", "out", "page", "workbook"),
    *("device", "cores", "cache"),
)


def run_folder_name(inputs: Inputs) -> str:
    """Name the folder of one run.

    Args:
        inputs: The run's inputs.

    Returns:
        A readable name, such as "ma-accurate-rtt20-seed0-8482b47a2a". It is the same exactly when
        the config, the input files, the source of a user's algorithm and jaxpdel's version are.
    """
    config, algorithm = inputs.config, describe(inputs.algorithm)
    values = {name: value for name, value in config.items() if name not in NOT_PART_OF_A_RESULT}
    if config["command"] == "simulate" or config["scenarios"] == Options.scenarios:
        del values["scenarios"]  # so that the sweeps of versions without that option resume
    values |= {"algorithm": algorithm, "version": __version__}
    if "source" in inputs.digests:
        values["source"] = inputs.digests["source"]
    digest = hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode())
    for file in [*inputs.source.files, *filter(None, [config["plan"]])]:
        with suppress(OSError):  # reading it will say what is wrong
            digest.update(Path(file).expanduser().read_bytes())
    parts = [algorithm["name"], config["scenario"], f"rtt{config['rtt_def']:g}"]
    parts += [f"seed{config['seed']}", digest.hexdigest()[:10]]
    return re.sub(r"[^\w.-]", "", "-".join(parts))


def warn_of_other_versions(sweep: Path) -> None:
    """Warn if a folder holds runs of another version of jaxpdel, which are not resumed.

    Args:
        sweep: The folder that the option `out` names.
    """
    found = Counter(
        read_result_json(path.parent).get("versions", {}).get("jaxpdel")
        for path in sweep.glob("*-rtt*-seed*/result.json")
    )
    for version in sorted(set(found) - {None, __version__}):
        message = (
            f"{sweep} has {found[version]} runs of jaxpdel {version}, and this is {__version__}: "
            "they are run again, and report lists the versions apart"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
