"""Turns the typed keywords of a problem's `read` or `generate` into flags."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from inspect import Parameter, Signature
from typing import Any

import typer

from moco.core.problem import Problem
from moco.core.settings import Keyword, parse_pair
from moco.errors import InputError, quote, unknown_name
from moco.plugins import registry
from moco.plugins.calls import Action, ProblemCall, options_of, problem_call, refuse_missing_feature


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def take_yielding_flags(words: list[str], names: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """The values of those core flags that give way to a problem's own of the same name, and the other words."""
    name, *rest = words
    is_used = any(word.partition("=")[0] in map(flag_of, names) for word in rest)
    if not is_used or name.startswith("-"):
        return {}, words
    own = options_of(registry.load("problem", name, Problem), "read")
    free = {each: Keyword(each, str, None) for each in names if each not in own}
    given, others = _parse(_normalised(rest, free), free)
    return dict(given), [name, *others]


def parse_problem_call(
    words: list[str], pairs: list[str], core_flags: Sequence[str], action: Action, *, with_plan: bool = False
) -> ProblemCall:
    """`words` are what the core's flags left over, and `pairs` the values of `--option`. A plan is the last file."""
    name, *rest = words
    if name.startswith("-"):
        raise InputError(f"The problem's name must come before {quote(name)}. Choose from 'moco list'.")
    problem = registry.load("problem", name, Problem)
    keywords = options_of(problem, action)
    given, files = _parse(_normalised(rest, keywords), keywords)
    if flag := next((word.partition("=")[0] for word in files if word.startswith("-")), None):
        refuse_missing_feature(problem, flag)
        raise unknown_name("option", flag, [*map(flag_of, keywords), *core_flags])
    for pair in pairs:
        key, value = parse_pair(pair, "--option")
        given.append((key.replace("-", "_"), value))
    values: dict[str, Any] = {}
    for key, value in given:
        is_repeatable = key in keywords and keywords[key].is_repeatable
        values[key] = [*values.get(key, []), value] if is_repeatable else value
    if not with_plan:
        return problem_call(name, problem, action, files, values)
    if len(files) < 1 + hasattr(problem, "read"):
        raise InputError(f"The plan is missing. Name the input and then the plan, as in: {name} stops.csv plan.csv")
    return dataclasses.replace(problem_call(name, problem, action, files[:-1], values), files=files)


def _normalised(words: list[str], keywords: dict[str, Keyword]) -> list[str]:
    """A switch may be written --open, --no-open or --open=false. In Typer, an option has a value always or never."""
    flags = set(map(flag_of, keywords))
    switches = [flag_of(name) for name, keyword in keywords.items() if keyword.type is bool]
    spelled = {f"--no-{flag[2:]}": f"{flag}=false" for flag in switches if f"--no-{flag[2:]}" not in flags}
    spelled |= {flag: f"{flag}=true" for flag in switches}
    words = [spelled.get(word, word) for word in words]
    for before, word in itertools.pairwise(words):
        if word in ("true", "false") and (flag := before.partition("=")[0]) in switches:
            raise InputError(f"{quote(word)} belongs to no option. Write it as {flag}={word}.")
    # Typer would take the next flag for the value.
    for word, after in itertools.pairwise([*words, "--"]):
        if word in flags and after.startswith("--"):
            raise InputError(f"{word} has no value. Put one after it.")
    return words


def _parse(words: list[str], names: Iterable[str]) -> tuple[list[tuple[str, str]], list[str]]:
    """Each option's name and text, and the words that are left: files, and unknown flags."""

    def command(**texts: list[str] | None) -> None: ...

    # Typer reads a command's options from its signature. Each one costs start-up time, so only those in use are there.
    used = {word.partition("=")[0] for word in words}
    options = {name: typer.Option(None, flag_of(name)) for name in names if flag_of(name) in used}
    command.__signature__ = Signature(  # type: ignore[attr-defined]
        [Parameter(name, Parameter.KEYWORD_ONLY, default=each, annotation=list[str]) for name, each in options.items()]
    )
    app = typer.Typer(add_completion=False)
    app.command(add_help_option=False, context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
        command
    )
    context = typer.main.get_command(app).make_context("moco", words)
    return [(name, text) for name, texts in context.params.items() for text in texts or ()], context.args
