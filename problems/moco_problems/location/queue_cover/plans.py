"""Plans in the user's terms, read back: a result's, yesterday's, and the user's own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from moco import InputError
from moco.arrays import Floats, Ints
from moco.authoring import format_number, quote, some_of, unknown_name
from moco.kernels import NO_SITE
from moco_problems.location.queue_cover.instance import QueueInstance
from moco_problems.location.queue_cover.service import LOAD_TOLERANCE

# A service's sites, and which node each serves, unless that is left to moco.
Entry = dict[str, Any]


def encode(problem: QueueInstance, solution: Any) -> Ints:
    entries = _entries(problem, solution)
    for candidates, entry in zip(problem.candidates, entries, strict=True):
        for node, site in (entry["assignment"] or {}).items():
            if node not in problem.node_rows:
                raise InputError(f"its node {quote(node)} is not one of this problem's")
            candidates.site(site)
    return _with_choices(
        problem, [each.encode(entry) for each, entry in zip(problem.candidates, entries, strict=True)], entries
    )


def carry_over(problem: QueueInstance, solution: Any) -> Ints | None:
    entries = _entries(problem, solution, may_differ=True)
    if not any(each.usable(entry) for each, entry in zip(problem.candidates, entries, strict=True)):
        return None
    scores = np.split(problem.heuristic(np.ones(len(problem.objectives)))[1::2], problem.first_marks[1:])
    parts = zip(problem.candidates, entries, problem.subsets, scores, strict=False)
    return _with_choices(problem, [each.carry_over(entry, subset, own) for each, entry, subset, own in parts], entries)


def appraise(problem: QueueInstance, solution: Any) -> tuple[Floats, Any, list[str]]:
    entries = _entries(problem, solution)
    marks = []
    broken = []
    for service, candidates, entry, subset in zip(
        problem.services, problem.candidates, entries, problem.subsets, strict=True
    ):
        broken += [f"{service.name}: {fault}" for fault in candidates.faults(entry, subset, "its number of sites")]
        marks.append(candidates.encode({"sites": candidates.usable(entry)}))
        for node in entry["assignment"] or ():
            if node not in problem.node_rows:
                raise unknown_name("node", node, problem.node_ids)
    x = _with_choices(problem, marks, entries)
    plan = problem.decode(x)
    return problem.evaluate(x), plan, [*broken, *_faults_of_servers(plan, entries)]


def _faults_of_servers(plan: Any, entries: list[Entry]) -> Iterator[str]:
    for service, entry in zip(plan["services"], entries, strict=True):
        if lost := [node for node in entry["assignment"] or () if node not in service["assignment"]]:
            yield f"{service['name']}: These nodes have no server in reach, and are not covered: {some_of(lost)}."
        for server in service["servers"]:
            if server["load"] > server["limit"] * (1 + LOAD_TOLERANCE):
                load = format_number(server["load"])
                limit = format_number(server["limit"])
                yield f"{service['name']}: The load at {quote(server['site'])} is {load}, and its limit is {limit}."


def _entries(problem: QueueInstance, solution: Any, *, may_differ: bool = False) -> list[Entry]:
    names = [service.name for service in problem.services]
    try:
        given = {entry["name"] or "".join(names): entry for entry in solution["services"]}
        if not may_differ and given.keys() != set(names):
            raise LookupError
        entries = [given.get(name, {"sites": []}) for name in names]
        return [
            {
                "sites": entry["sites"],
                "assignment": {str(node): str(site) for node, site in dict(entry["assignment"]).items()}
                if "assignment" in entry
                else None,
            }
            for entry in entries
        ]
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"it does not have the services {', '.join(names)}, each with sites and an assignment"
        ) from None


def _with_choices(problem: QueueInstance, marks: list[Ints], entries: list[Entry]) -> Ints:
    """A node beyond its server's reach has none. With no assignment at all, each node takes the nearest open server."""
    coverage = problem.coverage
    nodes = len(problem.node_ids)
    wanted = np.full(len(problem.requests), NO_SITE)
    is_open = np.zeros(coverage.sites, np.bool_)
    for number, (candidates, own_marks, entry) in enumerate(zip(problem.candidates, marks, entries, strict=True)):
        first = problem.first_sites[number]
        is_open[first + candidates.open_in(own_marks)] = True
        sites = {name: first + site for site, name in enumerate(candidates.ids)}
        for node, site in (entry["assignment"] or {}).items():
            if node in problem.node_rows:
                wanted[number * nodes + problem.node_rows[node]] = sites.get(site, NO_SITE)
    customers = coverage.pair_customers
    takes_any = np.repeat([entry["assignment"] is None for entry in entries], nodes)
    fits = is_open[coverage.customer_sites] & (takes_any[customers] | (coverage.customer_sites == wanted[customers]))
    pairs = np.flatnonzero(fits)
    pairs = pairs[np.diff(customers[pairs], prepend=-1) > 0]
    choices = np.zeros(len(wanted), np.int64)
    choices[customers[pairs]] = 1 + pairs - coverage.customer_starts[customers[pairs]]
    return np.concatenate([*marks, choices])
