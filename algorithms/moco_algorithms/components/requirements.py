"""What an algorithm needs of a problem, refused with a remedy before the search."""

from moco import Encoding, InputError, Run

MOST_NUMBERS_IN_A_POPULATION = 2**28
MOST_COMPONENTS = 4_500_000


def require(run: Run, algorithm: str, what: str, is_offered: object) -> None:
    if not is_offered:
        raise InputError(
            f"{algorithm} needs {what}, which {run.problem.name} does not offer. Add it, or use another algorithm."
        )


def require_memory(population: int, numbers_in_each: int) -> None:
    if population * numbers_in_each > MOST_NUMBERS_IN_A_POPULATION:
        raise InputError(f"A population of {population} such solutions needs too much memory. Set it lower.")


def require_room(encoding: Encoding, name: str) -> None:
    if encoding.components > MOST_COMPONENTS:
        raise InputError(
            f"{name} keeps pheromone for each of {encoding.components:,} components, and allows "
            f"{MOST_COMPONENTS:,}. Use another algorithm for a problem of this size."
        )
