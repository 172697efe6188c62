"""The study database, schema 1. A run is written in one transaction, and only a failed one is ever replaced."""

import contextlib
import datetime
import json
import logging
import math
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import msgspec
import numpy as np

from moco.arrays import Floats
from moco.errors import InputError
from moco.formatting import printable
from moco.fronts.front import Status
from moco.study.design import Contender, Design, Instance
from moco.study.jobs import FAILED, Job, Outcome

FILE_NAME = "runs.sqlite"
# What a report writes beside it.
PAGE = "report.html"
RUNS = "runs.csv"
LATEX = "tables.tex"
OUTPUTS = (PAGE, RUNS, LATEX)
SCHEMA = 1
APPLICATION = int.from_bytes(b"moco")
# SQLite hears no signal while it waits, so it waits only so long at a time.
SECONDS_TO_WAIT_FOR_A_LOCK = 0.5
SECONDS_BEFORE_A_NOTICE = 5.0

logger = logging.getLogger("moco")

_FAULTS_OF_THE_SYSTEM = {sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_FULL}
_FAULTS_OF_THE_SYSTEM |= {sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOLFS, sqlite3.SQLITE_PROTOCOL}
_RUN_COLUMNS = "seed, status, error, evaluations, seconds, stopped_by, versions, settings, front, trace"
_RunRow = tuple[int, Literal[Status, "failed"], str | None, int | None, float | None, str | None, str, str, Any, Any]

_CREATE = f"""
CREATE TABLE IF NOT EXISTS designs (edition INTEGER PRIMARY KEY, design TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS runs (
    instance TEXT NOT NULL, algorithm TEXT NOT NULL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, error TEXT, evaluations INTEGER, seconds REAL, stopped_by TEXT, finished TEXT NOT NULL,
    settings TEXT NOT NULL, versions TEXT NOT NULL, front BLOB NOT NULL, trace BLOB NOT NULL, result BLOB,
    PRIMARY KEY (instance, algorithm, seed)
);
PRAGMA application_id = {APPLICATION};
PRAGMA user_version = {SCHEMA}
"""


@dataclass(frozen=True)
class StoredRun:
    """`front` is in the problem's own signs. `trace` has seconds and evaluations before each point's values.

    `looks` has the seconds and evaluations at which the front was looked at. An older run has none, and no `notes`.
    """

    seed: int
    status: str
    error: str | None
    evaluations: int | None
    seconds: float | None
    stopped_by: str | None
    versions: dict[str, str]
    front: Floats
    trace: Floats
    looks: Floats
    notes: list[str]


@contextlib.contextmanager
def open_store(folder: Path, *, create: bool = False) -> Iterator["Store"]:
    path = folder / FILE_NAME
    if not create and not path.is_file():
        raise InputError(f"{folder}: it holds no {FILE_NAME}. Give the --out folder of 'moco compare'.")
    if path.is_file() and not path.stat().st_size and (folder / RUNS).exists():
        raise InputError(f"{path}: it is damaged, or is not a study (it is empty). Restore it, or use another folder.")
    try:
        # The default journal, since a write-ahead log needs shared memory, which a network drive cannot give.
        connection = sqlite3.connect(path, timeout=SECONDS_TO_WAIT_FOR_A_LOCK, isolation_level=None)
        with contextlib.closing(connection):
            yield Store(connection, path, create)
    except (sqlite3.Error, _DamageError) as error:
        cause = " ".join(str(error).split())[:100]
        if _code_of(error) in _FAULTS_OF_THE_SYSTEM:
            raise InputError(
                f"{path}: it cannot be used ({cause}). Check its permissions and the disk, and run again."
            ) from None
        raise InputError(
            f"{path}: it is damaged, or is not a study ({printable(cause)}). Restore it, or use another folder."
        ) from None


