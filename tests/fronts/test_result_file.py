import dataclasses
import json
import os

import numpy as np
import pytest

import moco
from moco.fronts import front as front_module
from moco.io.files.writing import check_output
from moco.reporting.plan import reported_plan
from moco.reporting.plots.figure import draw
from tests.support.paths import SAMPLES

SAMPLE = SAMPLES / "result-format-1.json"
MINIMAL = {
    "format": 1,
    "problem": "os:system",
    "status": "feasible",
    "objectives": [{"name": "total", "sense": "min"}, {"name": "longest", "sense": "min"}],
    "front": [{"values": [4.5, 2], "solution": {"routes": [{"depot": "a", "stops": ["b"]}]}}],
    "recommended": 0,
    "evaluations": 7,
    "seconds": 1.0,
}


def test_the_sample_of_format_1_opens_whole_and_saves_unchanged(tmp_path):
    stored, result = json.loads(SAMPLE.read_text()), moco.Result.load(SAMPLE)
    assert result.values.tolist() == [point["values"] for point in stored["front"]]
    assert result.solutions == [point["solution"] for point in stored["front"]]
    result.save(tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == stored


def test_the_fixed_fields_are_enough_and_the_problem_is_only_a_name(write):
    result = moco.Result.load(write(json.dumps(MINIMAL | {"from the future": 1})))
    assert (result.problem, result.values.tolist(), result.sketch) == ("os:system", [[4.5, 2]], None)


def test_large_results_decode_on_access(monkeypatch):
    eager = moco.Result.load(SAMPLE).solutions
    monkeypatch.setattr(front_module, "MOST_BYTES_TO_DECODE_AT_ONCE", 0)
    lazy = moco.Result.load(SAMPLE).solutions
    assert isinstance(eager, list)
    assert not isinstance(lazy, list)
    assert (lazy, lazy[-1], lazy[1:], len(lazy)) == (eager, eager[-1], eager[1:], len(eager))
    assert lazy != eager[::-1]


def test_a_failed_save_leaves_the_old_file_whole(write, tmp_path):
    path, result = write("precious"), moco.Result.load(SAMPLE)
    with pytest.raises(moco.PluginError, match="cannot be saved"):
        dataclasses.replace(result, solutions=[*result.solutions[:-1], object()]).save(path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("precious", [path.name])


@pytest.mark.skipif(os.name != "posix", reason="needs links, modes and devices")
def test_saving_keeps_a_link_a_mode_and_a_device(write, tmp_path):
    target, link, result = write("old"), tmp_path / "link.json", moco.Result.load(SAMPLE)
    target.chmod(0o600)
    link.symlink_to(target)
    result.save(link)
    assert link.is_symlink()
    assert (json.loads(target.read_text())["format"], target.stat().st_mode & 0o777) == (1, 0o600)
    with pytest.raises(moco.InputError, match="already uses"):
        check_output(link, keep=[target])
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    result.save(pipe)
    assert pipe.is_fifo()
    assert json.loads(os.read(reader, 2**16))["format"] == 1
    os.close(reader)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(MINIMAL)[:-20], "cut off"),
        ("[1]", "not a result"),
        ("[" * 100_000, "too deeply"),
        (json.dumps(MINIMAL | {"format": 3}), "newer moco"),
        (json.dumps(MINIMAL | {"recommended": 1}), "'recommended'"),
        (json.dumps(MINIMAL | {"status": "great"}), "'status'"),
        (json.dumps(MINIMAL).replace("4.5", "NaN"), r"'front\[0\]\.values\[0\]'"),
        (json.dumps(MINIMAL).replace("4.5, ", ""), "'values'"),
        (json.dumps(MINIMAL).replace('"sense"', '"way"'), r"'objectives\[0\]\.sense'"),
        (json.dumps(MINIMAL).replace('"solution"', '"plan"'), r"'front\[0\]\.solution'"),
        (json.dumps(MINIMAL).replace('"seconds"', '"minutes"'), "'seconds'"),
        (json.dumps(MINIMAL | {"status": "\udcff"}), "damaged"),
    ],
    ids=range(12),
)
def test_bad_result_files(write, text, message):
    with pytest.raises(moco.InputError, match=message):
        moco.Result.load(write(text))


