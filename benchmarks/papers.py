"""The papers' methods, as their notebooks measure them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Bench, Verdict

ROOT = Path(__file__).parents[1]


def notebooks(bench: Bench) -> Iterator[Verdict]:
    """It leaves the notebooks that it ran in build/notebooks."""
    import nbformat
    from nbclient import NotebookClient

    os.environ["MOCO_DATA"] = str(bench.data.resolve())
    (folder := ROOT / "build/notebooks").mkdir(parents=True, exist_ok=True)
    for name in bench.chosen(sorted(path.name for path in (ROOT / "notebooks").glob("paper*.ipynb"))):
        notebook = nbformat.read(ROOT / "notebooks" / name, 4)
        NotebookClient(notebook, record_timing=False).execute(cwd=ROOT / "notebooks")
        nbformat.write(notebook, folder / name)
        text = "".join(output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", ()))
        print(text, flush=True)
        for target, met, count in re.findall(r"^TARGET (.*): (\d+) of (\d+)$", text, re.MULTILINE):
            yield Verdict(f"{name.partition('-')[0]}: {target}", "every case", f"{met} of {count}", met == count)
