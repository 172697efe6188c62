"""Turns the typed keywords of a problem's `read` or `generate` into flags."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from moco.core.problem import Problem
from moco.core.settings import Keyword, parse_pair
from moco.errors import InputError, quote, unknown_name
from moco.plugins import registry
from moco.plugins.calls import Action, ProblemCall, options_of, problem_call, refuse_missing_feature


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse_problem_call(
    words: list[str], pairs: list[str], core_flags: Sequence[str], action: Action, *, with_plan: bool = False
) -> ProblemCall:
    """`words` are what the core's flags left over, and `pairs` the values of `--option`. A plan is the last file."""
    name, *rest = words
    if name.startswith("-"):
        raise InputError(f"The problem's name must come before {quote(name)}. Choose from 'moco list'.")
    problem = registry.load("problem", name, Problem)
    keywords = options_of(problem, action)
    given, files = _split_words(rest, problem, keywords, core_flags)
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


def _split_words(
    words: list[str], problem: type[Problem], keywords: dict[str, Keyword], core_flags: Sequence[str]
) -> tuple[list[tuple[str, str]], list[str]]:
    by_flag = {flag_of(name): keyword for name, keyword in keywords.items()}
    switches = [flag for flag, keyword in by_flag.items() if keyword.type is bool]
    negations = {negation: flag for flag in switches if (negation := f"--no-{flag[2:]}") not in by_flag}
    given: list[tuple[str, str]] = []
    files, remaining = [], iter(words)
    for word in remaining:
        if word in ("true", "false") and given and keywords[given[-1][0]].type is bool:
            raise InputError(f"{quote(word)} belongs to no option. Write it as {flag_of(given[-1][0])}={word}.")
        if not word.startswith("-"):
            files.append(word)
            continue
        flag, equals, value = word.partition("=")
        if word in negations:
            flag, equals, value = negations[word], "=", "false"
        if flag not in by_flag:
            refuse_missing_feature(problem, flag)
            raise unknown_name("option", flag, [*by_flag, *core_flags])
        if not equals:
            value = "true" if by_flag[flag].type is bool else next(remaining, "--")
            if value.startswith("--"):
                raise InputError(f"{flag} has no value. Put one after it.")
        given.append((by_flag[flag].name, value))
    return given, files