@pytest.mark.parametrize(
    ("part", "damage", "field"),
    [
        ("hubs", {"y": []}, "hubs"),
        ("hubs", {"x": [1e200]}, "hubs"),
        ("places", {"columns": {"load": [1, 2]}}, "places.columns"),
        ("sites", {"radius": -1}, "sites.radius"),
        ("sites", {"demands": [float("nan")]}, "sites.demands"),
        ("ways", {"origins": [2]}, "ways"),
        ("ways", {"lengths": [1, 2]}, "ways.lengths"),
        ("ways", {"lines": [[0, 0, 1]]}, "ways.lines"),
        ("clock", {"stays": []}, "clock"),
    ],
)
def test_a_sketch_whose_parts_disagree_is_refused(write, part, damage, field):
    sketch = {
        "hubs": {"ids": ["a"], "x": [0], "y": [0]},
        "places": {"ids": ["b\udcff"], "x": [1], "y": [1], "columns": {"code\udcff": [2**53 + 1]}},
        "sites": {"key": "sites", "radius": 2, "assignment": None, "groups": None, "demands": [1]},
        "paths": None,
        "geographic": False,
        "ways": {"origins": [0], "destinations": [1], "lengths": [1.5], "lines": [[0, 0, 1, 1]]},
        "clock": {"pace": 1, "stays": [5]},
    }
    whole = moco.Result.load(write(json.dumps(MINIMAL | {"sketch": sketch})))
    assert whole.sketch.places.columns == {"code\udcff": [2**53 + 1]}
    sketch[part] |= damage
    with pytest.raises(moco.InputError, match=f"its field 'sketch.{field}' is"):
        moco.Result.load(write(json.dumps(MINIMAL | {"sketch": sketch})))


@pytest.mark.parametrize("name", ["geographic", "radius"])
def test_a_missing_field_of_a_sketch_is_not_guessed(write, name):
    text = SAMPLE.with_name("result-format-1-sites.json").read_text().replace(f'"{name}"', '"other"')
    with pytest.raises(moco.InputError, match=f"{name}' is missing"):
        moco.Result.load(write(text))


def places_in(value, path=()):
    children = value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places_in(child, (*path, key))


@pytest.mark.slow
def test_any_damaged_field_gives_a_printable_result_or_our_error(write, capsys):
    from moco.cli.printing import print_result

    outcomes = set()
    for *parents, key in places_in(json.loads(SAMPLE.read_text())):
        for replacement in (None, "text", -1, 1e308, [], {}, [[]], True):
            holder = fields = json.loads(SAMPLE.read_text())
            for parent in parents:
                holder = holder[parent]
            holder[key] = replacement
            try:
                result = moco.Result.load(write(json.dumps(fields)))
                print_result(result, None, False)
                outcomes.add("read")
            except moco.InputError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_the_picture_shows_the_front_and_each_route_of_the_chosen_plan():
    result = moco.Result.load(SAMPLE)
    front, plan = draw(result, reported_plan(result, 1)).axes
    assert front.lines[1].get_xydata().tolist() == result.values.tolist()
    assert front.lines[2].get_xydata().tolist() == [result.values[1].tolist()]
    routes = result.solutions[1]["routes"]
    drawn = [np.hypot(*np.diff(line.get_xydata(), axis=0).T).sum() for line in plan.lines[: 2 * len(routes) : 2]]
    assert drawn == pytest.approx([route["length"] for route in routes])


@pytest.mark.parametrize("objectives", [1, 3])
def test_other_counts_of_objectives_draw_and_names_stay_text(tmp_path, objectives):
    names = tuple(moco.minimise(rf"$\broken{index}$") for index in range(objectives))
    values = np.eye(objectives)
    result = moco.Result("x", "feasible", names, values, [[0]] * objectives, 0, evaluations=1, seconds=1.0)
    result.plot(tmp_path / "front.svg")
    assert r"$\broken0$" in (tmp_path / "front.svg").read_text()


def test_a_sample_with_sites_and_a_bound_opens_whole_and_draws(tmp_path):
    sample = SAMPLE.with_name("result-format-1-sites.json")
    result = moco.Result.load(sample)
    result.save(tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads(sample.read_text())
    result.plot(tmp_path / "plan.svg")
    assert (result.status, result.sketch.sites.groups) == ("optimal", "services")


def test_a_solution_that_looks_like_a_point_is_loaded_as_it_was(tmp_path):
    own = {"values": [1], "solution": [{"values": 2, "solution": "[3]"}]}
    nearest = {"values": [1.0], "violation": 1.0, "solution": own}
    fields = {"least_violating": nearest, "run": {"options": own}}
    result = moco.Result("p", "feasible", (moco.minimise("a"),), np.ones((1, 1)), [own], 0, 1, 1.0, **fields)
    result.save(tmp_path / "result.json")
    loaded = moco.Result.load(tmp_path / "result.json")
    assert (loaded.solutions, loaded.least_violating, loaded.run) == ([own], nearest, {"options": own})
