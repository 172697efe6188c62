"""Turns the typed keywords of a problem's `read` or `generate` into flags."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from moco import registry
from moco.blame import describe_error
from moco.errors import InputError, MocoError, PluginError, quote, unknown_name
from moco.problem import Problem
from moco.settings import Keyword, convert_all, keywords_of

Action = Literal["read", "generate"]


@dataclass(frozen=True)
class ProblemCall:
    name: str
    function: Callable[..., Any]
    files: list[str]
    options: dict[str, Any]
    keywords: dict[str, Keyword]

    def make(self) -> Any:
        for file in self.files:
            if not Path(file).exists():
                raise InputError(f"{file}: there is no such file. Check the path.")
        try:
            return self.function(*self.files, **self.options)
        except (MocoError, MemoryError):
            raise
        except Exception as error:
            what = f"read {self.files[0]}" if self.files else "be made"
            raise PluginError(
                f"{self.name} cannot {what}: {describe_error(error)}. Check the input, the options and the class."
            ) from error


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def options_of(problem: type[Problem], action: Action) -> dict[str, Keyword]:
    """A problem without `read` takes no file, and its options are its constructor's."""
    if hasattr(problem, action):
        return keywords_of(getattr(problem, action), skip=action == "read")
    return keywords_of(problem) if action == "read" else {}


def parse_problem_call(words: list[str], pairs: list[str], core_flags: Sequence[str], action: Action) -> ProblemCall:
    """`words` are what the core's flags left over, and `pairs` the values of `--option`."""
    name, *rest = words
    if name.startswith("-"):
        raise InputError(f"The problem's name must come before {quote(name)}. Choose from 'moco list'.")
    problem = registry.load("problem", name, Problem)
    keywords = options_of(problem, action)
    given, files = _split_words(rest, keywords, core_flags)
    if not hasattr(problem, action) and (files or action != "read"):
        raise InputError(f"{name} has no {action}() method. Add one as a class method, or use the problem from Python.")
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--option is {quote(pair)}. Write it as key=value.")
        given.append((key.strip().replace("-", "_"), value))
    if action == "read" and hasattr(problem, "read") and not files:
        raise InputError(f"The input is missing. Name its file after '{name}'.")
    if extra := files[action == "read" :]:
        raise InputError(f"{quote(extra[0])} belongs to no option. Remove it, or put its option before it.")

    values: dict[str, Any] = {}
    for key, value in given:
        is_repeatable = key in keywords and keywords[key].is_repeatable
        values[key] = [*values.get(key, []), value] if is_repeatable else value
    return ProblemCall(
        name, getattr(problem, action, problem), files, convert_all(keywords, values, "option"), keywords
    )


def _split_words(
    words: list[str], keywords: dict[str, Keyword], core_flags: Sequence[str]
) -> tuple[list[tuple[str, str]], list[str]]:
    by_flag = {flag_of(name): keyword for name, keyword in keywords.items()}
    given, files, remaining = [], [], iter(words)
    for word in remaining:
        if not word.startswith("-"):
            files.append(word)
            continue
        flag, equals, value = word.partition("=")
        if flag not in by_flag:
            raise unknown_name("option", flag, [*by_flag, *core_flags])
        if not equals:
            value = "true" if by_flag[flag].type is bool else next(remaining, "--")
            if value.startswith("--"):
                raise InputError(f"{flag} has no value. Put one after it.")
        given.append((by_flag[flag].name, value))
    return given, files
