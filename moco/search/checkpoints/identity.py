"""Whether a checkpoint is of this problem and this run."""

from pathlib import Path

from moco.core.problem import Problem
from moco.errors import quote
from moco.formatting import some_of
from moco.plugins.fingerprints import Fingerprint, keys_of_parts
from moco.search.checkpoints.records import Heading


def heading_for(problem: Problem, algorithm: str, seed: int) -> Heading:
    parts = parts_of(problem)
    objectives = [f"{objective.sense} {objective.name}" for objective in problem.objectives]
    key = problem.checkpoint_key or Fingerprint(Path(), parts).key[:12]
    return Heading(problem.name, objectives, problem.encoding.size, str(key), parts, algorithm, seed)


def parts_of(problem: Problem) -> dict[str, str]:
    return {} if problem.checkpoint_key else keys_of_parts(Path(), problem)


def differing(first: dict[str, str], second: dict[str, str]) -> set[str]:
    return {name for name in first.keys() | second.keys() if first.get(name) != second.get(name)}


def mismatch(stored: Heading, own: Heading, changing: set[str]) -> str | None:
    """Why the run of `own` cannot go on from that of `stored`."""
    if stored.problem != own.problem:
        return f"it is a checkpoint of another problem, {quote(stored.problem)}"
    if stored.objectives != own.objectives or stored.size != own.size:
        return "it is a checkpoint of another problem, with other objectives or another size"
    if stored.key != own.key and not (stored.parts and own.parts):
        return f"it is a checkpoint of another problem, whose checkpoint_key is {stored.key!r}"
    if stored.key != own.key and (names := sorted(differing(stored.parts, own.parts) - changing)):
        return (
            f"it is a checkpoint of another problem, which differs in {some_of(names)}. If each solution still has "
            f"the same values, give your problem the attribute checkpoint_key = {stored.key!r} to go on"
        )
    if stored.algorithm != own.algorithm:
        return f"its run has the algorithm {quote(stored.algorithm)}. Give that one to go on"
    if stored.seed != own.seed:
        return f"its run has the seed {stored.seed}. Give that seed or none to go on"
    return None