def _code_of(error: Exception) -> int:
    """SQLite's primary result code."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


class _DamageError(Exception):
    pass


@contextlib.contextmanager
def _decoding(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, RecursionError, zlib.error, msgspec.ValidationError) as error:
        raise _DamageError(f"{what} cannot be read") from error


def _decoded_run(row: Sequence[Any], objectives: int) -> StoredRun:
    seed, status, error, evaluations, seconds, stopped_by, versions, settings, front, trace = row
    with _decoding(f"a run of seed {seed}"):
        msgspec.convert(row, _RunRow)
        versions = msgspec.convert(json.loads(versions), dict[str, str])
        settings = msgspec.convert(json.loads(settings), dict[str, Any])
        front = np.frombuffer(front, "<f8").reshape(-1, objectives)
        trace = np.frombuffer(trace, "<f8").reshape(-1, objectives + 2)
        looks = np.array(settings.get("looks", ()), float).reshape(-1, 2)
        notes = msgspec.convert(settings.get("notes", []), list[str])
    return StoredRun(seed, status, error, evaluations, seconds, stopped_by, versions, front, trace, looks, notes)


def _is_sound(run: StoredRun) -> bool:
    """The tables of numbers have no checksum, but a trace is in order and repeats each point of the front."""
    seen = set(map(tuple, run.trace[:, 2:].tolist()))
    return (
        not any(np.isnan(table).any() for table in (run.front, run.trace, run.looks))
        and bool((run.trace[1:, 1] >= run.trace[:-1, 1]).all())
        and (not seen or seen.issuperset(map(tuple, run.front.tolist())))
    )


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path, create: bool) -> None:
        self._connection = connection
        self._path = path
        # Reading first undoes a creation that a crash broke off.
        if create and not self._one("PRAGMA page_count") and not path.stat().st_size:
            with self._transaction():
                for statement in _CREATE.split(";"):
                    self._execute(statement)
        if self._one("PRAGMA application_id") != APPLICATION:
            raise _DamageError("moco did not write it")
        if (schema := self._one("PRAGMA user_version")) > SCHEMA:
            raise InputError(f"{path}: it has schema {schema}, from a newer moco. Upgrade moco-opt.")

    def verify(self) -> None:
        """Read all that the file holds, so that damage is found before anything is written or reported."""
        if self._path.stat().st_size % self._one("PRAGMA page_size"):
            raise _DamageError("it is cut off")
        if self._one("PRAGMA integrity_check(1)") != "ok":
            raise _DamageError("it fails SQLite's integrity check")
        # The runs before the designs, since another process may be adding to both.
        numbers = self._execute("SELECT rowid FROM runs")
        self._execute(f"SELECT instance, algorithm, finished, result, {_RUN_COLUMNS} FROM runs LIMIT 0")
        designs = [self.design(edition + 1) for edition in range(self.editions())]
        objectives = {each.key: len(each.objectives) for design in designs for each in design.instances}
        algorithms = {each.key for design in designs for each in design.contenders}
        query = f"SELECT instance, algorithm, result, {_RUN_COLUMNS} FROM runs WHERE rowid = ?"
        for instance, algorithm, result, *row in (row for number in numbers for row in self._execute(query, number)):
            if instance not in objectives or algorithm not in algorithms:
                raise _DamageError("a run belongs to no design")
            if not _is_sound(run := _decoded_run(row, objectives[instance])):
                raise _DamageError(f"a run of seed {run.seed} holds impossible values")
            if result is not None:
                with _decoding(f"a result of seed {run.seed}"):
                    zlib.decompress(result)

    def add_design(self, design: Design) -> None:
        text = design.to_json()
        with self._transaction():
            if text != self._one("SELECT design FROM designs ORDER BY edition DESC LIMIT 1"):
                self._execute("INSERT INTO designs (design) VALUES (?)", [text])

    def set_notices(self, notices: Mapping[str, Sequence[str]]) -> None:
        """Replace the notices of these instances, which are given by their keys."""
        with self._transaction():
            self._execute("CREATE TABLE IF NOT EXISTS notices (instance TEXT PRIMARY KEY, notices TEXT NOT NULL)")
            for key, texts in notices.items():
                self._execute("INSERT OR REPLACE INTO notices VALUES (?, ?)", [key, json.dumps(texts)])

    def notices(self, instance: Instance) -> list[str]:
        """What was said about its input when it was last read. An older database has no such table."""
        if not self._execute("PRAGMA table_info(notices)"):
            return []
        with _decoding("a notice"):
            text = self._one("SELECT notices FROM notices WHERE instance = ?", instance.key)
            return msgspec.convert(json.loads(text or "[]"), list[str])

    def set_style(self, style: Mapping[str, Any]) -> None:
        """It is no part of the design, so that another style makes no new edition."""
        if style or self._execute("PRAGMA table_info(style)"):
            with self._transaction():
                self._execute("CREATE TABLE IF NOT EXISTS style (settings TEXT NOT NULL)")
                self._execute("DELETE FROM style")
                self._execute("INSERT INTO style VALUES (?)", [json.dumps(style)])

    def style(self) -> dict[str, Any]:
        if not self._execute("PRAGMA table_info(style)"):
            return {}
        with _decoding("its style"):
            return msgspec.convert(json.loads(self._one("SELECT settings FROM style")), dict[str, Any])

    def editions(self) -> int:
        return int(self._one("SELECT count(*) FROM designs"))

    def design(self, edition: int) -> Design:
        with _decoding("its design"):
            return Design.from_json(self._one("SELECT design FROM designs WHERE edition = ?", edition))

    def add(self, job: Job, outcome: Outcome) -> None:
        self.add_all([((job.instance, job.algorithm, job.seed), outcome)])

    def add_all(self, runs: Iterable[tuple[tuple[str, str, int], Outcome]]) -> None:
        """Each comes with the keys of its instance and its algorithm, and its seed."""
        finished = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        with self._transaction():
            for key, outcome in runs:
                row = (
                    *(*key, outcome.status, outcome.error, outcome.evaluations, outcome.seconds, outcome.stopped_by),
                    *(finished, json.dumps(outcome.settings), json.dumps(outcome.versions)),
                    *(outcome.front, outcome.trace, outcome.result),
                )
                self._execute(
                    "DELETE FROM runs WHERE instance = ? AND algorithm = ? AND seed = ? AND status = ?", [*key, FAILED]
                )
                self._execute(f"INSERT OR IGNORE INTO runs VALUES ({', '.join('?' * len(row))})", row)

    def packed_front(self, instance: str, algorithm: str, seed: int) -> bytes | None:
        query = "SELECT front FROM runs WHERE instance = ? AND algorithm = ? AND seed = ?"
        front: bytes | None = self._one(query, instance, algorithm, seed)
        return front

    def seeds_done(self, instance: str, algorithm: str, *, with_failed: bool) -> set[int]:
        query = "SELECT seed FROM runs WHERE instance = ? AND algorithm = ? AND (? OR status != ?)"
        return {seed for (seed,) in self._execute(query, [instance, algorithm, with_failed, FAILED])}

    def count(self) -> int:
        return int(self._one("SELECT count(*) FROM runs"))

    def run(self, instance: Instance, contender: Contender, seed: int) -> StoredRun | None:
        row = self._select(_RUN_COLUMNS, instance, contender, seed)
        return None if row is None else _decoded_run(row, len(instance.objectives))

    def runs(self, instance: Instance, contender: Contender, seeds: list[int]) -> Iterator[StoredRun]:
        """One at a time, so that a study's size does not matter."""
        return filter(None, (self.run(instance, contender, seed) for seed in seeds))

    def result_text(self, instance: Instance, contender: Contender, seed: int) -> str | None:
        row = self._select("result", instance, contender, seed)
        with _decoding(f"a result of seed {seed}"):
            return None if row is None or row[0] is None else zlib.decompress(row[0]).decode()

    def _select(self, columns: str, instance: Instance, contender: Contender, seed: int) -> Any:
        query = f"SELECT {columns} FROM runs WHERE instance = ? AND algorithm = ? AND seed = ?"
        return next(iter(self._execute(query, [instance.key, contender.key, seed])), None)

    def _one(self, query: str, *parameters: object) -> Any:
        rows = self._execute(query, parameters)
        return rows[0][0] if rows else None

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._connection:
            self._execute("BEGIN IMMEDIATE")
            yield
            self._execute("COMMIT")

    def _execute(self, query: str, parameters: Sequence[object] = ()) -> list[Any]:
        """Waits for as long as another program locks the file, which even an unfinished read does."""
        notice_at = time.monotonic() + SECONDS_BEFORE_A_NOTICE
        while True:
            try:
                return self._connection.execute(query, parameters).fetchall()
            except UnicodeDecodeError:
                raise _DamageError("its text cannot be read") from None
            except sqlite3.OperationalError as error:
                if _code_of(error) != sqlite3.SQLITE_BUSY:
                    raise
            if time.monotonic() >= notice_at:
                notice_at = math.inf
                logger.warning(
                    "%s: another program has it open, such as a notebook with a half-read query. Waiting until that "
                    "closes it.",
                    self._path,
                )
