"""Nothing that is public goes away, and the built-in plugins need nothing else."""

import ast
import importlib

import pytest

import moco
from tests.public_api import MODULES, breach, breaches, pinned, present
from tests.support.paths import ROOT


def test_every_pinned_name_argument_and_flag_still_works():
    assert breaches(pinned()) == {}


def test_all_that_is_public_is_pinned():
    promised = pinned()
    unpinned = {name: words for name, words in present().items() if promised.get(name) != words}
    assert unpinned == {}, "Run: python tests/public_api.py"


@pytest.mark.parametrize(
    ("new", "reason"),
    [
        ("a b= c= * key= more=", None),
        ("a= b= key=", None),
        ("a * key=", "no longer takes ['b']"),
        ("a b=", "no longer takes ['key']"),
        ("b= a * key=", "order"),
        ("a * b= key=", "order"),
        ("a b * key=", "needs ['b']"),
        ("a b= * key= more", "needs ['more']"),
    ],
)
def test_what_counts_as_a_break(new, reason):
    found = breach(["a", "b=", "*", "key="], new.split())
    assert reason in found if reason else found is None


def test_a_name_a_member_or_a_flag_that_goes_is_noticed(monkeypatch):
    monkeypatch.delattr(moco.Result, "pick")
    monkeypatch.delattr(moco.metrics, "gd")
    monkeypatch.setattr(moco.metrics, "__all__", [name for name in moco.metrics.__all__ if name != "gd"])
    promised = pinned() | {"command moco show": ["file", "*", "--gone="], "algorithm gone": ["*"], "moco.Run.gone": []}
    assert set(breaches(promised)) == {
        *promised.keys() - pinned(),
        "command moco show",
        "moco.Result.pick",
        "moco.metrics.gd",
    }


@pytest.mark.parametrize("folder", ["algorithms", "problems", "examples", "notebooks"])
def test_plugins_import_only_what_is_public(folder):
    imported = [
        (
            node.module if isinstance(node, ast.ImportFrom) else alias.name,
            alias.name if isinstance(node, ast.ImportFrom) else None,
        )
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    of_the_core = {(module, name) for module, name in imported if module.partition(".")[0] == "moco"}
    public = {(module, name) for module in MODULES for name in [None, *importlib.import_module(module).__all__]}
    public |= {tuple(module.split(".")) for module in MODULES}
    assert of_the_core and of_the_core - public == set()
