"""The built package, used from outside the checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

import moco
from tests.support.paths import ROOT

SHIPPED = "moco/compiler/shipped"
README = (ROOT / "README.md").read_text(encoding="utf-8")
SHELL = "".join(re.findall(r"```sh\n(.*?)```", README, re.DOTALL))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The files of a wheel that was built from the sdist."""
    folder = tmp_path_factory.mktemp("package")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder]
    subprocess.run([*build, "--sdist", ROOT], check=True)
    [sdist] = folder.glob("*.tar.gz")
    shutil.unpack_archive(sdist, folder / "source")
    [source] = (folder / "source").iterdir()
    assert not (source / SHIPPED).exists()
    # The build keeps what is up to date, which spares it a minute.
    if (ROOT / SHIPPED).exists():
        shutil.copytree(ROOT / SHIPPED, source / SHIPPED)
        (source / SHIPPED / "outdated.bin").touch()
    subprocess.run([*build, "--wheel", source], check=True, env=os.environ | {"MOCO_BUILD_SECONDS": "inf"})
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site-packages")
    return folder / "site-packages"


@pytest.fixture
def python(installed, tmp_path):
    """With the libraries, and without the editable install, which -S leaves out."""
    path = os.pathsep.join([str(installed), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])

    def run(*arguments, **variables):
        environment = os.environ | {"PYTHONPATH": path} | variables
        done = subprocess.run([sys.executable, "-S", *arguments], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    return run


def test_the_wheel_has_every_file_and_no_other(installed):
    def files(folder):
        found = (path for path in folder.rglob("*") if path.is_file() and path.suffix not in (".pyc", ".bin"))
        return {path.relative_to(folder).as_posix() for path in found}

    examples = {f"example_files/{name}" for name in files(ROOT / "examples")}
    assert files(installed / "moco") == files(ROOT / "moco") | examples
    for source in ("algorithms/moco_algorithms", "problems/moco_problems"):
        assert files(installed / Path(source).name) == files(ROOT / source) > {"py.typed"}
    assert (installed / "moco/py.typed").exists() and len(list(installed.iterdir())) == 4


def test_the_wheel_is_marked_for_this_python_and_has_no_outdated_code(installed):
    [wheel] = installed.parent.glob("*.whl")
    assert f"-cp{sys.version_info.major}{sys.version_info.minor}-" in wheel.name
    assert not (installed / SHIPPED / "outdated.bin").exists()


FIRST_RUNS = """
import logging, sys
import moco
from moco.cli.app import run
logging.getLogger("moco").addHandler(logging.StreamHandler(sys.stdout))
run(["examples"])
for words in sys.argv[1:]:
    assert run(["solve", *words.split(), "--evaluations", "3000", "--seed", "1", "--threads", "2"]) in (0, 3), words
"""


def test_a_first_run_compiles_nothing(python, tmp_path):
    """None of these is the sample that the build has solved."""
    (tmp_path / "three.csv").write_text(",a,b,c\na,0,1,2\nb,3,0,1\nc,2,4,0\n")
    (tmp_path / "ids.csv").write_text("id\na\nb\nc\n")
    lines = [
        "mdmtsp examples/towns.csv --speed 30 --open --objective longest",
        "mdmtsp ids.csv --matrix three.csv",
        "vrp examples/monday.xlsx --minimise cost,longest,vehicles",
        "moscp examples/homes.csv --site-file examples/sites.csv --radius 4",
        "moscp examples/homes.csv --site-file examples/sites.csv --radius 9 --capacity capacity",
        "moscp examples/homes.csv --site-file examples/sites.csv --mean-distance --sites 5",
        "terminals examples/bus_stops.csv --budget 60 --spacing 200 --r1 50 --r2 100",
        "queue-cover examples/services.toml --scalariser sum",
        *(f"examples/gallery/{name}.py --size 30" for name in ("tour", "knapsack", "bin_packing", "medians")),
    ]
    printed = python("-c", FIRST_RUNS, *lines, MOCO_CACHE_DIR=str(tmp_path / "cache"))
    assert "Compiling" not in printed and not (tmp_path / "cache").exists()


def test_a_first_plugin_compiles_only_its_own_kernels(python, tmp_path):
    printed = python("-c", FIRST_RUNS, "examples/workshop.py", MOCO_CACHE_DIR=str(tmp_path / "cache"))
    assert "Compiling" in printed and len(list((tmp_path / "cache").iterdir())) == 1


def test_the_readme_runs_in_an_empty_folder(python, installed, tmp_path):
    assert str(installed) in python("-c", "import moco; print(moco.__file__)")
    [code] = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    assert re.search(r"\n\[\s*\d+(\s+\d+){49}\]", python("-c", code.replace("time=3", "time=0.1")))
    lines = [shlex.split(line, comments=True) for line in re.findall("^moco (.*)", SHELL, re.MULTILINE)]
    for words in lines:
        # The example study has a test of its own.
        if words[0] != "compare":
            python("-m", "moco", *words, *["--time", "0.1"] * (words[0] == "solve"))
    python("-m", "moco", "new", "job-shop")
    assert {"examples", "job-shop", "drivers.xlsx", "plans.html"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("code", ["import moco", "from moco.cli.app import run; run(['--help'])"])
def test_starting_imports_no_heavy_library(code, python):
    loaded = python("-c", f"{code}; import sys; print(*sys.modules)").split()
    assert "moco" in loaded
    assert {"numpy", "numba", "scipy", "pandas", "matplotlib", "rich"}.isdisjoint(loaded)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("so", ["solve"]),
        ("solve m", ["mdmtsp", "moscp"]),
        ("solve mdmtsp m", []),
        ("solve mdmtsp a.csv --algorithm v", ["vns"]),
        ("solve mdmtsp a.csv --scalariser t", ["tchebycheff"]),
        ("show r.json --pi", ["--pick"]),
        ("list qu", ["queue-cover", "queue-ga", "queue-memetic"]),
    ],
)
def test_the_shell_is_offered_names(typed, offered, command, monkeypatch):
    variables = {"_MOCO_COMPLETE": "complete_bash", "COMP_WORDS": f"moco {typed}", "COMP_CWORD": len(typed.split())}
    for name, value in variables.items():
        monkeypatch.setenv(name, str(value))
    assert command("")[1].split() == offered


