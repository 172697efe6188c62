"""Making a problem from its name, a file and options, as the command line and a study do."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from moco.core.problem import Problem
from moco.core.settings import Keyword, convert_all, keywords_of
from moco.errors import InputError, MocoError, PluginError, quote
from moco.io.tables.sources import split_sheet
from moco.system.blame import describe_error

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
            if not os.path.exists(split_sheet(file)[0]):
                raise InputError(f"{file}: there is no such file. Check the path.")
        try:
            return self.function(*self.files, **self.options)
        except (MocoError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            what = f"read {self.files[0]}" if self.files else "be made"
            raise PluginError(
                f"{self.name} cannot {what}: {describe_error(error)}. Check the input, the options and the class."
            ) from error


def options_of(problem: type[Problem], action: Action) -> dict[str, Keyword]:
    """A problem without `read` takes no file, and its options are its constructor's."""
    if hasattr(problem, action):
        return keywords_of(getattr(problem, action), skip=action == "read")
    return keywords_of(problem) if action == "read" else {}


def refuse_missing_feature(problem: type[Problem], option: str) -> None:
    """For an unknown option that is no slip: it asks for something that the problem is known to lack."""
    for words, advice in problem._missing_features.items():
        if re.search(words, option, re.IGNORECASE):
            raise InputError(f"Unknown option {quote(option)}. {advice}")


def problem_call(
    name: str, problem: type[Problem], action: Action, files: list[str], options: Mapping[str, Any]
) -> ProblemCall:
    if not hasattr(problem, action) and (files or action != "read"):
        raise InputError(f"{name} has no {action}() method. Add one as a class method, or use the problem from Python.")
    if action == "read" and hasattr(problem, "read") and not files:
        raise InputError(f"The input is missing. Name its file after '{name}'.")
    if extra := files[action == "read" :]:
        raise InputError(
            f"{quote(extra[0])} belongs to no option. Remove it, or put its option before it. "
            "Put text with spaces in quotes."
        )
    keywords = options_of(problem, action)
    for option in options:
        if str(option).replace("-", "_") not in keywords:
            refuse_missing_feature(problem, str(option))
    return ProblemCall(
        name, getattr(problem, action, problem), files, convert_all(keywords, options, "option"), keywords
    )
