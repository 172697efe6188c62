"""The link to a process in which HiGHS runs."""

from pathlib import Path
from typing import Any

import numpy as np

from moco import LinearModel, PluginError, Stint
from moco.arrays import Floats
from moco.authoring import ChildProcess

POLL_SECONDS = 0.01


class Highs:
    """It takes one model, and then jobs. `highs_process` has their fields, and those of the answers.

    Raises:
        PluginError: From any method that waits, if the process has ended.
    """

    def __init__(self) -> None:
        self._process = ChildProcess(Path(__file__).with_name("highs_process.py"))

    def load(
        self, model: LinearModel, matrix: Any, scales: Floats, *, is_relaxed: bool = False, has_many_jobs: bool = False
    ) -> None:
        """`matrix` has the model's rows times their `scales`, and then a row for each objective. HiGHS answers once."""
        unbounded = np.full(matrix.shape[0] - len(scales), np.inf)
        self.send(
            matrix=(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            has_many_jobs=has_many_jobs,
            is_relaxed=is_relaxed,
            objectives=len(unbounded),
            row_lowest=np.append(model.row_lowest * scales, -unbounded),
            row_highest=np.append(model.row_highest * scales, unbounded),
            lowest=model.lowest,
            highest=model.highest,
            is_whole=model.is_whole & (not is_relaxed),
        )

    def send(self, **message: Any) -> None:
        self._process.send(message)

    def receive(self, timeout: float | None = None) -> Any:
        try:
            return self._process.receive(timeout)
        except ChildProcessError as error:
            cause = str(error) or "it may be out of memory"
            raise PluginError(f"HiGHS has ended: {cause}. Use another algorithm.") from None

    def receive_within(self, stint: Stint) -> Any:
        """None if the stint ends first."""
        while stint.has_time:
            try:
                return self.receive(POLL_SECONDS)
            except TimeoutError:
                continue
        return None

    def close(self) -> None:
        self._process.close()