def test_the_examples_are_copied_and_an_edited_one_is_kept(command, tmp_path):
    assert command("examples")[0] == 0
    assert (tmp_path / "examples/towns.csv").read_bytes() == moco.example("towns.csv").read_bytes()
    (tmp_path / "examples/towns.csv").write_text("mine")
    status, _, notice = command("examples")
    assert (status, notice.split()[0], (tmp_path / "examples/towns.csv").read_text()) == (0, "towns.csv", "mine")
    assert "cannot go there" in command("examples examples/towns.csv")[2]
    with pytest.raises(moco.InputError, match=r"Did you mean 'towns\.csv'"):
        moco.example("town.csv")


@pytest.mark.parametrize(
    ("package", "line", "extra"),
    [
        ("pymoo", "solve mdmtsp examples/towns.csv --algorithm pymoo:nsga2", "all"),
        ("deap", "solve mdmtsp examples/towns.csv --algorithm deap:spea2", "all"),
        ("distributed", "compare examples/study.toml --out study --scheduler 127.0.0.1:0", "cluster"),
    ],
)
def test_a_missing_extra_says_what_to_install(package, line, extra, command, interpreted, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    command("examples")
    status, _, message = command(line)
    assert (status, f"pip install {package}" in message, f"moco-opt[{extra}]" in message) == (2, True, True)
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    assert any(each.startswith(package) for each in extras[extra])


def test_the_citation_has_the_version():
    assert f"\nversion: {moco.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
