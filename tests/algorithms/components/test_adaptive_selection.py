import numpy as np
import pytest

from moco_algorithms.components.adaptive_selection import NO_OPTION, AdaptiveSelector


def selector_with(rates):
    selector = AdaptiveSelector(len(rates))
    for option, rate in enumerate(rates):
        selector.record(option, 10.0 * rate, 10.0)
    return selector


def test_effort_goes_to_the_least_shares_and_then_by_the_rates():
    selector = selector_with([1, 3, 4])
    costs = np.array([1.0, 1.0, 2.0])
    selector.update_chances(np.array([0.2, 0.0, 0.0]), costs)
    rng = np.random.default_rng(0)
    efforts = costs * np.bincount([selector.draw(rng) for _ in range(10_000)])
    assert efforts / efforts.sum() == pytest.approx([0.2 + 0.8 / 8, 0.8 * 3 / 8, 0.8 * 4 / 8], abs=0.02)


def test_a_faded_record_counts_for_less():
    selector = selector_with([1])
    selector.fade(0, 0.1)
    selector.record(0, 0.0, 3.0)
    assert selector.rate(0) == pytest.approx(1 / 4)


@pytest.mark.parametrize(("allowed", "best"), [(0b111, 1), (0b101, 2), (0b001, 0), (0, NO_OPTION)])
def test_the_greedy_choice_is_the_best_that_is_allowed(allowed, best):
    assert selector_with([1, 5, 2]).best_among(allowed) == best
