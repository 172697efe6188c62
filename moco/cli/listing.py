"""`moco list`: what is installed, and how it is set."""

import contextlib
import inspect
from collections.abc import Iterator

from moco.cli.problem_flags import flag_of
from moco.core.objectives import with_sense
from moco.core.problem import Problem
from moco.core.settings import Keyword, keywords_of
from moco.errors import MocoError, PluginError, unknown_name
from moco.plugins import registry
from moco.plugins.calls import options_of
from moco.plugins.loading import names_a_file
from moco.scalarisers import Scalariser
from moco.search.algorithm import Algorithm

_BASES: dict[registry.Kind, type] = {"problem": Problem, "algorithm": Algorithm, "scalariser": Scalariser}


def print_plugins(only: str | None) -> None:
    if only is not None and names_a_file(only):
        print("\n".join(_describe(_kind_in_file(only), only)))
        return
    everything = [name for kind in _BASES for name in registry.names(kind)]
    if only is not None and only not in everything:
        raise unknown_name("name", only, everything)
    sections = []
    for kind in _BASES:
        if names := [name for name in registry.names(kind) if only in (None, name)]:
            lines = [line for name in names for line in _describe(kind, name)]
            sections.append("\n".join([f"{kind.capitalize()}s", *lines]))
    print("\n\n".join(sections))


def _kind_in_file(reference: str) -> registry.Kind:
    for kind, base in _BASES.items():
        with contextlib.suppress(MocoError):
            registry.load(kind, reference, base)
            return kind
    return "problem"


def _describe(kind: registry.Kind, name: str) -> Iterator[str]:
    try:
        plugin = registry.load(kind, name, _BASES[kind])
    except PluginError as error:
        # One broken package must not hide the others.
        yield f"  {name}: {error}"
        return
    # A base class's docstring would describe something else.
    summary = inspect.cleandoc(plugin.__doc__ or "").partition("\n")[0]
    yield f"  {name}: {summary}" if summary else f"  {name}"
    if kind != "problem":
        prefix = "--set " if kind == "algorithm" else f"{name}:"
        yield from (_line(f"{prefix}{keyword.name}=", keyword) for keyword in keywords_of(plugin).values())
        return
    if objectives := getattr(plugin, "objectives", None):
        yield f"    objectives: {', '.join(map(with_sense, objectives))}"
    for command, options in (("solve", options_of(plugin, "read")), ("generate", options_of(plugin, "generate"))):
        if options:
            yield f"    options of {command}:"
            yield from (_line(flag_of(keyword.name), keyword) for keyword in options.values())


def _line(spelling: str, keyword: Keyword) -> str:
    details = []
    if keyword.is_required:
        details.append("required")
    elif str(keyword.default) not in ("None", "()", "False"):
        details.append(f"default: {keyword.default}")
    if choices := keyword.choices:
        details.append(" or ".join(choices))
    if keyword.default is True and spelling.startswith("--"):
        details.append(f"--no-{spelling[2:]} turns it off")
    if keyword.is_repeatable and spelling.startswith("--"):
        details.append("repeatable")
    summary = f" [{'; '.join(details)}]" if details else ""
    return f"      {spelling:<22} {keyword.help}{summary}"
