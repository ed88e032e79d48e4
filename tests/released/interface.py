"""List the public interface of whichever jaxpdel is installed.

At a release, store its list beside its sample files:

    python tests/released/interface.py > tests/released/COMMIT/interface.json
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import jax

import jaxpdel

ALGORITHMS = ("convoy", "ma", "moea", "moea_ma", "ro_ma")


def signature(function):
    """Each parameter as "name", "name=default" or "*name", and keyword-only ones after a "*"."""
    words = []
    for each in inspect.signature(function).parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        default = ""
        if each.default is not each.empty:
            plain = isinstance(each.default, bool | int | float | str)
            default = f"={each.default!r}" if plain else "=..."
        words.append(stars + each.name + default)
    return words


def members(name, kind):
    """The constructor, methods and attributes of a class. An attribute's signature is None."""
    found = {name: signature(kind) if inspect.isfunction(kind.__init__) else None}
    if hasattr(kind, "_fields"):
        found[name] = signature(kind)
    own = [base for base in kind.__mro__ if base.__module__.startswith("jaxpdel")]
    names = {member for base in own for member in vars(base) if not member.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for member in sorted(names):
        value = inspect.getattr_static(kind, member, None)
        is_field = member in getattr(kind, "__dataclass_fields__", ())
        is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
        found[f"{name}.{member}"] = (
            signature(getattr(kind, member)) if is_method and not is_field else None
        )
    return found


def returned_types():
    """The classes that a program gets objects of without importing them, by how it gets them."""
    instance = jaxpdel.read("example")
    task, algorithm = jaxpdel.Task(instance.problem(), 10), jaxpdel.Memetic(population=2)
    arena, key = algorithm.arena(task), jax.random.key(0)
    state, info = jax.eval_shape(lambda: algorithm.step(key, arena, algorithm.init(key, arena)))
    result = jaxpdel.score(instance, jaxpdel.Stops.none())
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "plan.csv")).write_text("vehicle,site,amount\nVan-1,Airfield,1\n")
        plan = jaxpdel.read_plan(path, instance)
    objects = {
        "(instance.sites)": instance.sites,
        "(instance.roads)": instance.roads,
        "(instance.trucks)": instance.trucks,
        "(task.clock)": task.clock,
        "(arena)": arena,
        "(paths)": arena.paths,
        "(state)": state,
        "(info)": info,
        "(result.goods)": result.goods,
        "(read_plan)": plan,
    }
    if hasattr(jaxpdel, "advance"):
        objects["(advance)"] = jaxpdel.advance(instance, plan.stops, 1)
        objects["(task.situation)"] = task.described()
        objects["(result.sheets)"] = result.sheets[0]
    return {name: type(value) for name, value in objects.items()}


def python_interface():
    found = {}
    for name in jaxpdel.__all__:
        value = getattr(jaxpdel, name)
        if inspect.isclass(value):
            found |= members(name, value)
        elif inspect.ismodule(value):
            for member, function in inspect.getmembers(value, inspect.isfunction):
                if function.__module__.startswith(value.__name__) and not member.startswith("_"):
                    found[f"{name}.{member}"] = signature(function)
        else:
            found[name] = signature(value)
    for name, kind in returned_types().items():
        found |= members(name, kind)
        del found[name]  # programs are given these, and cannot import the class to make one
    return found


def run(*words):
    command = [sys.executable, "-m", "jaxpdel", *words]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def command_line_interface():
    """Each command, and each option of each algorithm's config with its default."""
    from omegaconf import OmegaConf

    found = {f"jaxpdel {name}": None for name in re.findall(r"(?m)^  (\w+) ", run("--help"))}
    found.pop("jaxpdel jaxpdel", None)  # the help's example
    for algorithm in ALGORITHMS:
        config = OmegaConf.create(run("simulate", f"algorithm={algorithm}", "--cfg", "job"))
        for name, value in OmegaConf.to_container(config).items():
            group = value if isinstance(value, dict) else {"": value}
            owner = algorithm if name == "algorithm" else name
            for member, default in group.items():
                found[f"option {owner}.{member}".rstrip(".")] = [f"value={default!r}"]
    return found


def public_interface():
    return python_interface() | command_line_interface()


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(how)}" for name, how in public_interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
