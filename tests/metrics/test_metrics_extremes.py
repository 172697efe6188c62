"""Metrics in extreme units, and on fronts that take long."""

import itertools
import math
import signal
import subprocess
import sys
from fractions import Fraction

import moocore
import numpy as np
import pytest

import moco
from moco import metrics
from moco.metrics import interrupts, quick_hypervolume, volume


def sphere(size, count, seed=1):
    points = np.abs(np.random.default_rng(seed).normal(size=(size, count)))
    return points / np.linalg.norm(points, axis=1)[:, None]


def exact_contributions(points, corner):
    """By inclusion and exclusion, in fractions."""
    shares = [Fraction(0)] * len(points)
    for size in range(1, len(points) + 1):
        for rows in itertools.combinations(range(len(points)), size):
            sides = zip(points[list(rows)].max(axis=0), corner, strict=True)
            shared = math.prod(Fraction(high) - Fraction(low) for low, high in sides)
            for row in rows:
                shares[row] -= (-1) ** size * shared
    return list(map(float, shares))


@pytest.mark.parametrize("count", [2, 3, 4, 5, 9, 20])
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-4, 0), (1e-12, 0), (1e12, 0), (1, 1e3)])
def test_small_contributions_keep_their_digits(count, unit, offset):
    points = sphere(5, count, count)
    twins = points[:2] + 3e-9 * np.resize([1, -1], count) * [[1], [0.01]]
    points, corner = np.vstack([points, twins]) * unit + offset, np.full(count, 1.5 * unit + offset)
    points = points[moocore.is_nondominated(points)][: 6 if offset else 7]
    shares = metrics.hypervolume_contributions(points, corner)
    np.testing.assert_allclose(shares, exact_contributions(points, corner), rtol=1e-4)


@pytest.mark.parametrize("count", [4, 6])
def test_split_boxes_give_the_volumes_of_whole_ones(count, monkeypatch):
    monkeypatch.setattr(quick_hypervolume, "MOST_STEPS_AT_ONCE", 1)
    monkeypatch.setattr(volume, "MOST_EXACT_STEPS", 1)
    monkeypatch.setattr(volume, "MOST_POINTS_OF_FOUR", 1)
    points, corner = sphere(60, count), np.full(count, 1.1)
    whole = moocore.hypervolume(points, ref=corner)
    assert metrics.hypervolume(points, corner) == pytest.approx(whole, rel=1e-12)
    without = [moocore.hypervolume(np.delete(points, row, axis=0), ref=corner) for row in range(len(points))]
    np.testing.assert_allclose(metrics.hypervolume_contributions(points, corner), whole - np.array(without), atol=1e-13)


@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize(("unit", "offset"), [(2.0**-190, 0), (2.0**190, 0), (1, 1e15), (2.0**-7, 1e12), (1, -1e13)])
def test_every_indicator_follows_a_change_of_unit_and_origin(count, unit, offset):
    fronts = [(300 * sphere(20, count, seed)).round() for seed in (1, 2)]
    moved = [front * unit + offset for front in fronts]
    corner = np.full(count, 400.0)
    [plain] = metrics.summary(fronts[:1], fronts[1], ref_point=corner, contributions=True)
    [found] = metrics.summary(moved[:1], moved[1], ref_point=corner * unit + offset, contributions=True)
    powers = dict.fromkeys(["gd", "igd", "igd_plus", "epsilon", "spacing", "r2"], 1)
    powers |= {"points": 0, "spread": 0, "dominance_ratio": 0, "hypervolume": count, "contributions": count}
    [scaled], [scaled_too] = (metrics.summary(pair[:1], pair[1], contributions=True) for pair in (fronts, moved))
    for name, power in powers.items():
        np.testing.assert_allclose(np.array(found[name]) / unit**power, plain[name], rtol=1e-9, err_msg=name)
        np.testing.assert_allclose(scaled_too[name], scaled[name], rtol=1e-9, err_msg=name)
    estimate = metrics.hypervolume(moved[0], corner * unit + offset, approximate=True)
    assert estimate / unit**count == pytest.approx(plain["hypervolume"], rel=0.01)


def test_distances_and_volumes_at_the_ends_of_floating_point():
    assert metrics.igd([[3e-200, 4e-200]], [[0, 0]]) / 1e-200 == pytest.approx(5)
    assert metrics.r2([[1e-200, 1e-200]], [0, 0]) / 1e-200 == pytest.approx(0.75)
    assert metrics.r2([[0, 1e15], [1, 1]], [0, 0]) == pytest.approx(0.75)
    assert metrics.hypervolume([[0, 0, 0], [0, 0, 1]], [1e-200, 1e-200, 1e99]) / 1e-301 == pytest.approx(1)
    for size, word in [(1e90, "large"), (1e-90, "small")]:
        with pytest.raises(moco.InputError, match=f"too {word}"):
            metrics.hypervolume(np.eye(4) * size, [2 * size] * 4)


def test_contributions_that_would_take_long_are_refused(command):
    np.savetxt("wide.txt", sphere(500, 9))
    status, printed, message = command("metrics wide.txt --contributions")
    assert (status, printed) == (2, "")
    assert "500 points with 9 objectives would take an estimated" in message


def test_a_long_metric_is_announced(monkeypatch, caplog):
    monkeypatch.setattr(interrupts, "LONG_SECONDS", 0)
    metrics.attainment_surface([sphere(5, 3), sphere(5, 3, 2)])
    metrics.igd(sphere(5, 8), sphere(5, 8, 2))
    metrics.hypervolume_contributions(sphere(20, 4), [2] * 4)
    assert caplog.text.count("will take an estimated") == 3


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_stops_the_command_inside_moocore(tmp_path):
    path = tmp_path / "runs.txt"
    path.write_text("\n\n".join("\n".join(f"{a} {b} {c}" for a, b, c in sphere(300, 3, run)) for run in range(200)))
    words = [sys.executable, "-m", "moco", "metrics", str(path), "--runs", "--attainment", "50"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        try:
            assert b"Ctrl-C stops it" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
