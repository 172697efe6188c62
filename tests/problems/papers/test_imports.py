import ast
from pathlib import Path

from moco_algorithms import components
from moco_problems import papers


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_papers_import_the_listed_components_and_nothing_else_of_the_algorithms():
    names = {name for path in Path(papers.__file__).parent.rglob("*.py") for name in imported_names(path)}
    used = {name for name in names if name.startswith("moco_algorithms")}
    assert used == {f"moco_algorithms.components.{name}" for name in components.__all__}
