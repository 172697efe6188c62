import os
import shutil
from collections import defaultdict
from pathlib import Path

import pytest

from moco.cli.app import run

# They share a process, which then compiles each kernel once.
COMPILING_ROUTING = {"algorithms", "bridges", "cli", "exports", "manual", "own_plans", "package", "roads", "solve"}
COMPILING_ROUTING |= {"routing_readers", "routing_search", "working_day", "planners_slips", "memory", "page"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `matrix`, a covering subset is quick and the rest is slow."""
    matrices = defaultdict(list)
    for item in items:
        topic = item.path.stem.removeprefix("test_")
        group = "routing" if topic in COMPILING_ROUTING else "vrp" if item.path.parent.name == "vrp" else topic
        item.add_marker(pytest.mark.xdist_group(group))
        if item.get_closest_marker("matrix"):
            matrices[item.function].append(item)
    for cases in matrices.values():
        # pytest numbers the cases and not the values, so those are told apart by identity.
        uncovered = {case: {(name, id(value)) for name, value in case.callspec.params.items()} for case in cases}
        while any(uncovered.values()):
            covered = uncovered.pop(max(uncovered, key=lambda case: len(uncovered[case])))
            uncovered = {case: left - covered for case, left in uncovered.items()}
        for case in uncovered:
            case.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def compile_cache(tmp_path_factory):
    """Tests start from a cold cache of their own, unless MOCO_TEST_CACHE names one to keep between runs."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    folder = os.environ.get("MOCO_TEST_CACHE") or str(shared / "cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOCO_CACHE_DIR", folder)
        yield Path(folder)


@pytest.fixture(scope="session")
def data():
    # From the root, since tests change folder.
    folder = Path(__file__).parents[1] / os.environ.get("MOCO_DATA", "../shared/data")
    if not (folder / "best_known.csv").exists():
        pytest.skip("the benchmark data is absent; MOCO_DATA names its folder")
    return folder


@pytest.fixture
def interpreted(monkeypatch):
    """Plain Python checks every index, and compiles nothing."""
    monkeypatch.setattr("moco.solver.can_compile", lambda *_: False)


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


@pytest.fixture(scope="module")
def chromium():
    """Not for the whole session, since Playwright holds the thread's event loop while it runs."""
    from playwright.sync_api import sync_playwright

    program = os.environ.get("MOCO_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not on PATH; MOCO_CHROMIUM names it")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@pytest.fixture
def open_page(chromium):
    """Opens a file in Chromium with no network, and fails the test if the page wants one or reports an error.

    Only a `server` of the test's own can be reached, and may fail. Other keywords are those of Playwright's contexts.
    """
    faults = []

    def open_file(path, server=None, **options):
        served = (f"{server}/",) if server else ()
        allowed = ("file:", "data:", *served)
        page = chromium.new_context(offline=server is None, **options).new_page()
        if server:
            page.route(lambda url: not url.startswith(allowed), lambda route: route.abort())

        def note_error(message):
            if message.type == "error" and not message.location["url"].startswith(served):
                faults.append(message.text)

        page.on("request", lambda request: request.url.startswith(allowed) or faults.append(request.url))
        page.on("console", note_error)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.goto(Path(path).resolve().as_uri())
        return page

    yield open_file
    for context in chromium.contexts:
        context.close()
    assert faults == []
