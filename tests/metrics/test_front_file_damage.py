"""A front's file that is cut or altered gives a front or an InputError, and nothing else."""

import json

import numpy as np
import pytest

import moco
from moco.metrics.front_file import read_runs

SAMPLES = [
    "# run 1\n1 7.5\n3 2e1\n\n2 4 % the knee\n",
    'Fronts\r\n"cost";delay\r\n1.250,5;7\r\n900;8,25\r\n;\r\n"cost";delay\r\n2;4\r\n',
    ",f,g\n0,1.5,7\n1,-3,2\n2,4,1\n",
    "0,1\n1.5,2.5\n0.5,3.0\n",
    "a\tb\n1 200\t7\n800\t9\n",
]
INSERTS = [*'\n\r\t ,;|."#%-e{[0\0\x0c\x85\xa0²', "", "nan", "1e999", "\n\n", "9" * 400, "null", "[]"]


class Pair(moco.Problem):
    objectives, encoding = (moco.minimise("taken"), moco.maximise("worth")), moco.Binary(2)

    def evaluate(self, x):
        return x.sum(), x[0] + 2 * x[1]


def damaged(text, rng):
    yield from (text[:end] for end in rng.permutation(len(text))[:60])
    for _ in range(200):
        altered = text
        for place in rng.integers(len(text), size=rng.integers(1, 4)):
            altered = altered[:place] + INSERTS[rng.integers(len(INSERTS))] + altered[place + rng.integers(3) :]
        yield altered


@pytest.mark.slow
@pytest.mark.parametrize("sample", [*SAMPLES, None], ids=range(len(SAMPLES) + 1))
def test_a_damaged_file_gives_a_front_or_a_message(sample, write, tmp_path, interpreted):
    if sample is None:
        moco.solve(Pair(), evaluations=50, seed=1, threads=1).save(path := tmp_path / "result.json")
        sample = json.dumps(json.loads(path.read_text()))
    assert read_runs(write(sample), None, None)[0].values.shape[1] == 2
    refused = 0
    for number, text in enumerate(damaged(sample, np.random.default_rng(1))):
        try:
            runs = read_runs(write(text), ["2"] if number % 5 == 0 else None, [None, "comma", "point"][number % 3])
        except moco.InputError as error:
            assert "input.txt" in str(error), text
            refused += 1
        else:
            assert all(run.values.ndim == 2 and np.isfinite(run.values).all() for run in runs), text
    assert refused
