"""A user's mutation, crossover or move, given to an algorithm."""

import functools
import itertools
import json
import re

import numpy as np
import pytest
from pymoo.operators.crossover.ox import OrderCrossover
from scipy.optimize import linear_sum_assignment

import moco
from moco.kernels import below
from moco.search.operators.arguments import Arguments
from moco.search.operators.validity import QuickCheck
from moco.study.checking import check_study
from moco_algorithms.ga import GA, Memetic
from moco_algorithms.sa import SA
from moco_problems import MDMTSP
from tests.support.study_tools import INSTANCE, algorithm, write_study
from tests.support.toy_problems import Toy, encodings

BREEDING = ["ga", "memetic", "nsga3", "moead", "pymoo:nsga2", "pymoo:moead", "deap:nsga2"]
MOVING = ["sa", "vns", "tabu", "pls"]
COSTS = np.random.default_rng(1).integers(1, 100, (2, 8, 8))
CHEAPEST = linear_sum_assignment(COSTS[0])[1]
OPERATORS = """
def swap(x, rng):
    first, second = rng.integers(len(x), size=2)
    x[first], x[second] = x[second], x[first]


def turn(x, rng):
    return x[::-1]
"""


class Jobs(moco.Problem):
    objectives = (moco.minimise("cost"), moco.minimise("delay"))

    def __init__(self):
        self.encoding = moco.Permutation(8)
        self.costs, self.places = COSTS, np.arange(8)

    def evaluate(self, x):
        return self.costs[0][self.places, x].sum(), self.costs[1][self.places, x].sum()


class Logged(Jobs):
    def __init__(self):
        super().__init__()
        self.seen, self.calls = [], 0

    def evaluate(self, x):
        self.seen.append(tuple(x.tolist()))
        self.calls += 1
        return super().evaluate(x)


class KernelJobs(Jobs):
    @moco.kernel
    def evaluate(self, x):
        cost = delay = 0
        for place in range(len(x)):
            cost += self.costs[0, place, x[place]]
            delay += self.costs[1, place, x[place]]
        return cost, delay


class TracedJobs(Jobs):
    @moco.incremental
    def evaluate(self, x):
        return self.costs[0][self.places, x].sum(), self.costs[1][self.places, x].sum()


@moco.kernel
def swap_in_the_head(x, rng):
    first, second = below(5, rng), below(5, rng)
    x[first], x[second] = x[second], x[first]


@moco.kernel
def head_in_the_partners_order(x, partner, rng):
    place = 0
    for item in partner:
        if item != x[5] and item != x[6] and item != x[7]:
            x[place] = item
            place += 1


def neighbouring_swap(x, neighbourhood, number):
    x[[number, number + 1 + neighbourhood]] = x[[number + 1 + neighbourhood, number]]
    return True


def solve(problem, name, evaluations=400, **settings):
    return moco.solve(problem, algorithm=name, settings=settings, evaluations=evaluations, seed=1, threads=1)


