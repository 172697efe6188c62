"""Each public function's docstring gives its parameters, result and errors, and the examples in them run."""

import doctest
import inspect
import pkgutil
import re

import pytest

from tests.public_api import MADE_BY_MOCO, pinned


def public_objects():
    """The functions and classes of moco that are pinned, each once."""
    found = {}
    for path in pinned():
        owner, _, name = path.rpartition(".")
        value = getattr(pkgutil.resolve_name(owner), name, None) if " " not in path else None
        if (inspect.isroutine(value) or inspect.isclass(value)) and str(value.__module__).startswith("moco"):
            found.setdefault(getattr(value, "__func__", value), path)
    return {path: value for value, path in found.items()}


OBJECTS = public_objects()


def undocumented_parts(path, value):
    text = inspect.getdoc(value) or ""
    if inspect.isclass(value) and (issubclass(value, Exception) or value.__name__ in MADE_BY_MOCO):
        return [] if text else ["docstring"]
    if inspect.isclass(value):
        # A base class's may describe the fields.
        text = "\n".join(f"{base.__doc__}\n{base.__init__.__doc__}" for base in value.__mro__)
    signature = inspect.signature(value)
    names = [name for name in signature.parameters if name not in ("self", "cls")]
    missing = [name for name in names if not re.search(rf"^\s+\**{name}\b.*:", text, re.MULTILINE)]
    has_result = inspect.isroutine(value) and signature.return_annotation not in (None, "None") and names
    missing += ["result"] * bool(has_result and not re.search("Returns:|Yields:", text))
    missing += ["errors"] * (raises_an_error(value) and "Raises:" not in text)
    return missing + ["docstring"] * (not text)


def raises_an_error(value):
    """In its own body. What it calls may raise more."""
    function = inspect.unwrap(value.__init__ if inspect.isclass(value) else value)
    has_source = hasattr(function, "__code__") and function.__code__.co_filename.endswith(".py")
    return has_source and bool(re.search(r"^\s+raise .*(Input|Plugin)Error", inspect.getsource(function), re.MULTILINE))


def test_parameters_results_and_errors_are_described():
    missing = {path: undocumented_parts(path, value) for path, value in OBJECTS.items()}
    assert "moco.solve" in missing
    assert {path: parts for path, parts in missing.items() if parts} == {}


@pytest.mark.slow
@pytest.mark.parametrize("path", [path for path, value in OBJECTS.items() if ">>>" in (value.__doc__ or "")])
def test_an_example_runs(path, interpreted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = OBJECTS[path]
    names = dict(vars(inspect.getmodule(value)))
    example = doctest.DocTestParser().get_doctest(value.__doc__, names, path, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
