"""Optuna's part: which settings to try next."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from moco.study.tuning.space import Choices, Range, Space

RANDOM_TRIALS = 8

# For each tuned setting: a number in its range, or the index of a choice.
Position = dict[str, float]


def propose(space: Space, history: Sequence[tuple[Position, float]], count: int, seed: int) -> list[Position]:
    """`history` has the earlier trials with their losses.

    Optuna's study is made anew from it each time, since the losses are ranks, which every new run changes.
    """
    distributions = {name: _distribution(each) for name, each in space.tuned.items()}
    own_seed = int(np.random.SeedSequence([seed, len(history)]).generate_state(1)[0])
    with _silently():
        sampler = optuna.samplers.TPESampler(
            n_startup_trials=RANDOM_TRIALS, seed=own_seed, multivariate=True, constant_liar=True
        )
        study = optuna.create_study(sampler=sampler)
        for position, loss in history:
            study.add_trial(optuna.trial.create_trial(params=position, distributions=distributions, value=loss))
        return [study.ask(distributions).params for _ in range(count)]


def _distribution(values: Range | Choices) -> BaseDistribution:
    if isinstance(values, Choices):
        return CategoricalDistribution(range(len(values.values)))
    if values.is_whole:
        return IntDistribution(int(values.low), int(values.high), log=values.is_logarithmic)
    return FloatDistribution(values.low, values.high, log=values.is_logarithmic)


@contextlib.contextmanager
def _silently() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