def best_with_that_tail():
    points = {Jobs().evaluate(np.array([*head, 5, 6, 7])) for head in itertools.permutations(range(5))}
    return sorted([*p] for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


@pytest.mark.parametrize("name", BREEDING)
def test_each_child_comes_from_the_given_operators(name):
    made = {"mutation": set(), "crossover": set()}

    def mutation(x, rng):
        rng.shuffle(x)
        made["mutation"].add(tuple(x.tolist()))

    def crossover(x, partner, rng):
        x[:] = x[partner]
        made["crossover"].add(tuple(x.tolist()))

    problem = Logged()
    settings = {"move": mutation} if name == "memetic" else {}
    solve(problem, name, 120, population=8, mutation=mutation, crossover=crossover, **settings)
    children = set(problem.seen[8:]) - set(problem.seen[:8])
    assert len(children - made["mutation"] - made["crossover"]) <= 8 * (name == "memetic")
    assert children & made["mutation"]
    assert name == "memetic" or children & (made["crossover"] - made["mutation"])


def test_a_chance_goes_with_a_function():
    calls = []

    def crossover(x, partner, rng):
        calls.append(1)
        x[:] = x[partner]

    counts = []
    for chance in (0, 0.3, 1):
        calls.clear()
        solve(Jobs(), "ga", population=10, crossover=crossover, crossover_chance=chance)
        counts.append(len(calls))
    trial, some, every = counts
    assert 0.2 < (some - trial) / (every - trial) < 0.4
    assert solve(Jobs(), "ga", mutation_chance=0.2).solutions == solve(Jobs(), "ga", mutation=0.2).solutions


@pytest.mark.parametrize("name", MOVING)
def test_a_local_search_makes_only_the_given_move(name, interpreted):
    """It reaches only the solutions that have the start's tail, and finds their front."""
    method = {"algorithm": name, "settings": {"move": swap_in_the_head}}
    result = moco.solve(KernelJobs(), **method, evaluations=2000, seed=1, start=[list(range(8))])
    assert result.values.tolist() == best_with_that_tail()


def test_a_numbered_move_is_scanned_in_each_neighbourhood():
    problem = Logged()
    result = solve(problem, "pls", 300, move=neighbouring_swap, moves_in=lambda size: [size - 1, size - 2])
    swaps = {tuple(np.flatnonzero(np.subtract(x, problem.seen[0]))) for x in problem.seen}
    assert any(len(swap) == 2 and swap[1] - swap[0] in (1, 2) for swap in swaps)
    assert problem.calls == result.evaluations
    used = set()
    settings = {"move": lambda x, kind, number: used.add((kind, number)) or neighbouring_swap(x, kind, number)}
    solve(Jobs(), "vns", 300, **settings, moves_in=lambda size: [size - 1, size - 2], patience=0)
    assert used == {(0, number) for number in range(7)} | {(1, number) for number in range(6)}


def test_the_same_number_gives_the_same_draws():
    arguments = Arguments(1)
    arguments.numbers[1] = 12345
    arguments.prepare()
    first = arguments.rng.integers(1000, size=5, dtype=np.int32).tolist()
    arguments.prepare()
    assert arguments.rng.integers(1000, size=5, dtype=np.int32).tolist() == first
    bits = np.random.SFC64()
    bits.state = bits.state | {"state": {"state": np.array([12345, 12345, 12345, 1], np.uint64)}}
    bits.random_raw(12)
    assert np.random.Generator(bits).integers(1000, size=5, dtype=np.int32).tolist() == first


ENCODINGS = encodings(4) | {
    "mixed": moco.Composite(
        amounts=moco.Integers(-1, [1, 2]),
        listed=moco.Assignment(2, allowed=[[0, 2], [1, 2, 4]]),
        jobs=moco.Sequence([2, 0, 0, 0, 1]),
        order=moco.Permutation(2),
        rate=moco.Reals(1, [1, 2]),
    )
}


@pytest.mark.parametrize("encoding", ENCODINGS.values(), ids=ENCODINGS)
def test_the_compiled_check_agrees_with_the_encodings_own(encoding):
    rng = np.random.default_rng(1)
    check, x, verdicts = QuickCheck(encoding), np.zeros(encoding.size, np.int64), set()
    for _ in range(300):
        encoding.randomise(x, rng)
        x[rng.integers(len(x), size=rng.integers(3))] += rng.choice([-1, 1, 2])
        verdicts.add((bool(check.vouches_for(x)), encoding.fault(x) is None))
    assert verdicts == {(True, True), (False, False)}


def test_the_compiled_check_leaves_further_rules_to_the_encoding():
    class Anchored(moco.Permutation):
        def fault(self, x):
            return "it does not begin with 0" if x[0] else super().fault(x)

    assert not QuickCheck(moco.Composite(order=Anchored(3))).vouches_for(np.array([1, 0, 2]))


def test_returning_a_solution_is_the_same_as_changing_it():
    def in_place(x, rng):
        x[:] = np.roll(x, rng.integers(1, 8))

    def returning(x, rng):
        return np.roll(x, rng.integers(1, 8)).tolist()

    first, second = (solve(Jobs(), "ga", population=10, mutation=each) for each in (in_place, returning))
    assert first.solutions == second.solutions
    assert second.run["settings"]["mutation"] == "returning"


def spoil(x, rng):
    x[0] = x[1]


def change_the_partner(x, partner, rng):
    partner[0] = 0


def deny(x, rng):
    x[:2] = x[1], x[0]
    return False


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("ga", {"mutation": spoil}, r"The mutation spoil made \[.*\] for x = .*does not hold each of 0 to 7 once"),
        ("sa", {"move": lambda x, rng: 1 // 0}, r"The move <lambda> raised ZeroDivisionError.*line \d+"),
        ("nsga3", {"crossover": change_the_partner}, "read-only.* and partner = .*leave partner as it is"),
        ("ga", {"crossover": lambda x, partner, rng: (x, partner)}, "a list of 2 solutions.*return one solution of 8"),
        ("ga", {"mutation": lambda x, rng: x / 2}, "return one solution of 8 whole numbers"),
        ("tabu", {"move": deny}, "returned False and yet changed x"),
        ("ga", {"mutation": lambda x: None}, r"takes \(x\). Have it take \(x, rng\)"),
        ("ga", {"crossover": spoil}, r"Have it take \(x, partner, rng\)"),
        ("ga", {"mutation": "swap"}, "Or name a function, as file.py:function"),
        ("sa", {"move": "swap"}, "Give a function of .* file.py:function"),
        ("sa", {"move": neighbouring_swap}, "Give the setting moves_in too"),
        ("sa", {"move": neighbouring_swap, "moves_in": lambda size: 0}, "A count of moves_in"),
        ("sa", {"move": swap_in_the_head, "moves_in": len}, "moves_in has no use"),
        ("sa", {"moves_in": len}, "Give move too"),
        ("ga", {"mutation": 0.1, "mutation_chance": 0.2}, "both chances"),
        ("ga", {"mutation": swap_in_the_head, "mutation_chance": 2}, "from 0 to 1"),
    ],
)
def test_a_faulty_operator_is_named_before_any_evaluation(name, settings, message):
    problem = Logged()
    with pytest.raises(moco.MocoError, match=message):
        solve(problem, name, **settings)
    assert problem.calls == 0


def test_an_operator_that_changes_nothing_gets_a_note():
    def rebind(x, rng):
        x = x[::-1]

    assert "The mutation rebind changed nothing" in "".join(solve(Jobs(), "ga", population=9, mutation=rebind).notes)


@pytest.mark.parametrize(("name", "role"), [("ga", "mutation"), ("tabu", "move")])
def test_an_operator_with_a_generator_of_its_own_gets_a_note(name, role):
    own = np.random.default_rng(1)
    notes = solve(Jobs(), name, **{role: lambda x, rng: own.permutation(x)}).notes
    assert "different solutions from the same arguments" in "".join(notes)
    assert "different" not in "".join(solve(Jobs(), name, **{role: lambda x, rng: rng.permutation(x)}).notes)


def test_an_operator_of_pymoo_is_sent_to_an_algorithm_of_pymoo():
    with pytest.raises(moco.InputError, match=r"pymoo's OrderCrossover.*NSGA2\(crossover="):
        solve(Jobs(), "ga", crossover=OrderCrossover())


def test_a_crossover_serves_an_encoding_that_has_none():
    class Bare(moco.Permutation):
        crossover = moco.Encoding.crossover

    with pytest.raises(moco.InputError, match="needs a crossover"):
        solve(Toy(Bare(6)), "ga")
    assert solve(Toy(Bare(6)), "ga", crossover=lambda x, partner, rng: x[partner]).status == "feasible"


def test_a_problem_with_its_own_moves_takes_the_given_ones(interpreted):
    problem = MDMTSP(np.random.default_rng(1).random((9, 2)))
    made = []

    def swap(x, rng):
        swap_in_the_head(x, rng)
        made.append(1)

    result = solve(problem, "sa", 100, move=swap)
    assert "takes the place of TourWorkspace" in "".join(result.notes)
    assert result.evaluation_kinds == {"full": 100, "moves": 0}
    made.clear()
    assert solve(problem, "ga", 60, population=4, mutation=swap, crossover=0).status == "feasible"
    assert len(made) >= 56


@moco.kernel
def rarely_invalid(x, rng):
    swap_in_the_head(x, rng)
    if rng.random() < 0.002:
        x[0] = 10**9


@moco.kernel
def rarely_out_of_range(x, rng):
    x[8 if rng.random() < 0.002 else 0] += 0


class Shuffler:
    def __init__(self, length):
        self.length = length

    @moco.kernel
    def mutate(self, x, rng):
        first, second = below(self.length, rng), below(self.length, rng)
        x[first], x[second] = x[second], x[first]
        return first != second


@moco.kernel
def rarely_the_cheapest(x, rng):
    if rng.random() < 0.05:
        return CHEAPEST
    return None


def breed(problem, mutation, evaluations=200, threads=1, crossover=head_in_the_partners_order):
    method = GA(population=12, mutation=mutation, crossover=crossover)
    return moco.solve(problem, algorithm=method, evaluations=evaluations, seed=1, threads=threads)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [KernelJobs, pytest.param(TracedJobs, marks=pytest.mark.slow)])
