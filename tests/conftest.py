import os
from pathlib import Path

import pytest

from moco.cli.app import run


@pytest.fixture(scope="session", autouse=True)
def compile_cache(tmp_path_factory):
    """Tests start from a cold cache of their own, unless MOCO_TEST_CACHE names one to keep between runs."""
    folder = os.environ.get("MOCO_TEST_CACHE") or str(tmp_path_factory.mktemp("cache"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOCO_CACHE_DIR", folder)
        yield Path(folder)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("MOCO_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "best_known.csv").exists():
        pytest.skip("the benchmark data is absent; MOCO_DATA names its folder")
    return folder


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a moco command in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run_command(text):
        status = run(text.split())
        return status, *capsys.readouterr()

    return run_command
