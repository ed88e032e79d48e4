"""Count what a compiled program asks of a GPU, by reading XLA's text of it (HLO)."""

import math
import re
from typing import NamedTuple

ASSUMED_TRIPS = 3  # assumed for a loop whose length depends on the data
LAUNCHING_OPERATIONS = {"fusion", "sort", "copy", "custom-call"}
COMPUTATION = re.compile(r"^(ENTRY )?%([\w.\-]+) \(.*?\{\n(.*?)^\}", re.MULTILINE | re.DOTALL)
INSTRUCTION = re.compile(r"\s*(?:ROOT )?%[\w.\-]+ = (.*?) ([a-z][\w\-]*)\(.*?\)(.*)")
NAME = re.compile(r"%([\w.\-]+)")
KNOWN_TRIPS = re.compile(r'known_trip_count":\{"n":"(\d+)')
IN_PLACE = re.compile(r"ROOT .* dynamic-update-slice\(")


class GpuCounts(NamedTuple):
    """The work that one call of a program gives a GPU.

    Attributes:
        launches: How many GPU kernels are started.
        round_trips: How often the GPU stands still until the host has read a result.
        written: The bytes that are written to the GPU's memory.
    """

    launches: int = 0
    round_trips: int = 0
    written: int = 0

    def plus(self, other: "GpuCounts", times: int = 1) -> "GpuCounts":
        """Return these counts with `other` added to them `times` times."""
        return GpuCounts(*(a + times * b for a, b in zip(self, other, strict=True)))


ROUND_TRIP = GpuCounts(round_trips=1)


def _bytes(shapes: str) -> int:
    arrays = re.findall(r"(?:pred|[a-z]+(\d+))\[([\d,]*)\]", shapes)
    return sum(
        int(bits or 8) // 8 * math.prod(map(int, re.findall(r"\d+", dims))) for bits, dims in arrays
    )


def count_gpu_work(text: str) -> GpuCounts:
    """Count the launches, round trips and written bytes of a compiled program.

    A sort or a library call is one launch, and an update in place writes nothing. A conditional
    counts as its costliest branch, and a loop of unknown length as `ASSUMED_TRIPS` trips.

    Args:
        text: The optimised HLO, as `as_text()` of a compiled function gives it.

    Returns:
        The counts of one call.
    """
    found = list(COMPUTATION.finditer(text))
    bodies = {match[2]: match[3] for match in found}

    def count_computation(name: str) -> GpuCounts:
        total = GpuCounts()
        for match in filter(None, map(INSTRUCTION.match, bodies[name].splitlines())):
            shapes, operation, rest = match.groups()
            called = dict(re.findall(r"(body|condition|to_apply|calls)=%([\w.\-]+)", rest))
            if operation in LAUNCHING_OPERATIONS:
                in_place = IN_PLACE.search(bodies.get(called.get("calls", ""), ""))
                total = total.plus(GpuCounts(1, 0, 0 if in_place else _bytes(shapes)))
            elif operation in ("call", "async-start"):
                total = total.plus(count_computation(called.get("to_apply") or called["calls"]))
            elif operation == "conditional":
                branches = [
                    count_computation(name) for name in NAME.findall(rest) if name in bodies
                ]
                total = total.plus(ROUND_TRIP).plus(GpuCounts(*map(max, *branches)))
            elif operation == "while" and (known := KNOWN_TRIPS.search(rest)):
                total = total.plus(count_computation(called["body"]), int(known[1]))
            elif operation == "while":
                test = count_computation(called["condition"]).plus(ROUND_TRIP)
                total = total.plus(count_computation(called["body"]), ASSUMED_TRIPS).plus(
                    test, ASSUMED_TRIPS + 1
                )
        return total

    return count_computation(next(match[2] for match in found if match[1]))