def test_a_compiled_search_breeds_by_kernels_and_by_plain_functions(kind):
    compiled = breed(kind(), swap_in_the_head)
    plain = breed(kind(), lambda x, rng: swap_in_the_head(x, rng))
    assert compiled.solutions == plain.solutions == breed(kind(), Shuffler(5).mutate).solutions
    assert compiled.notes == []
    assert plain.notes == ["The mutation <lambda> runs as plain Python. To compile it, mark it @moco.kernel."]
    assert CHEAPEST.tolist() not in compiled.solutions
    assert CHEAPEST.tolist() in breed(kind(), rarely_the_cheapest, threads=2, crossover=0).solutions


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mutation", "message"),
    [
        (rarely_invalid, r"rarely_invalid made \[1000000000, .*does not hold each"),
        (functools.partial(rarely_invalid), r"rarely_invalid\(\) made \[1000000000, "),
        (rarely_out_of_range, r"rarely_out_of_range raised IndexError.*line \d+: x\[8 if"),
    ],
)
def test_a_rare_fault_in_a_compiled_search_is_named_and_the_front_is_kept(mutation, message):
    with pytest.raises(moco.PluginError, match=message) as raised:
        breed(KernelJobs(), mutation, 9000)
    assert len(raised.value.result.values) > 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", [KernelJobs, TracedJobs])
