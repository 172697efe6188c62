"""Cells that say yes or no."""

from collections.abc import Sequence

import numpy as np

from moco.arrays import Floats
from moco.io.tables.numbers import Numerals

_ANSWERS = dict.fromkeys(("yes", "y", "true", "x"), 1.0) | dict.fromkeys(("no", "n", "false", ""), 0.0)
# What a column that says whether a site is open may hold besides.
STATUSES = dict.fromkeys(("open", "opened", "existing", "active", "operating", "operational"), 1.0)
STATUSES |= dict.fromkeys(("closed", "proposed", "planned", "candidate", "potential", "new", "inactive"), 0.0)


def answers_in(texts: Sequence[str]) -> Floats:
    """Read texts as yes or no.

    Args:
        texts: Cells such as "Yes", "x", "0" or a blank.

    Returns:
        1 for yes, 0 for no, and NaN for anything else.

    Examples:
        >>> answers_in(["Yes", "", "maybe"]).tolist()
        [1.0, 0.0, nan]
    """
    distinct = list(set(texts))
    numbers = Numerals(distinct).values(lambda mark, row: True)
    answers = {
        text: _ANSWERS.get(text.casefold(), number if number in (0, 1) else np.nan)
        for text, number in zip(distinct, numbers, strict=True)
    }
    return np.array(list(map(answers.__getitem__, texts)))
