"""Every name, argument, command and option of each release is still there, and means the same."""

import json
from pathlib import Path

import pytest

from tests.released.interface import public_interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
# None now stands for the instance's own horizon or moment, and these are what 0.1's tables give.
LATER_DEFAULTS = {"150.0": ("...", "None"), "0.0": ("...", "None")}


def positional(signature):
    names = [word.partition("=")[0] for word in signature]
    return next((names[:i] for i, name in enumerate(names) if name.startswith("*")), names)


def defaults(signature):
    return dict(word.partition("=")[::2] for word in signature if word != "*")


def breaks(old, new):
    """What a call that suited the old signature would run into."""
    if old is None or new is None:
        return ["it is no longer the same kind of thing"] if old != new else []
    had, has = defaults(old), defaults(new)
    found = [f"{name} is gone" for name in had if name not in has]
    found += [f"{name} must be given" for name in has if name not in had and not has[name]]
    found += [
        f"{name} no longer defaults to {default}"
        for name, default in had.items()
        if default and name in has and has[name] not in (default, *LATER_DEFAULTS.get(default, ()))
    ]
    if positional(new)[: len(positional(old))] != positional(old):
        found.append("the order of its arguments has changed")
    return [cause for cause in found if not cause.startswith("*") or cause.endswith("gone")]


@pytest.fixture(scope="module")
def today():
    return public_interface()


def test_each_release_has_a_stored_list():
    assert {"0bea14f", "370959b", "0.3.0"} <= {release.name for release in RELEASES}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_released_interface_still_holds(release, today):
    released = json.loads((release / "interface.json").read_text())
    assert [name for name in released if name not in today] == []
    broken = {name: breaks(old, today[name]) for name, old in released.items()}
    assert {name: causes for name, causes in broken.items() if causes} == {}


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (["a", "b=1", "c=2", "*", "d=3", "e=4", "**more"], None),
        (["a=0", "b=1", "d=3"], None),
        (["a", "*", "d=3"], "b is gone"),
        (["a", "b=2", "*", "d=3"], "b no longer defaults to 1"),
        (["a", "b=1", "*", "d=3", "e"], "e must be given"),
        (["a", "*", "b=1", "d=3"], "the order of its arguments has changed"),
        (None, "it is no longer the same kind of thing"),
    ],
)
def test_what_counts_as_a_break(new, cause):
    found = breaks(["a", "b=1", "*", "d=3"], new)
    assert cause in found if cause else found == []
