"""The numbers that `auto` is tuned by. Those that only bound the work of one operator are beside that operator.

A *sweep* is one rebuild for each element of a solution, or as much work in moves. A *typical step* is the mean change
of cost that the search has seen. *Sharpness* says how closely a workspace's smooth version of a flat objective, such
as a maximum, follows the true one.
"""

# The defaults are frozen, so instances may share them.
# ruff: noqa: RUF009

from dataclasses import dataclass

from moco_algorithms.auto.cooling import CoolingSchedule
from moco_algorithms.components.annealing import StepMix


@dataclass(frozen=True)
class Shares:
    """How the budget and the population are divided.

    Attributes:
        initial: The share of the budget that makes the initial solutions.
        last_refinement: The share of the budget that refines the front after the last generation.
        refinement: The share of each generation that refines the front.
        recombination: The most of the budget that population recombination takes.
        without_population: The share of the budget for the ends and the gaps, if it affords no population.
        by_weights: Of the members that aim between the ends, the share that has weights. The others have limits.
        survivors: Of the members that are annealed in a generation, the share that is annealed in the next.
    """

    initial: float
    last_refinement: float
    refinement: float
    recombination: float = 0.0
    without_population: float = 0.8
    by_weights: float = 0.0
    survivors: float = 0.85


@dataclass(frozen=True)
class Parameters:
    """Each group belongs to one file of this package. `lns` reads those of the workers, the ends and the refinement."""

    # --- The mix of steps (method.py)

    # The steps of each phase of the annealer.
    usual_mix: StepMix = StepMix(rebuilds=100, moves=300, recombinations=60, ruin_size=10.0)
    # Where population recombination mends the details, large changes gain more, except on a small problem's front.
    large_ruin_mix: StepMix = StepMix(rebuilds=100, moves=150, recombinations=25, ruin_size=16.0)
    # For deep runs.
    deep_mix: StepMix = StepMix(rebuilds=128, moves=64, recombinations=12, ruin_size=10.0)
    # Moves and recombinations cost more in a longer solution. Past this size, rebuilds get a growing part of the mix.
    small_size: int = 600
    # The same size for a workspace that prices recombinations without making them.
    small_size_if_priced: int = 6000

    # --- The annealing workers (workers.py)

    # The pilot is a short run to each end of the front.
    pilot_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.1, 0.03), sharpness=(8, 8), sweeps=5)
    # A probe is a second such run, which breaks no ties. This share of the budget goes to the probes.
    probes_share: float = 0.001
    # A small budget gives them more, so that each has this many steps.
    least_steps_of_a_probe: int = 8
    # But it never gives them more than this share.
    most_probes_share: float = 0.5
    # The weight of the other objectives in a probe.
    probe_tie_rate: float = 1e-30
    # Without rebuilds, a sweep is this share of all numbered moves.
    moves_in_a_sweep: float = 1 / 16
    # Where a rebuild is made of evaluated trials, a sweep is so many trials for each element.
    trials_in_a_sweep: int = 20
    # However short a run is, it keeps this share of its schedule's acceptance.
    least_heat: float = 0.01
    # With rebuilds, the temperature's least learning rate is this, divided by the root of the acceptance.
    learning_rate: float = 0.02
    # That quotient is capped at this.
    most_learning_rate: float = 0.5
    # The temperature's least learning rate without rebuilds.
    learning_rate_for_moves: float = 0.05
    # In a long run it is lower, and the temperature steadier: this, divided by the moves that the run will accept.
    steady_learning: float = 300.0
    # Without rebuilds, neighbourhoods are drawn by their rates of improvement, except for this share of the moves.
    evenly_drawn_moves: float = 0.2
    # Until more is known, a neighbourhood is taken to improve the solution once in so many moves.
    moves_for_an_improvement: int = 100
    # The chances of the neighbourhoods are reviewed at the start of a run, and after every so many moves.
    moves_between_reviews: int = 20_000
    # The share of its record that a neighbourhood keeps from one review to the next.
    neighbourhood_memory: float = 0.9
    # In typical steps. Without it, the weights of tight constraints and the temperature would drive each other up.
    most_temperature_with_weights: float = 0.25
    # For deep runs, the temperature is the typical change, times the first, times the acceptance to the second's power.
    temperature_for_acceptance: tuple[float, float] = (8.0, 0.8)
    # The recombinations that are tried with one partner.
    tries_with_a_partner: int = 10
    # Taking a partner is a pass over the solution. So priced recombinations get at least a try for so many elements.
    elements_for_a_try: int = 20
    # The chance that a random aim is the problem's `natural_sum`, if it has one.
    natural_sum_chance: float = 0.5

    # --- The ends and then the gaps, where there is no population (ends_and_gaps.py)

    # One long run goes to each end.
    end_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=300)
    # The ends' share of this stage.
    ends_share: float = 0.5
    # Their share if they only give the scale for one preference.
    ends_share_for_a_scale: float = 0.25
    # Shorter runs start from points of the front, here and in the refinement.
    reheating_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.4, 0.003), sharpness=(16, 512), sweeps=100)
    # The chance that such a run has weights. Otherwise it has limits inside a gap.
    reheating_by_weights: float = 0.5
    # The most rounds of them in this stage.
    most_gap_rounds: int = 40

    # --- Long runs, for one aim where moves are priced without evaluating (long_runs.py)

    # Runs from new solutions end at this share of the budget. Each is to have so many sweeps.
    long_runs_end: float = 0.8
    sweeps_in_a_long_run: int = 100_000
    most_long_rounds: int = 20
    # Then the best solution is reheated to a random height in this range, where 0 is cold and 1 is hot.
    reheating_heights: tuple[float, float] = (0.3, 0.7)
    share_of_a_reheat: float = 0.05
    # So many moves in a row share a neighbourhood, which the processor then predicts. It is a power of two.
    moves_in_a_burst: int = 16
    # The constraints' weights adapt by this factor once in so many moves, which is a multiple of a burst.
    slow_penalty_factor: float = 1.01
    slow_penalty_period: int = 128

    # --- Deep runs, for rebuilds that need many sweeps (deep_runs.py)

    # The short hot stage settles the broad shape of a solution.
    deep_schedule: CoolingSchedule = CoolingSchedule(
        acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=100, temperatures=((0, 5.0), (0.15, 1.5), (1, 0.06))
    )
    # The budget affords the root of this many members: its sweeps, divided by so many for each element of a solution.
    sweeps_for_an_element: float = 1.5
    # With fewer, there is one run, which the threads share by regions.
    fewest_deep_members: int = 3
    most_deep_members: int = 16
    # Where the broad shape decides most, runs stay hot for longer, and as many are made as can have so many sweeps for
    # each element. The first end of a front then gets this share.
    many_starts_schedule: CoolingSchedule = CoolingSchedule(
        acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=30, temperatures=((0, 6.0), (0.6, 1.5), (1, 0.12))
    )
    least_sweeps_of_a_start: float = 0.8
    most_starts: int = 32
    first_end_share_with_many_starts: float = 0.7
    # The members' first runs take this share, and so many generations the rest.
    deep_initial_share: float = 0.45
    deep_generations: int = 8
    deep_generation_schedule: CoolingSchedule = CoolingSchedule(
        acceptance=(0.06, 0.003), sharpness=(32, 512), sweeps=30, temperatures=((0, 0.8), (1, 0.06))
    )
    # A thread has a region for so many sweeps, within these counts of rounds, until this share of the run.
    sweeps_in_a_region: float = 4.0
    rounds_of_regions: tuple[int, int] = (10, 200)
    regions_end: float = 0.94
    # On a front, the first end's share of the budget rises with the size of the problem: the sizes, and their shares.
    first_end_shares: tuple[tuple[int, int], tuple[float, float]] = ((100, 500), (0.25, 0.7))
    # Each other end gets two runs, with these parts of its share.
    parts_of_an_end: tuple[float, float] = (0.3, 0.7)
    # Until each thread has made a sweep, the pilot goes on, up to this share of the budget.
    longest_pilot: float = 0.03
    # Of what is left, the other ends get the first share, and of what is then left, the gaps get the second.
    other_ends_share: float = 0.35
    gaps_share_after_deep_runs: float = 0.5

    # --- Parts of a very large solution (in_parts.py, part_annealing.py)

    # Population recombination needs so many seconds of a thread, or evaluations, for each element, and at most so many
    # elements.
    most_for_an_element_in_parts: tuple[float, float] = (0.0017, 800.0)
    most_elements_unsplit: int = 30_000
    # The first end's share of the time for all ends: if the others have outlines of their own, and if not.
    first_end_shares_in_parts: tuple[float, float] = (0.62, 0.8)
    # The ends' share of the budget if they only give the scale for one preference.
    ends_share_in_parts: float = 0.6
    # The gaps' share of the budget rises with the least relative range of the outlines: the ranges, and their shares.
    gaps_shares_in_parts: tuple[tuple[float, float], tuple[float, float]] = ((0.03, 0.1), (0.04, 0.35))
    # So many gaps are searched at most, each for so many sweeps at least, and from this share of the schedule on.
    most_gaps_in_parts: int = 16
    sweeps_for_a_gap: float = 6.0
    gap_start_in_parts: float = 0.1
    mix_in_parts: StepMix = StepMix(rebuilds=128, moves=2560, ruin_size=20.0)
    deep_mix_in_parts: StepMix = StepMix(rebuilds=128, moves=64, ruin_size=10.0)
    schedule_in_parts: CoolingSchedule = CoolingSchedule(
        acceptance=(0.4, 0.003), sharpness=(32, 256), sweeps=200, temperatures=((0, 0.6), (0.85, 0.08), (1, 0.02))
    )
    deep_schedule_in_parts: CoolingSchedule = CoolingSchedule(
        acceptance=(0.4, 0.003), sharpness=(8, 512), sweeps=200, temperatures=((0, 1.6), (1, 0.06))
    )
    # The shares of the schedule at which a cold round starts, and a run from a solution that was annealed before.
    cold_start_in_parts: float = 0.8
    reheat_start_in_parts: float = 0.6
    # The temperatures grow as this power of the sweeps.
    heat_in_parts: float = 0.25
    # A first, cold round measures the speed, on one part for each thread.
    pilot_share_in_parts: float = 0.015
    # With many threads, parts may be this much smaller than the workspace asks.
    least_share_of_a_part_size: float = 0.125
    # A part is searched for at least so many times as long as it took to make, even if others are then left out.
    least_search_over_making: float = 6.0
    # The count of rounds is this times the root of the sweeps, within a range.
    rounds_for_a_sweep: float = 0.6
    rounds_in_parts: tuple[int, int] = (3, 100)
    # Where the aim is a maximum, a part below this share of the whole's value improves a sum, with that as its limit.
    share_of_the_maximum: float = 0.9
    # In any other part, a hundredth of that sum counts as so many hundredths of the maximum.
    rate_beside_a_maximum: float = 0.3
    # After this share of its time, a part that breaks a constraint gets penalties that rise by this factor.
    share_before_mending: float = 0.9
    mending_factor: float = 2.0

    # --- The survey of the temperatures for those runs (survey.py)

    survey_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.7, 0.0001), sharpness=(8, 512), sweeps=30)
    survey_share: float = 0.04
    # The temperatures at these shares of the survey count as melted and as hot.
    survey_marks: tuple[float, float] = (0.05, 0.22)
    # It is cold once the gain that is left is less than this, times the temperature and the root of the size.
    frozen_gain: float = 0.25
    # The least and the most ratio of hot to cold.
    hot_over_cold: tuple[float, float] = (2.0, 100.0)
    # The shares of a run above hot and below cold. It ends at cold divided by the ratio.
    shares_around_the_range: tuple[float, float] = (0.1, 0.03)
    quench_ratio: float = 3.0

    # --- The core of a linear model: the variables with the least reduced costs (relaxation.py, long_runs.py)

    # A smaller budget leaves the relaxation out.
    least_seconds_to_relax: float = 1.5
    least_evaluations_to_relax: int = 1_000_000
    most_relaxation_share: float = 0.25
    # A factor on the usual size of the core.
    core_size: float = 1.0
    # At the start and at the end of a run, as shares of the greatest reduced cost in the core.
    core_temperatures: tuple[float, float] = (0.35, 0.08)
    # A first run gets this share of the budget. If it beats the survey, a second one lasts until the other share.
    core_trial_share: float = 0.05
    core_runs_end: float = 0.95

    # --- Spread directions, for a front of three objectives or more without rebuilds (by_directions.py)

    ends_share_before_directions: float = 0.03
    # A linear model's relaxation is solved for so many directions, within this share, until so many add nothing.
    most_relaxed_directions: int = 1000
    relaxed_directions_share: float = 0.06
    fruitless_relaxations: int = 20
    directions_share: float = 0.25
    direction_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.2, 0.003), sharpness=(16, 512), sweeps=40)
    # The fewest and the most.
    rounds_of_directions: tuple[int, int] = (6, 150)
    # On a larger front of so many objectives, annealing offers the archive only the solutions that it accepts.
    most_points_to_offer_all: int = 500
    # And none in this first share of a run.
    share_without_offers: float = 0.5

    # --- The population (population.py)

    # With a problem's own rebuilds, annealing is strong.
    shares_with_rebuilds: Shares = Shares(initial=0.37, last_refinement=0.15, refinement=0.35)
    # With moves alone, more is gained by refining the front.
    shares_with_moves: Shares = Shares(
        initial=0.15, last_refinement=0.55, refinement=0.6, without_population=0.3, by_weights=0.5
    )
    # With one aim there is no front to refine, so the members get more.
    shares_for_one_aim: Shares = Shares(initial=0.4, last_refinement=0.1, refinement=0.3)
    # A workspace that prices recombinations also gets population recombination.
    shares_if_priced: Shares = Shares(initial=0.25, last_refinement=0.12, refinement=0.35, recombination=0.25)
    shares_for_one_aim_if_priced: Shares = Shares(
        initial=0.28, last_refinement=0.05, refinement=0.1, recombination=0.35, survivors=0.75
    )
    # The run that makes an initial solution.
    initial_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.4, 0.03), sharpness=(8, 64), sweeps=60)
    # It is short if population recombination follows, which mends the details cheaply.
    initial_schedule_if_priced: CoolingSchedule = CoolingSchedule(acceptance=(0.5, 0.03), sharpness=(4, 16), sweeps=7)
    # A member's run in one generation.
    generation_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.08, 0.003), sharpness=(32, 512), sweeps=6)
    # After population recombination, that run is hot enough to change the broad shape of a solution.
    hot_generation_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.55, 0.007), sharpness=(32, 512), sweeps=6)
    # For a whole front such runs are shorter, and so cooler.
    warm_generation_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.2, 0.003), sharpness=(32, 512), sweeps=6)
    # After population recombination, only as many members go on as can have so many sweeps in a generation.
    least_sweeps_after_recombination: int = 8
    generations: int = 8
    # If this share of the members ends at one solution, new populations follow until the other share of the budget.
    converged_share: float = 0.6
    restarts_end: float = 0.88
    members_of_a_restart: int = 32
    quenching_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.001, 0.001), sharpness=(4, 16), sweeps=5)
    # A budget that affords fewer members gets no population.
    fewest_members: int = 6
    # With population recombination, most of the budget beyond so many members goes to longer initial runs.
    enough_members: int = 40
    # The population then grows as this power of the budget.
    growth_beyond_enough: float = 0.3
    # The share of the members that aim at the ends of the front.
    members_at_ends: float = 0.45
    # That share if the ends only give the scale for one preference.
    members_at_ends_for_a_scale: float = 0.3
    # The partners of an annealing run are so many of the nearest members, and so many points of the front.
    partners_among_members: int = 16
    partners_on_the_front: int = 4

    # --- Population recombination (population_recombination.py)

    # The threads exchange their members after each of so many rounds.
    recombination_rounds: int = 12
    # The most turns of each member in a round.
    most_turns: int = 4
    partners_in_a_turn: int = 2
    # In the first round and in the last.
    recombination_sharpness: tuple[float, float] = (2.0, 64.0)
    # In typical steps. Nothing worse is accepted, but a temperature lets a workspace give up a hopeless change early.
    recombination_temperature: float = 0.05
    # Each member has its own penalty weight, which starts at the first and adapts by the second with each partner.
    first_penalty_weight: float = 0.1
    penalty_factor: float = 1.2

    # --- Front refinement (refinement.py)

    # A cool run from a point of the front.
    refinement_schedule: CoolingSchedule = CoolingSchedule(acceptance=(0.03, 0.003), sharpness=(64, 512), sweeps=12)
    # The chance that a run of the refinement aims at an end.
    refinement_at_ends: float = 0.25
    # The least and the most of the budget for one use of an operator.
    share_of_a_use: tuple[float, float] = (0.002, 0.04)
    # Merging the threads' fronts is a pass over them. So a use has at least so many steps for each point.
    least_steps_for_a_point: float = 3.0
    # The share of the refinement that an operator keeps however little it adds.
    least_operator_share: float = 0.05
    # With three objectives or more and no rebuilds, all those least shares are multiplied by this.
    least_shares_for_many: float = 0.4
    # That share for hot runs, and for cool runs where fronts are dense.
    least_annealing_share: float = 0.1
    # That share for cool runs with a problem's own rebuilds. They add few points, but of new shapes that others spread.
    least_rebuilding_share: float = 0.55
    # Each operator starts as if it had added a point in this share of the budget, so all are tried early.
    first_operator_effort: float = 1e-4
    # An operator's record fades by a factor of e with each such share of the budget that it spends.
    operator_memory: float = 0.08
    # Operators that would add fewer points in the whole budget count as equally good, since any might be next to gain.
    negligible_additions: float = 20.0

    # --- Chains from the neighbours on the front (neighbour_chains.py)

    # So many points give their values. They are drawn from the nearest, whose number is drawn from this range.
    donors_of_chains: int = 24
    neighbours_of_chains: tuple[int, int] = (12, 100)
    # The search leaves a point after so many links for each candidate, or so many new points.
    links_for_a_candidate: int = 10
    additions_around_a_point: int = 20
    # Until more is known, a kind of chain is taken to add a point once in so many.
    chains_for_a_point: int = 1000
    # A chain is always priced if its kind is within this factor of the most fruitful.
    chain_leeway: float = 5.0
    # The share of its record that a kind keeps from one point to the next.
    chain_memory: float = 0.9995

    # --- Recombination and rebuilds along the front (front_recombination.py)

    # The changes that are tried from one point of the front, and those of them that have the same partner.
    tries_around_a_point: int = 192
    tries_with_a_neighbour: int = 24
    # A change is kept if it lies at most so many typical steps behind the front. Each point draws a share of this.
    most_domination: float = 0.25
    # A partner lies up to this power of the front's size away, in rows. Near ones are likelier.
    neighbour_reach: float = 0.75
    # With three objectives or more, it is one of so many nearest points.
    nearest_neighbours: int = 64
    # The mean number of elements that a rebuild along the front removes.
    front_ruin_size: float = 10.0
    # Such a rebuild weighs each objective by the front's width nearby, which counts as at least so many typical steps.
    least_front_width: float = 1e-3
    # Each weight is then drawn from a range whose ends differ by this factor.
    front_rate_noise: float = 2.0
