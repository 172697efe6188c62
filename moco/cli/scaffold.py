"""`moco new`: a plugin to start from."""

import keyword
import re
import sys
from importlib import resources
from pathlib import Path
from string import Template

from moco.errors import InputError, quote
from moco.io.files.writing import user_output
from moco.plugins import registry

_FILES = {
    "pyproject.toml.in": "pyproject.toml",
    "README.md.in": "README.md",
    "problem.py.in": "$package/__init__.py",
    "test_problem.py.in": "tests/test_$package.py",
    "example.csv.in": "example.csv",
}


def write_plugin(path: str) -> str:
    """Returns what to tell the user."""
    folder = Path(path)
    words = re.split("[-_]", folder.name)
    if not re.fullmatch("[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", folder.name):
        raise InputError(f"{quote(path)} cannot name a plugin. Use letters, digits and hyphens, as in job-shop.")
    package = "_".join(words).lower()
    title = "".join(word[0].upper() + word[1:] for word in words)
    is_taken = package in sys.stdlib_module_names or package in ("moco", "moco_problems", "moco_algorithms", "tests")
    is_taken |= package in ("numpy", "numba", "scipy", "pytest") or title == "Path"
    if is_taken or keyword.iskeyword(package) or keyword.iskeyword(title) or folder.name in registry.names("problem"):
        raise InputError(f"The name {quote(folder.name)} is taken. Choose another, such as my-{folder.name}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{path} already exists. Choose another name, or move it away.")
    names = {"name": folder.name, "package": package, "title": title}
    for template, target in _FILES.items():
        file = folder / Template(target).substitute(names)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: the folder cannot be made ({error.strerror}). Choose another path.") from None
        text = (resources.files("moco.cli") / "templates" / template).read_text(encoding="utf-8")
        with user_output(file) as output:
            output.write(Template(text).substitute(names).encode())
    return f"Wrote {path}. Its README says how to install, test and run it; the problem is in {package}/__init__.py."
