"""The kinds of move, and the draws that a numbered move makes."""

from moco.compiler.marks import State, kernel

# Of any encoding: one of its own moves, made on a copy and then compared.
BY_ENCODING = 0
# Of a permutation. The last three bring an item next to one of its near neighbours.
INSERT, REVERSE, MOVE_BLOCK, TWO_OPT, OR_OPT, OR_EXCHANGE = range(1, 7)
# Of cells that each have a choice. A swap also suits a permutation.
SWAP, FLIP, CHANGE, STEP, EXCHANGE, MERGE, CHAIN = range(7, 14)
# Of the cells behind a broken constraint.
AIMED_CHANGE, AIMED_SWAP = range(14, 16)

_WORD = 2**32


class Draws(State):
    """A sampled move has more choices than a number can list. They follow from its number, so it repeats."""

    def __init__(self) -> None:
        self.state = 0

    @kernel(inline=True)
    def begin(self, number: int) -> None:
        self.state = (number * 2654435761 + 1013904223) % _WORD

    @kernel(inline=True)
    def below(self, count: int) -> int:
        """By a linear congruential generator, whose products fit 64 bits in plain Python too."""
        self.state = (self.state * 1664525 + 1013904223) % _WORD
        return (self.state * count) >> 32
