"""A problem for any encoding, with any number of objectives, in plain Python and compiled."""

import itertools

import numpy as np

import moco
from tests.support.routing_truth import non_dominated


def encodings(n):
    return {
        "sequence": moco.Permutation(n),
        "cycle": moco.Permutation(n, cycle=True),
        "binary": moco.Binary(2 * n),
        "exactly k": moco.Subset(2 * n, n // 2 + 1),
        "at most k": moco.Subset(2 * n, n // 2 + 1, at_most=True),
        "assignment": moco.Assignment(n, [2 + element % 3 for element in range(n)]),
        "routes": moco.Routes(n, 2, min_stops=1),
        "composite": moco.Composite(
            order=moco.Permutation(n // 2), kind=moco.Assignment(n // 2, 3), chosen=moco.Subset(n // 2 + 1, 2)
        ),
    }


class Toy(moco.Problem):
    """Each objective sums a random table over the solution's components. Every second objective is maximised."""

    def __init__(self, encoding, objectives=2, constrained=False, seed=0):
        rng = np.random.default_rng(seed)
        self.encoding = encoding
        self.objectives = [(moco.maximise if index % 2 else moco.minimise)(f"f{index}") for index in range(objectives)]
        self.signs = np.array([-1.0 if index % 2 else 1.0 for index in range(objectives)])
        self.table = rng.integers(0, 100, (encoding.components, objectives)) * self.signs
        self.weight = rng.integers(0, 100, encoding.components)
        self.most_weight = np.inf
        if constrained:
            x, weights = np.zeros(encoding.size, np.int64), []
            for _ in range(200):
                encoding.randomise(x, rng)
                weights.append(self.weight[self.components(x)].sum())
            self.most_weight = float(np.quantile(weights, 0.2))

    @moco.kernel
    def components(self, x):
        found = np.empty(2 * len(x), np.int64)
        return found[: self.encoding.components_of(x, found)]

    def evaluate(self, x):
        return self.table[self.components(x)].sum(axis=0)

    @moco.kernel
    def violation(self, x):
        if self.most_weight == np.inf:
            return 0.0
        weight = 0
        for component in self.components(x):
            weight += self.weight[component]
        return max(0.0, weight - self.most_weight)

    def exact_front(self):
        points = [self.signs * self.evaluate(x) for x in all_solutions(self.encoding) if self.violation(x) == 0]
        return np.array(non_dominated(points))


class CompiledToy(Toy):
    @moco.kernel
    def evaluate(self, x):
        values = np.zeros(len(self.signs))
        for component in self.components(x):
            for objective in range(len(values)):
                values[objective] += self.table[component, objective]
        return values


def all_solutions(encoding):
    """By the definition of each encoding, with none of its code."""
    if isinstance(encoding, moco.Composite):
        listed = map(np.concatenate, itertools.product(*map(all_solutions, encoding.parts.values())))
    elif isinstance(encoding, moco.Permutation):
        listed = itertools.permutations(range(encoding.size))
    elif isinstance(encoding, moco.Subset):
        listed = (
            x for x in itertools.product((0, 1), repeat=encoding.size) if encoding.least <= sum(x) <= encoding.most
        )
    elif isinstance(encoding, moco.Sequence):
        listed = sorted(set(itertools.permutations(np.repeat(range(len(encoding.counts)), encoding.counts))))
    elif isinstance(encoding, moco.Integers):
        listed = itertools.product(*map(range, encoding.low, encoding.high + 1))
    elif isinstance(encoding, moco.Assignment) and encoding._choice_lists.longest:
        listed = itertools.product(*map(encoding._choice_lists.list_of, range(encoding.size)))
    elif isinstance(encoding, moco.Assignment):
        listed = itertools.product(*map(range, encoding.choices))
    else:
        counts = itertools.product(range(encoding.min_stops, encoding.max_stops + 1), repeat=encoding.routes)
        fitting = [each for each in counts if sum(each) == encoding.stops]
        listed = (order + each for order in itertools.permutations(range(encoding.stops)) for each in fitting)
    return [np.array(x, np.int64) for x in listed]
