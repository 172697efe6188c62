"""The numbers that tune the search with a surrogate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SurrogateParameters:
    most_evaluations: int = 2000
    """Beyond this budget the model's work is not worth its time, unless the calls run on several workers."""
    most_evaluations_for_workers: int = 10_000
    least_seconds_of_a_call: float = 0.004
    """Under a budget of time, a quicker `evaluate` is better called than modelled."""
    calls_to_time: int = 3
    largest_size: int = 1000
    """Of a solution. A few thousand evaluations tell a model little of more numbers."""

    initial_solutions: tuple[int, int] = (8, 30)
    """The least and the most random solutions before the first model. Between these, a tenth of the budget."""
    evaluations_for_one_more_in_a_batch: int = 100
    """A model proposes two solutions, and one more for so many evaluations so far."""
    largest_batch: int = 12
    training_points: int = 250
    points_for_hyperparameters: int = 120
    growth_between_tunings: float = 1.35
    tuning_steps: tuple[int, int] = (15, 6)
    """Of the first tuning, and of each later one."""
    most_modelled_constraints: int = 3
    """More are modelled as their sum."""

    offspring: int = 22
    """In each generation that is bred on the model, with a few more for each solution of the batch."""
    offspring_for_each_proposal: int = 4
    generations: tuple[int, ...] = (1, 3)
    """A batch has one of these. Several go further where the model is good, and astray where it is not."""
    parents_on_the_model: int = 10
    operator_shares: tuple[float, float, float] = (0.55, 0.2, 0.25)
    """Mutation, borrowing from a partner, and crossover."""

    directions: int = 96
    """The hypervolume is estimated along so many rays from its reference point."""
    reference_point: float = 1.6
    """Where 0 is the front's ideal, and 1 its nadir."""
    evaluations_to_settle: int = 25
    """An objective whose best value has stood for so many may be at its bound, such as 0, which a model would
    overshoot. Most batches then believe in nothing better."""
    trust_in_a_settled_end: float = 0.8
    gain_that_unsettles: float = 0.01
    tie_break_at_an_end: float = 0.05
    share_at_the_ends: float = 0.25
    share_before_a_preference: float = 0.35
    """Of the budget. It finds the front, whose ends give the preference its scale."""
    deviation_weights: tuple[float, ...] = (0.1, 0.3)
    """A batch counts the model's uncertainty at one of these. In full, it explores more than a small budget repays."""
