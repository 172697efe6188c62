"""Checks, messages and small helpers for plugin authors. The checks raise `moco.InputError` with a remedy."""

from moco.arrays import read_only
from moco.core.linear import step_of
from moco.core.objectives import signs_of
from moco.errors import (
    LARGEST_NUMBER,
    number_from_zero,
    positive_number,
    quote,
    require_extra,
    unknown_name,
    whole_number,
)
from moco.formatting import counted, format_number, some_of
from moco.reporting.own_plans.single import plan_in
from moco.reporting.sketching import checked_columns, layer_of, unit_of, ways_of
from moco.search.operators.given import Operator
from moco.system.blame import describe_error
from moco.system.children import ChildProcess

__all__ = [
    "LARGEST_NUMBER",
    "ChildProcess",
    "Operator",
    "checked_columns",
    "counted",
    "describe_error",
    "format_number",
    "layer_of",
    "number_from_zero",
    "plan_in",
    "positive_number",
    "quote",
    "read_only",
    "require_extra",
    "signs_of",
    "some_of",
    "step_of",
    "unit_of",
    "unknown_name",
    "ways_of",
    "whole_number",
]
