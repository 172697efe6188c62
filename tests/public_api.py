"""What moco promises, as lines of `name | arguments`. Run it to add what is new to the pinned list.

No line ever goes: a name that gains an argument gets a further line.
A name is public if a module of `MODULES` has it in `__all__`. A member of a class is public only if it is on the list:
name it to add it, as in `python tests/public_api.py moco.Run.stop`. Fields and abstract methods add themselves.
An argument that ends in = may be left out. Those after * are given by name.
"""

import dataclasses
import functools
import importlib
import inspect
import pkgutil
import re
import sys
from pathlib import Path

import typer

import moco
from moco.cli.app import app
from moco.core.settings import keywords_of
from moco.plugins import registry
from moco.plugins.calls import options_of

PINNED = Path(__file__).parent / "samples" / "public-api.txt"
MODULES = [
    "moco",
    *(
        f"moco.{name}"
        for name in ("arrays", "authoring", "fuzzy", "io", "kernels", "metrics", "scalarisers", "testing")
    ),
    "moco_algorithms",
    "moco_algorithms.bridges",
    "moco_problems",
    "moco_problems.mdmtsp",
]
# Their constructors are not promised.
MADE_BY_MOCO = {"Appraisal", "Progress", "Run", "Search", "Stint", "StudyResult", "Toolbox"}


def pinned():
    """The last line of each name. It was added only because it kept the promises of those before it."""
    lines = PINNED.read_text(encoding="utf-8").splitlines()
    return {name: arguments.split() for name, _, arguments in (line.partition(" |") for line in lines)}


def present(members=()):
    """With the arguments that each has today. `members` are listed beside those that are pinned."""
    listed = {path: _by_path(path) for path in [*pinned(), *members]}
    found = {path: arguments for path, arguments in listed.items() if arguments is not None}
    return found | python_names() | commands() | plugins()


def python_names():
    found, seen = {}, set()
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = [] if name in MADE_BY_MOCO else arguments_of(path)
            if inspect.isclass(value) and value.__module__.startswith("moco") and value not in seen:
                seen.add(value)
                found |= {f"{path}.{member}": arguments_of(f"{path}.{member}") for member in _members(value)}
    return found


def _members(cls):
    """Those that a user cannot do without: the fields of a dataclass, and abstract methods."""
    names = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    names |= {name for name, member in vars(cls).items() if getattr(member, "__isabstractmethod__", False)}
    return sorted(name for name in names if not name.startswith("_"))


_source_of = functools.cache(inspect.getsource)


def _assigns(cls, name):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("moco")]
    return any(
        name in inspect.get_annotations(base) or re.search(rf"self\.{name}\b[^=\n(\[]*=", _source_of(base))
        for base in ours
    )


def arguments_of(path):
    """None if there is no such name."""
    owner, _, name = path.rpartition(".")
    try:
        owner = pkgutil.resolve_name(owner)
    except (ImportError, AttributeError):
        return None
    if not hasattr(owner, name):
        return [] if inspect.isclass(owner) and _assigns(owner, name) else None
    value = getattr(owner, name)
    if not (inspect.isroutine(value) or inspect.isclass(value)) or not str(value.__module__).startswith("moco"):
        return []
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    ordered, named = [], []
    for each in inspect.signature(value).parameters.values():
        is_optional = each.default is not each.empty or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        (named if each.kind >= each.KEYWORD_ONLY else ordered).append(each.name + "=" * is_optional)
    return ordered + ["*"] * bool(named) + named


def commands(command=None, path="moco"):
    command = command or typer.main.get_command(app)
    ordered = [each.name + "=" * (not each.required) for each in command.params if each.param_type_name == "argument"]
    flags = [flag + "=" * (not each.required) for each in command.params for flag in each.opts if flag[0] == "-"]
    found = {f"command {path}": [*ordered, "*", *flags]}
    for name, part in getattr(command, "commands", {}).items():
        found |= commands(part, f"{path} {name}")
    return found


def plugins():
    def listed(keywords):
        return ["*", *(name + "=" * (not keyword.is_required) for name, keyword in keywords.items())]

    found = {}
    for kind, base in [("problem", moco.Problem), ("algorithm", moco.Algorithm), ("scalariser", moco.Scalariser)]:
        for name in registry.names(kind):
            plugin = registry.load(kind, name, base)
            if not plugin.__module__.startswith(("moco.", "moco_algorithms.", "moco_problems.")):
                continue
            if kind == "problem":
                found |= {f"problem {name} {each}": listed(options_of(plugin, each)) for each in ("read", "generate")}
            else:
                found[f"{kind} {name}"] = listed(keywords_of(plugin))
    return found


def breach(old, new):
    """How a call that fitted the `old` arguments could fail with the `new` ones, or None."""
    if new is None:
        return "it is gone"
    old_order, new_order = ([word.rstrip("=") for word in each[: [*each, "*"].index("*")]] for each in (old, new))
    if gone := {word.rstrip("=") for word in old} - {word.rstrip("=") for word in new} - {"*"}:
        return f"it no longer takes {sorted(gone)}"
    if new_order[: len(old_order)] != old_order:
        return f"its arguments come in the order {new_order}"
    if needed := {word for word in new if not word.endswith("=")} - {*old, "*"}:
        return f"it now needs {sorted(needed)}"
    return None


def breaches(promised):
    now = present()
    found = {name: breach(old, now.get(name)) for name, old in promised.items()}
    return {name: reason for name, reason in found.items() if reason}


def _by_path(name):
    """Commands and plugins have a space in their names, and no path."""
    return None if " " in name else arguments_of(name)


if __name__ == "__main__":
    if broken := breaches(pinned()):
        sys.exit(f"Nothing is written, since these promises are broken: {broken}")
    promised = pinned() | present(sys.argv[1:])
    if unknown := set(sys.argv[1:]) - set(promised):
        sys.exit(f"Nothing is written, since these do not exist: {sorted(unknown)}")
    lines = PINNED.read_text(encoding="utf-8").splitlines()
    lines += [" ".join([name, *["|"] * bool(words), *words]) for name, words in promised.items()]
    lines = sorted(dict.fromkeys(lines), key=lambda line: line.partition(" |")[0])
    PINNED.write_text("\n".join(lines) + "\n", encoding="utf-8")
