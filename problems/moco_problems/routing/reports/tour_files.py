"""A TSPLIB tour file as a plan."""

import logging
import re
from typing import Any

from moco import InputError, Problem, Sketch
from moco.authoring import counted, quote, some_of
from moco.io import Line, note_unused, split_lines

MOST_NAMED = 10

_COMMENT = re.compile(r"(?<!\S)#.*")
_USUAL_KEYS = ("NAME", "COMMENT", "TYPE", "DIMENSION")

logger = logging.getLogger("moco")


def read_tours(problem: Problem, sketch: Sketch, path: str, text: str) -> dict[str, Any]:
    """Each tour is a cycle, and each visit to its depot starts a route."""
    rule = sketch.paths
    assert rule is not None
    tours = _tours_in(path, split_lines(path, _COMMENT.sub("", text)))
    if len(tours) > 1 and all(set(tour) == set(tours[0]) for tour in tours):
        advice = "Each tour visits the same nodes, so the first is taken as the plan."
        note_unused(path, "tour", range(2, len(tours) + 1), advice, most=MOST_NAMED)
        tours = tours[:1]
    salesmen = getattr(problem.encoding, "routes", 1)
    ids = _ids_of(path, {node for tour in tours for node in tour}, sketch, salesmen)
    hubs = set(sketch.hubs.ids)
    places = set(sketch.places.ids)
    routes: list[dict[str, Any]] = []
    for number, tour in enumerate(tours, 1):
        names = [ids[node] for node in tour]
        # Where a depot and a stop share an id, the depot is the one that starts the tour.
        starts = [at for at, name in enumerate(names) if name in hubs and (at == 0 or name not in places)]
        if starts[:1] == [0] and len(tour) > 1 and tour[-1] == tour[0] and starts[-1] == len(tour) - 1:
            del names[-1], starts[-1]
        depots = list(dict.fromkeys(names[at] for at in starts)) or list(sketch.hubs.ids)
        if len(depots) > 1:
            fault = f"passes the depots {some_of(depots)}" if starts else "passes no depot"
            raise InputError(
                f"{path}: tour {number} {fault}. Give each route its own tour, with its depot, and then -1."
            )
        if not starts:
            names.insert(0, depots[0])
            starts = [0]
        ends = [*starts[1:], len(names) + starts[0]]
        names += names[: starts[0]]
        routes += [{rule.hub: depots[0], rule.via: names[at + 1 : end]} for at, end in zip(starts, ends, strict=True)]
    return {rule.key: routes}


def _tours_in(path: str, lines: list[Line]) -> list[list[int]]:
    tours: list[list[int]] = [[]]
    unused: dict[str, list[object]] = {"keyword": [], "section": [], "line": []}
    section = ""
    for line in lines:
        word = line.fields[0].partition(":")[0].upper()
        if section == "EOF":
            unused["line"].append(line.number)
        elif word == "EOF" or word.endswith("_SECTION"):
            section = word
            if word == "TOUR_SECTION":
                _add_nodes(tours, line, " ".join(line.fields)[len(word) :].lstrip(" :").split())
            elif word != "EOF":
                unused["section"].append(word)
        elif word[:1].isalpha() and (not section or ":" in "".join(line.fields[:2])):
            unused["keyword"] += [word] * (word not in _USUAL_KEYS)
        elif section == "TOUR_SECTION":
            _add_nodes(tours, line, line.fields)
        elif not section:
            unused["line"].append(line.number)
    if tours[-1] and section != "EOF":
        raise lines[-1].error(
            "the last tour does not end with -1. Is the file cut off? Get a whole copy, or add the -1."
        )
    if not any(tours):
        raise InputError(f"{path}: its TOUR_SECTION has no tour. List the nodes in their order, and then -1.")
    for noun, names in unused.items():
        note_unused(path, noun, names, most=MOST_NAMED)
    return [tour for tour in tours if tour]


def _add_nodes(tours: list[list[int]], line: Line, texts: list[str]) -> None:
    for text in texts:
        if text == "-1":
            tours.append([])
        else:
            tours[-1].append(line.parse_whole(text, "a node's number"))


def _ids_of(path: str, nodes: set[int], sketch: Sketch, salesmen: int) -> dict[int, str]:
    """The id of each node. A number that is no place's stays as it is, for the problem to name."""
    names = [*sketch.hubs.ids, *sketch.places.ids]
    known = {int(name): name for name in names if name.isdecimal() and len(name) < 20}
    unknown = sorted(nodes - known.keys())
    if unknown == [0] and {node + 1 for node in nodes} == known.keys():
        logger.warning("%s counts its nodes from 0, so 0 is taken as node 1, and so on.", path)
        return {node: known[node + 1] for node in nodes}
    # LKH writes the routes of m salesmen as one tour, with m - 1 copies of the depot after the last node.
    copies = list(range(len(names) + 1, len(names) + 1 + len(unknown)))
    if unknown and unknown == copies and len(sketch.hubs.ids) == 1 and len(known) == len(names):
        if len(copies) >= salesmen:
            raise InputError(
                f"{path}: it has {counted(len(copies), 'node')} beyond the input's {len(names)}. If they are LKH's "
                f"copies of the depot, give --salesmen {len(copies) + 1}. Otherwise the tour is of another input."
            )
        depot = sketch.hubs.ids[0]
        logger.warning("%s: the nodes beyond %d are taken as copies of the depot %s.", path, len(names), quote(depot))
        known |= dict.fromkeys(copies, depot)
    return {node: known.get(node, str(node)) for node in nodes}
