"""Tells the author of an encoding that an algorithm passes over their mutation."""

from collections.abc import Iterator

from moco import Encoding, Run


def note_unused_mutation(run: Run, algorithm: str) -> None:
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
