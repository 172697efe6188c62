"""Ways to turn several objectives into one number."""

from moco.core.scalariser import Scalariser
from moco.scalarisers.formulas import Epsilon, Fuzzy, Lexicographic, Ranked, Sum, Tchebycheff, Weighted
from moco.scalarisers.mamdani import Mamdani

__all__ = ["Epsilon", "Fuzzy", "Lexicographic", "Mamdani", "Ranked", "Scalariser", "Sum", "Tchebycheff", "Weighted"]
