"""A small study of plain-Python plugins, which needs no compiling."""

import csv
import json
import sqlite3
import sys
import time
from contextlib import closing

from tests.support.paths import EXAMPLES

MOCO = [sys.executable, "-m", "moco"]

PLUGIN = """
from __future__ import annotations

import ctypes
import itertools
import os
import time
from dataclasses import dataclass
from typing import Literal

import helper
import moco


class Jobs(moco.Problem):
    objectives = (moco.minimise("cost"), moco.maximise("gain"))

    def __init__(self, sizes):
        self.sizes = sizes
        self.encoding = moco.Permutation(len(sizes))

    @classmethod
    def read(cls, path, *, extra: int = 0):
        with open(path) as file:
            return cls([int(word) + extra for word in file.read().split()])

    def evaluate(self, x):
        from late import gain

        return helper.cost(self.sizes, x), gain(x)


@dataclass
class Odd(moco.Algorithm):
    fault: Literal["none", "raise", "exit", "crash", "sleep", "spin", "slow"] = "none"

    def search(self, run):
        print("noise on standard output")
        if self.fault == "raise":
            raise ValueError("<b>no</b>")
        if self.fault == "exit":
            os._exit(7)
        if self.fault == "crash":
            ctypes.string_at(0)
        if self.fault == "sleep":
            time.sleep(1e4)
        if self.fault == "spin":
            sum(itertools.repeat(0))
        time.sleep(0.15 * (self.fault == "slow"))
        run.round(1.0, [lambda stint: run.begin(stint.search, moco.Aim(objective=0))])
"""
FILES = {
    "plugin.py": PLUGIN,
    "helper.py": "RATE = 1\n\n\ndef cost(sizes, x):\n    return sum(RATE * i * sizes[j] for i, j in enumerate(x))\n",
    "late.py": "def gain(x):\n    return sum(i * (j * 7 % 5) for i, j in enumerate(x))\n",
    "jobs.txt": "3 1 4 1 5 9 2 6 5 3 5 8",
}
INSTANCE = '[[instance]]\nproblem = "plugin.py:Jobs"\nfile = "jobs.txt"\n'
TOWNS = f'[[instance]]\nproblem = "mdmtsp"\nfile = {json.dumps(str(EXAMPLES / "towns.csv"))}\n'


def algorithm(name, more=""):
    return f'[[algorithm]]\nname = "{name}"\n{more}\n'


def odd(fault):
    return algorithm("plugin.py:Odd", f'label = "{fault}"\nsettings = {{ fault = "{fault}" }}')


def write_study(folder, *parts, top="seeds = 2\nevaluations = 200\n"):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        if not (folder / name).exists():
            (folder / name).write_text(text)
    (folder / "study.toml").write_text(top + "".join(parts), encoding="utf-8")
    return folder / "study.toml"


def stored(out, columns="*"):
    with closing(sqlite3.connect(out / "runs.sqlite", timeout=30)) as database:
        return database.execute(f"SELECT {columns} FROM runs ORDER BY instance, algorithm, seed").fetchall()


def table(out):
    with open(out / "runs.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while True:
        try:
            if found := condition():
                return found
        except (sqlite3.OperationalError, OSError, ValueError):
            pass
        assert time.monotonic() < deadline
        time.sleep(0.05)


TUNED = '''
from dataclasses import dataclass

import numpy as np

import moco
from moco_algorithms import PlainAlgorithm


class Misses(moco.Problem):
    objectives = (moco.minimise("miss"),)

    def __init__(self, size: int):
        self.encoding = moco.Binary(size)

    def evaluate(self, x):
        return sum(x) * len(x)


@dataclass
class Aimed(PlainAlgorithm):
    """It misses by as much as aim differs from 40, and by up to 2 more. noise changes nothing."""

    aim: int = moco.setting(20, "", least=-10, most=60)
    noise: float = moco.setting(0.5, "", least=0, most=1)

    def evolve(self, tools):
        with open(LOG, "a") as file:
            file.write(".")
        if self.aim < 0:
            raise ValueError("below the line")
        tools.evaluate(1 * (np.arange(tools.encoding.size) < abs(self.aim - 40) + tools.rng.integers(3)))
'''


def tuning_study(folder, tune, seeds=4):
    """Two instances to train on, and one to test. Each run adds a character to runs.log."""
    folder.mkdir(exist_ok=True)
    (folder / "tuned.py").write_text(f"{TUNED}\nLOG = {str(folder / 'runs.log')!r}\n")
    instances = [f'[[instance]]\nproblem = "tuned.py:Misses"\nsize = {size}\n' for size in (61, 62, 63)]
    table = f'[tune]\nalgorithm = "tuned.py:Aimed"\n{tune}\n'
    held_out = 'label = "held <b>"\ntest = true\n'
    return write_study(folder, table, *instances, held_out, top=f"seeds = {seeds}\nevaluations = 1\n")


def forget_helpers():
    for name in ("helper", "late"):
        sys.modules.pop(name, None)
