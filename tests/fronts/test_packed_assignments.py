import base64
import dataclasses
import json
import zlib

import numpy as np
import pytest

import moco
from moco.fronts import front, result_file
from moco_problems import MOSCP, QueueCover, Terminals
from tests.support.paths import SAMPLES

SAMPLE = SAMPLES / "result-format-2.json"
PLACES = np.random.default_rng(1).uniform(0, 100, (30, 2))


class Renamed(Terminals):
    def decode(self, x):
        plan = super().decode(x)
        return plan | {"served": sorted(plan["assignment"])}


@pytest.fixture
def packing(monkeypatch):
    monkeypatch.setattr(result_file, "MOST_PLAIN_ASSIGNMENTS", 0)


def saved(result, path):
    result.save(path)
    return json.loads(path.read_text())


def text_of(result):
    """Unlike equality, this sees the order of keys."""
    return json.dumps(list(result.solutions))


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("name", ["terminals", "subclass", "moscp", "queue-cover"])
def test_solutions_come_back_the_same(name, is_lazy, packing, monkeypatch, write, tmp_path, interpreted):
    problem = {
        "terminals": lambda: Terminals(PLACES, np.ones(30), r1=20, max_sites=4, open=["7"], forbid=["2"]),
        "subclass": lambda: Renamed(PLACES, np.ones(30), r1=20, max_sites=4),
        "moscp": lambda: MOSCP(PLACES, radius=25, capacity=5, max_sites=4, open=["7"]),
        "queue-cover": lambda: QueueCover.read(write(QueueCover.generate(nodes=30), "queue.json")),
    }[name]()
    if is_lazy:
        monkeypatch.setattr(front, "MOST_BYTES_TO_DECODE_AT_ONCE", 0)
    result = moco.solve(problem, evaluations=300, seed=1, threads=1)
    stored = saved(result, tmp_path / "first.json")
    assert stored["format"] == 2
    assert all("assignments" in point for point in stored["front"])
    loaded = moco.Result.load(tmp_path / "first.json")
    assert text_of(loaded) == text_of(result)
    assert isinstance(loaded.solutions, list) != is_lazy
    assert saved(loaded, tmp_path / "second.json") == stored


def test_the_sample_of_format_2_opens_whole():
    result = moco.Result.load(SAMPLE)
    places = result.sketch.places
    positions = dict(zip(places.ids, np.column_stack([places.x, places.y]), strict=True))
    assert len(result.solutions) == 4
    for plan in result.solutions:
        nearest = {}
        for stop, position in positions.items():
            lengths = {site: np.linalg.norm(positions[site] - position) for site in plan["sites"]}
            if lengths and min(lengths.values()) <= 30:
                nearest[stop] = min(lengths, key=lengths.get)
        assert plan["assignment"] == nearest


def test_a_small_result_is_saved_plainly(tmp_path):
    result = moco.Result.load(SAMPLE)
    stored = saved(result, tmp_path / "plain.json")
    assert stored["format"] == 1
    assert [point["solution"] for point in stored["front"]] == result.solutions


def test_a_large_front_adds_little_to_its_sketch(tmp_path):
    problem = Terminals(np.random.default_rng(1).uniform(0, 1000, (5000, 2)), np.ones(5000), r1=150, max_sites=60)
    plans = [problem.decode(1 * (np.arange(5000) <= count)) for count in range(60)]
    values = np.column_stack([np.arange(60.0)] * 2)
    result = dataclasses.replace(moco.Result.load(SAMPLE), values=values, solutions=plans, sketch=problem.sketch())
    stored = saved(result, tmp_path / "large.json")
    assert len(json.dumps(stored["front"])) < len(json.dumps(plans)) / 20
    assert moco.Result.load(tmp_path / "large.json").solutions == plans


@pytest.mark.parametrize(
    "odd", [{"assignment": each} for each in ({"3": "1", "2": "1"}, {"x": "1"}, {"2": [1]}, None, "text")] + [{}, [1]]
)
def test_a_solution_that_its_sketch_does_not_describe_is_left_whole(odd, packing, tmp_path):
    sample = moco.Result.load(SAMPLE)
    result = dataclasses.replace(sample, solutions=[*sample.solutions[:2], odd, sample.solutions[3]])
    stored = saved(result, tmp_path / "odd.json")
    assert ["assignments" in point for point in stored["front"]] == [True, True, False, True]
    assert text_of(moco.Result.load(tmp_path / "odd.json")) == text_of(result)


def test_another_sketch_does_not_change_the_solutions(packing, monkeypatch, tmp_path):
    monkeypatch.setattr(front, "MOST_BYTES_TO_DECODE_AT_ONCE", 0)
    sample = moco.Result.load(SAMPLE)
    sketch = sample.sketch
    for change in (
        {"hubs": dataclasses.replace(sketch.hubs, ids=sketch.hubs.ids[::-1])},
        {"sites": dataclasses.replace(sketch.sites, assignment="other")},
    ):
        dataclasses.replace(sample, sketch=dataclasses.replace(sketch, **change)).save(tmp_path / "other.json")
        assert text_of(moco.Result.load(tmp_path / "other.json")) == text_of(sample)


def packed(numbers):
    data = np.array(numbers, "<i4").tobytes()
    return {"changes": base64.b64encode(zlib.compress(data)).decode(), "crc32": zlib.crc32(data)}


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file["front"].pop(1),
        lambda file: file["front"][0].update(solution=[]),
        lambda file: file["front"][0].update(assignments=packed([0] * 11)),
        lambda file: file["front"][0].update(assignments=packed([0] * 13)),
        lambda file: file["front"][0].update(assignments=packed([12] * 12)),
        lambda file: file["front"][0]["assignments"].update(changes="AAAA"),
        lambda file: file["front"][0]["assignments"].update(changes="?"),
        lambda file: file.update(sketch=None),
    ],
)
def test_damaged_assignments_are_refused(damage, write):
    file = json.loads(SAMPLE.read_text()) | {"recommended": 0}
    damage(file)
    with pytest.raises(moco.InputError, match=r"field '(front\[\d\]\.assignments.*|sketch)' is"):
        moco.Result.load(write(json.dumps(file)))
