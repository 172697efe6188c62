"""Checks that an algorithm suits a problem. They are made before the search, and each names a remedy."""

from collections.abc import Iterator

from moco import Encoding, InputError, Run

MOST_NUMBERS_IN_A_POPULATION = 2**28
MOST_COMPONENTS = 4_500_000


def require(run: Run, algorithm: str, what: str, is_offered: object) -> None:
    if not is_offered:
        raise InputError(
            f"{algorithm} needs {what}, which {run.problem.name} does not offer. Add it, or use another algorithm."
        )


def require_population_memory(population: int, numbers_in_each: int) -> None:
    if population * numbers_in_each > MOST_NUMBERS_IN_A_POPULATION:
        raise InputError(f"A population of {population} such solutions needs too much memory. Set it lower.")


def require_pheromone_memory(encoding: Encoding, algorithm: str) -> None:
    if encoding.components > MOST_COMPONENTS:
        raise InputError(
            f"{algorithm} keeps pheromone for each of {encoding.components:,} components, and allows "
            f"{MOST_COMPONENTS:,}. Use another algorithm for a problem of this size."
        )


def note_unused_mutation(run: Run, algorithm: str) -> None:
    """Tell the author of an encoding that this algorithm never calls their mutation."""
    for name in dict.fromkeys(_own_mutations(run.problem.encoding)):
        run.notes.append(
            f"{algorithm} does not call {name}. Offer that change as a neighbourhood, in moves_in and move, or take "
            "an algorithm that mutates, such as ga."
        )


def _own_mutations(encoding: Encoding) -> Iterator[str]:
    if str(encoding.mutate.__module__).partition(".")[0] != "moco":
        yield f"{type(encoding).__name__}.mutate"
    for part in getattr(encoding, "parts", {}).values():
        yield from _own_mutations(part)
