"""The location models again, naively and from their definitions, and small random cases."""

import itertools
import math

import numpy as np

from moco_problems import MOSCP, QueueCover, Service, Terminals


def front_of(points, signs):
    minimised = sorted({tuple(np.round(np.multiply(point, signs), 7)) for point in points})
    kept = []
    for point in minimised:
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return np.array(sorted(tuple(np.multiply(point, signs)) for point in kept))


def subsets(count, sizes, open=(), forbid=()):
    every = (set(each) for size in sizes for each in itertools.combinations(range(count), size))
    return [sorted(each) for each in every if each >= set(open) and not each & set(forbid)]


def ids_of(rows):
    return [str(row + 1) for row in rows]


def cover_case(seed, *, costs=1, open=(), forbid=(), most=5):
    """A problem and its true front."""
    rng = np.random.default_rng(seed)
    covers, demand, cost = rng.random((14, 11)) < 0.3, rng.integers(1, 50, 14), rng.integers(1, 30, (costs, 11))
    most = most if costs == 1 else 11 - len(forbid)
    problem = MOSCP(covers, demand=demand, cost=cost, max_sites=most, open=ids_of(open), forbid=ids_of(forbid))
    reachable, points = np.delete(covers, forbid, axis=1).any(axis=1), []
    for sites in subsets(11, range(most + 1), open, forbid):
        covered, spent = covers[:, sites].any(axis=1), cost[:, sites].sum(axis=1)
        if costs == 1:
            points.append((*spent, demand[covered].sum()))
        elif (covered == reachable).all():
            points.append(spent)
    return problem, front_of(points, (1, -1) if costs == 1 else (1,) * costs)


def fuzzy_service(points, passengers, sites, degree):
    degrees = [max((degree(math.dist(point, points[site])) for site in sites), default=0.0) for point in points]
    return np.array(degrees) @ passengers


def usual_degree(distance):
    return 1.0 if distance <= 15 else 0.6 * math.exp(-max(distance - 30, 0) / 10)


def terminal_case(seed, *, fixed, open=(), forbid=(), **options):
    rng = np.random.default_rng(seed)
    points, cost = rng.uniform(0, 100, (12, 2)), rng.integers(1, 9, 12)
    passengers = np.sort(rng.integers(1, 200, (12, 3)), axis=1)
    options |= {"sites" if fixed else "max_sites": 4, "open": ids_of(open), "forbid": ids_of(forbid)}
    problem = Terminals(points, passengers, r1=15, r2=30, level=0.6, fade=10, cost=cost, **options)
    values = []
    for sites in subsets(12, [4] if fixed else range(5), open, forbid):
        rank = fuzzy_service(points, passengers, sites, usual_degree) @ (0.25, 0.5, 0.25)
        values.append((rank,) if fixed else (cost[sites].sum(), rank))
    return problem, front_of(values, (-1,) if fixed else (1, -1))


def queue_case(seed, *, open=(), forbid=()):
    """Four nodes, with two servers of one service and one of another."""
    rng = np.random.default_rng(seed)
    points, people, rates = rng.uniform(0, 10, (4, 2)), rng.integers(1, 99, 4), rng.integers(2, 9, (2, 4))
    shapes = [("a", 2, (2, 7), 12), ("b", 1, (3, 9), 18)]
    services = [
        Service(name, sites=sites, radius=radius, rates=own, service_rate=rate, max_customers=(1, 2, 4), confidence=0.5)
        for (name, sites, radius, rate), own in zip(shapes, rates, strict=True)
    ]
    plans = []
    for (_, count, (full, none), rate), own in zip(shapes, rates, strict=True):
        plans.append([])
        for sites in subsets(4, [count], open, forbid):
            for servers in itertools.product([None, *sites], repeat=4):
                if all(sum(own[[each == site for each in servers]]) <= rate * 3 / 4 for site in sites):
                    far = [
                        math.inf if site is None else math.dist(points[i], points[site])
                        for i, site in enumerate(servers)
                    ]
                    plans[-1].append((servers, np.clip((none - np.array(far)) / (none - full), 0, 1)))
    values = []
    for (first, near_first), (second, near_second) in itertools.product(*plans):
        together = np.where(
            np.array(first) == np.array(second), near_first + near_second, np.maximum(near_first, near_second)
        )
        values.append((people @ near_first, people @ near_second, people @ together))
    problem = QueueCover(points, people, services, open=ids_of(open), forbid=ids_of(forbid))
    return problem, front_of(values, (-1, -1, -1))
