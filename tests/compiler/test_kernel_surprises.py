"""What a user's kernel may do behind moco's back: crash, draw on numba's generators, or call an overload."""

import os
import random
import signal
import subprocess
import sys

import numba
import numpy as np
import pytest

import moco
from moco.compiler import crashes

STRAY = """
import numpy as np, moco

class Stray(moco.Problem):
    objectives = (moco.maximise("lit"),)
    encoding = moco.Binary(50)
    bonus = np.zeros(3)

    @moco.kernel
    def evaluate(self, x):
        lit = 0
        for lamp in range(50):
            lit += x[lamp] == lamp % 2
        return (lit + self.bonus[lit // 50 * 2**44],)
"""
WAYS_TO_RUN = {
    "command": "from moco.cli.app import run; run('solve stray.py:Stray --algorithm sa --evaluations 99999'.split())",
    "python": "import moco, stray; moco.solve(stray.Stray(), algorithm='sa', evaluations=99999, seed=1, threads=2)",
}
OVERLOADED = """
import numba, numpy as np, moco
from numba.extending import overload, overload_attribute, overload_method
from moco.compiler.binding import Binder

def tolled(array):
    return lambda array: array[0] * {toll}
{registration}

class Road:
    lengths = np.array([5.0])

    @moco.kernel
    def toll(self):
        return {call}

print(Binder().bind(Road(), Road.toll)())
"""


def run_python(source, folder, **variables):
    command = [sys.executable, "-c", source]
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, timeout=400)


@pytest.mark.parametrize("way", WAYS_TO_RUN)
def test_a_crash_says_how_to_find_it(write, tmp_path, way):
    write(STRAY, "stray.py")
    crashed = run_python(WAYS_TO_RUN[way], tmp_path)
    assert crashed.returncode not in (0, 1, 2)
    assert "crashed, and the run is lost. To see why, run again with NUMBA_BOUNDSCHECK=1" in crashed.stderr


@pytest.mark.slow
def test_the_advice_after_a_crash_finds_the_line(write, tmp_path):
    write(STRAY, "stray.py")
    checked = run_python(WAYS_TO_RUN["command"], tmp_path, NUMBA_BOUNDSCHECK="1")
    assert "Stray.evaluate raised IndexError" in checked.stderr
    assert "stray.py, line 14" in checked.stderr


def test_a_crash_in_a_study_says_how_to_find_it(write, tmp_path):
    write(STRAY, "stray.py")
    study = {
        "seeds": 1,
        "evaluations": 99999,
        "instance": [{"problem": f"{tmp_path / 'stray.py'}:Stray"}],
        "algorithm": [{"name": "sa"}],
    }
    [error] = moco.compare(study, tmp_path / "out", workers=1, quiet=True).runs.error
    assert "in a compiled kernel. To see why, run again with NUMBA_BOUNDSCHECK=1" in error


def test_a_crash_elsewhere_is_not_blamed_on_a_kernel(tmp_path):
    source = (
        "import ctypes, moco.compiler.crashes as c\nwith c.reported(): print(1, flush=True); ctypes.memset(8, 0, 1)"
    )
    crashed = run_python(source, tmp_path)
    assert (crashed.stdout, crashed.returncode != 0, "kernel" in crashed.stderr) == ("1\n", True, False)


def test_the_handler_of_crashes_is_given_back():
    before = crashes._get_handler(signal.SIGSEGV)
    with crashes.reported(), crashes.reported():
        pass
    assert crashes._get_handler(signal.SIGSEGV) == before


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", ["auto", "sa", "vns", "pls", "lns", "aco", "ga", "memetic"])
def test_the_tiny_numbers_of_a_stray_read_raise_no_warning(algorithm):
    class Faint(moco.Problem):
        objectives = (moco.maximise("count"), moco.minimise("trace"))
        encoding = moco.Binary(8)

        def evaluate(self, x):
            return x.sum(), int(x.sum()) * 1e-320

    result = moco.solve(Faint(), algorithm=algorithm, evaluations=1500, seed=2, objective="count")
    assert result.values[:, 0].max() == 8


@numba.njit
def draw():
    return np.random.random() + random.random()


@numba.njit
def seed_numba(seed):
    np.random.seed(seed)
    random.seed(seed)


class Noisy(moco.Problem):
    objectives = (moco.minimise("low"), moco.maximise("high"))
    encoding = moco.Permutation(20)

    def evaluate(self, x):
        noise = draw()
        return noise, noise


def test_numbas_generators_follow_the_seed_on_every_thread():
    def draws(seed):
        return moco.solve(Noisy(), algorithm="random", evaluations=60, seed=seed, threads=3).values[:, 0].tolist()

    first = draws(1)
    assert first == draws(1)
    assert len({*first, *draws(2)}) == 120


def test_a_run_leaves_the_callers_draws_alone():
    seed_numba(5)
    expected = draw()
    seed_numba(5)
    moco.solve(Noisy(), algorithm="random", evaluations=5, seed=1)
    assert draw() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("registration", "call"),
    [
        ("overload_method(numba.types.Array, 'tolled')(tolled)", "self.lengths.tolled()"),
        ("overload_attribute(numba.types.Array, 'tolled')(tolled)", "self.lengths.tolled"),
        ("overload(np.nanargmax)(tolled)", "np.nanargmax(self.lengths)"),
    ],
)
@pytest.mark.parametrize("place", ["mine", pytest.param("site-packages", marks=pytest.mark.slow)])
def test_an_edited_overload_never_runs_stale_code(tmp_path, registration, call, place):
    (folder := tmp_path / place).mkdir()
    for toll in (2, 30):
        (folder / "tolls.py").write_text(OVERLOADED.format(toll=toll, registration=registration, call=call))
        printed = run_python("import tolls", folder, MOCO_CACHE_DIR=str(tmp_path / "cache"))
        assert printed.stdout.split() == [str(5.0 * toll)], printed.stderr