@pytest.mark.parametrize("name", MOVING)
def test_a_compiled_search_makes_only_the_given_move(kind, name):
    request = {"algorithm": name, "evaluations": 20_000, "seed": 1, "start": [list(range(8))]}
    result = moco.solve(kind(), settings={"move": swap_in_the_head}, **request)
    assert result.values.tolist() == best_with_that_tail()
    with pytest.raises(moco.PluginError, match="rarely_invalid made"):
        moco.solve(kind(), settings={"move": rarely_invalid}, **request)


def test_a_function_is_named_on_the_command_line(command, tmp_path):
    write_study(tmp_path)
    (tmp_path / "ops.py").write_text(OPERATORS)
    solving = "solve plugin.py:Jobs jobs.txt --evaluations 150 --algorithm ga --set population=9 --set mutation=ops.py"
    assert command(f"{solving}:swap --set mutation_chance=1 --out r.json")[0] == 0
    assert json.loads((tmp_path / "r.json").read_text())["run"]["settings"]["mutation"] == "ops.py:swap"
    assert "Did you mean 'swap'" in command(f"{solving}:swop")[2]
    assert "defines swap and turn. Name one" in command(solving)[2]


@pytest.mark.slow
def test_a_study_reruns_only_the_operator_that_was_edited(tmp_path):
    folder = tmp_path / "study"
    entries = [algorithm("sa", f'settings = {{ move = "ops.py:{name}" }}') for name in ("swap", "turn")]
    study = write_study(folder, INSTANCE, *entries, top="seeds = 1\nevaluations = 60\n")
    (folder / "ops.py").write_text(OPERATORS)
    before = [each.key for each in check_study(study).design.contenders]
    runs = moco.compare(study, tmp_path / "out", workers=1, quiet=True).runs
    assert list(runs.algorithm) == ["sa (move=ops.py:swap)", "sa (move=ops.py:turn)"]
    assert list(runs.status) == ["feasible"] * 2
    (folder / "ops.py").write_text(f"# A comment\n{OPERATORS}".replace("x[::-1]", "x[::-1].copy()"))
    after = [each.key for each in check_study(study).design.contenders]
    assert (after[0] == before[0], after[1] == before[1]) == (True, False)


def test_a_study_describes_functions_by_name():
    entries = [{"name": "ga", "settings": {"mutation": each}} for each in (swap_in_the_head, Shuffler(5).mutate)]
    entries += [SA(move=swap_in_the_head), SA(move=rarely_the_cheapest)]
    design = check_study({"instance": [Jobs()], "algorithm": entries, "evaluations": 9}).design
    assert [each.label for each in design.contenders] == [
        "ga (mutation=swap_in_the_head)",
        "ga (mutation=mutate)",
        "SA (move=swap_in_the_head)",
        "SA (move=rarely_the_cheapest)",
    ]
    assert not re.search("0x", design.to_json())


def test_the_keys_of_algorithms_without_operators_are_the_released_ones():
    entries = [GA(20, 0.8, 0.1), Memetic(patience=2), SA(cooling=0.5), {"name": "vns", "settings": {"shake": 3}}]
    design = check_study({"instance": [Jobs()], "algorithm": entries, "evaluations": 9}).design
    assert [each.key[:12] for each in design.contenders] == [
        "09139a4ea9b6",
        "5f02664f14a3",
        "1ba62b124354",
        "edb7fdad0cae",
    ]
