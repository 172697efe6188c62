"""How fast large inputs are read."""

import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas
import xlsxwriter

from benchmarks.common import Bench, Verdict
from moco_problems import MDMTSP, MOSCP, Terminals

Reader = Callable[[], object]


def million_rows(bench: Bench) -> Iterator[Verdict]:
    """From the file to a problem that is ready to solve, at a tenth of the rows and at all of them."""
    logging.getLogger("moco").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as name:
        cases = (_readers(Path(name), rows, np.random.default_rng(bench.seed)) for rows in (100_000, 1_000_000))
        seconds = [{title: _timed(read) for title, read in readers if bench.only in title} for readers in cases]
    logging.getLogger("moco").setLevel(logging.NOTSET)
    for title, whole in seconds[1].items():
        measured = f"{whole:.1f} s; 100,000 rows {seconds[0][title]:.2f} s"
        yield Verdict(f"1,000,000 rows: {title}", "under 10 s", measured, whole < 10)


def _timed(read: Reader) -> float:
    started = time.perf_counter()
    read()
    return time.perf_counter() - started


def _readers(folder: Path, rows: int, rng: np.random.Generator) -> Iterator[tuple[str, Reader]]:
    x, y = rng.uniform(0, 1e5, (2, rows)).round(2)
    places = pandas.DataFrame({"id": [f"p{row}" for row in range(rows)], "x": x, "y": y})
    places["demand"] = rng.integers(1, 5000, rows)
    file, second = folder / "table", folder / "second"
    places.to_csv(file, index=False)
    yield "CSV, routing", partial(MDMTSP.read, file)
    places.assign(candidate=np.arange(rows) % 1000 == 0).to_csv(second, index=False)
    yield "CSV, covering", partial(MOSCP.read, second, radius=2000)
    yield "CSV, terminals", partial(Terminals.read, second, r1=2000, sites=5)
    places.to_csv(file, index=False, sep=";", decimal=",", encoding="utf-16")
    yield "UTF-16 with decimal commas", partial(MDMTSP.read, file)
    yield "DataFrame", partial(MDMTSP.read, places)
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([places.columns, *places.itertuples(index=False)]):
            sheet.write_row(number, 0, row)
    yield "xlsx", partial(MDMTSP.read, file)

    side = round(rows**0.5)
    places[:side].to_csv(file, index=False)
    starts, ends = np.divmod(np.arange(side**2), side)
    ids = places.id.to_numpy()
    pandas.DataFrame({"from": ids[starts], "to": ids[ends], "length": x[: side**2]}).to_csv(second, index=False)
    yield "a matrix in long form", partial(MDMTSP.read, file, matrix=second)
    ring = np.arange(rows) % (rows // 2)
    edges = {"from": ids[ring], "to": ids[(ring + np.repeat([1, side], rows // 2)) % (rows // 2)], "length": x}
    pandas.DataFrame(edges).to_csv(second, index=False)
    places[:10].to_csv(file, index=False)
    yield "edges, with 10 stops", partial(MDMTSP.read, file, graph=second)
