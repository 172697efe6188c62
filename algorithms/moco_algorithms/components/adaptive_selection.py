"""Adaptive operator selection: choosing among options by what each has lately achieved."""

import numpy as np
from numpy.random import Generator

from moco import State, kernel
from moco.arrays import Floats

NO_OPTION = -1


class AdaptiveSelector(State):
    """Keeps the reward that each option has earned and the effort that it has taken. Their ratio is its rate.

    `draw` chooses by probability matching, and `best_among` chooses greedily.

    Attributes:
        prior_reward, prior_effort: These are added to every record, so that little evidence gives no extreme rate.
        base_rate: This is added to every rate, so that options with rates far below it count as equally good.
    """

    negative_indices = False

    def __init__(
        self, options: int, *, prior_reward: float = 0.0, prior_effort: float = 0.0, base_rate: float = 0.0
    ) -> None:
        self.prior_reward = float(prior_reward)
        self.prior_effort = float(prior_effort)
        self.base_rate = float(base_rate)
        self.rewards = np.zeros(options)
        self.efforts = np.zeros(options)
        self.uses = np.zeros(options)
        self.cumulative_chances = np.arange(1, options + 1) / options

    def __len__(self) -> int:
        return len(self.rewards)

    @kernel
    def record(self, option: int, reward: float, effort: float) -> None:
        self.rewards[option] += reward
        self.efforts[option] += effort
        self.uses[option] += 1.0

    @kernel
    def fade(self, option: int, factor: float) -> None:
        """Scale an option's record down, so that what comes next counts for more."""
        self.rewards[option] *= factor
        self.efforts[option] *= factor
        self.uses[option] *= factor

    @kernel
    def rate(self, option: int) -> float:
        reward = self.rewards[option] + self.prior_reward
        return float(reward / (self.efforts[option] + self.prior_effort) + self.base_rate)

    @property
    def mean_efforts(self) -> Floats:
        """Of one use of each option. Before any use it is 1."""
        return (self.efforts + 1.0) / (self.uses + 1.0)

    def update_chances(self, least_shares: Floats, costs: Floats | float = 1.0) -> None:
        """Give each option its least share of all effort, and divide the rest in proportion to the rates.

        `costs` are the efforts that one use of each option takes. A costly option is drawn less often for its share.
        """
        rates = np.array([self.rate(option) for option in range(len(self))])
        chances = (least_shares + (1 - least_shares.sum()) * rates / rates.sum()) / costs
        self.cumulative_chances[:] = np.cumsum(chances) / chances.sum()

    @kernel
    def draw(self, rng: Generator) -> int:
        """A random option. All are equally likely until `update_chances` is called."""
        point = rng.random()
        option = 0
        while self.cumulative_chances[option] < point and option + 1 < len(self.cumulative_chances):
            option += 1
        return option

    @kernel
    def best_among(self, allowed: int) -> int:
        """The option with the highest rate among those whose bit is set in `allowed`, or else `NO_OPTION`."""
        best, best_rate = NO_OPTION, 0.0
        for option in range(len(self.rewards)):
            rate = self.rate(option)
            if allowed >> option & 1 and rate > best_rate:
                best, best_rate = option, rate
        return best
