"""Run a measure over signals: in blocks, in parallel, under the rules for gaps and NaN."""

import os
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import sklearn.utils

from skentropy import _checks, _parallel
from skentropy._signals import Block, Floats, Signals
from skentropy.measures._base import Context, Measure

_TRANSPOSED = "Is the array transposed? Time must be the last axis."


class UndefinedEntropyWarning(UserWarning):
    """Some entropies do not exist, and are given as NaN.

    The message has their number, the cause and the cure.

    Examples
    --------
    >>> import warnings
    >>> from skentropy import UndefinedEntropyWarning, sample_entropy
    >>> with warnings.catch_warnings(action="ignore", category=UndefinedEntropyWarning):
    ...     sample_entropy([0, 0, 5, 0, 0, 9], tolerance=0.5)
    nan
    """


@dataclass(frozen=True)
class Job:
    """A measure, and the rules under which to run it."""

    measure: Measure
    nan_policy: str = "raise"
    undefined: str = "warn"
    n_jobs: int | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        _checks.choice("nan_policy", self.nan_policy, ("raise", "propagate", "omit", "skip"))
        _checks.choice("undefined", self.undefined, ("warn", "raise", "bound"))
        _parallel.check_options(self.n_jobs, self.verbose)
        if self.nan_policy == "skip" and not self.measure.skips_gaps:
            raise ValueError(
                "nan_policy='skip' has no meaning for this measure, which needs unbroken "
                "samples. Use 'omit' to join what is left, or 'propagate' to get NaN."
            )

    @property
    def allows_gaps(self) -> bool:
        """Whether NaN is accepted in the input."""
        return self.nan_policy != "raise"

    def run(self, signals: Signals) -> Floats:
        """Give the values, with the shape of the signals and the columns in place of time."""
        width = self.measure.width(signals.n_times)
        with _parallel.employ(self.n_jobs, self.verbose) as crew:
            tasks = self._plan(signals, crew.size if crew.remote else 1)
            done = _parallel.share(partial(self._run_task, width), tasks, outermost=True)
            values, faults = zip(*done, strict=True)
        result = np.concatenate(values)
        self._report(sum(faults, Counter()), result.size, signals)
        return result.reshape(*signals.shape, width)

    def _plan(self, signals: Signals, min_tasks: int) -> list[list[Block]]:
        """Group the rows into tasks of about equal cost."""
        costs = {n: 1 + self.measure.cost(n) for n in {block.n_times for block in signals.blocks}}
        total = sum(len(block) * costs[block.n_times] for block in signals.blocks)
        budget = min(_parallel.TASK_NANOSECONDS, total / min_tasks + 1)
        tasks: list[list[Block]] = []
        spent = np.inf
        for block in signals.blocks:
            for part in block.split(int(budget / costs[block.n_times])):
                cost = len(part) * costs[block.n_times]
                if spent + cost > budget:
                    tasks.append([])
                    spent = 0
                tasks[-1].append(part)
                spent += cost
        return tasks

    def _run_task(self, width: int, blocks: list[Block]) -> tuple[Floats, Counter[Any]]:
        faults: Counter[Any] = Counter()
        values = [self._run_block(block, width, faults) for block in blocks]
        return np.concatenate(values), faults

    def _run_block(self, block: Block, width: int, faults: Counter[Any]) -> Floats:
        x, gaps = block.read(self.allows_gaps)
        if not gaps or self.nan_policy == "skip":
            return self._measure(x, gaps, width, faults)
        missing = np.isnan(x)
        if self.nan_policy == "omit":
            rows = (row[None, ~lost] for row, lost in zip(x, missing, strict=True))
            return np.concatenate([self._measure(row, False, width, faults) for row in rows])
        spoilt = np.broadcast_to(self.measure.reached_by(missing), (len(x), width))
        values, useful = np.full(spoilt.shape, np.nan), ~spoilt.all(axis=1)
        if useful.any():
            filled = np.where(missing, 0.0, x)[useful]
            values[useful] = self._measure(filled, False, width, faults, spoilt[useful])
        return values

    def _measure(
        self, x: Floats, gaps: bool, width: int, faults: Counter[Any], spoilt: Any = np.False_
    ) -> Floats:
        """Measure rows, and count the undefined values under their cause."""
        n_times = x.shape[1]
        if n_times == 0:  # all omitted
            faults[n_times] += len(x) * width
            return np.full((len(x), width), np.nan)
        context = Context(gaps=gaps, bound=self.undefined == "bound")
        values = self.measure(x[:, None], context)
        if values.shape[1] != width:
            raise ValueError(
                "nan_policy='omit' changes the number of windows, and so of columns. Use "
                "nan_policy='skip', or aggregate the windows."
            )
        cause = n_times if n_times < self.measure.min_length else "gaps" if gaps else "data"
        faults[cause] += int((np.isnan(values) & ~spoilt).sum())
        faults["windows"] += sum(context.left_out)
        return np.where(spoilt, np.nan, values)

    def _report(self, faults: Counter[Any], size: int, signals: Signals) -> None:
        if not faults:
            if signals.looks_transposed:
                message = (
                    f"Measuring {signals.shape[-1]} series of only {signals.n_times} samples "
                    f"each. {_TRANSPOSED}"
                )
                warnings.warn(message, stacklevel=_depth_of_caller())
            return
        windows = faults.pop("windows", 0)
        counts, causes = [], []
        if faults:
            counts.append(f"{faults.total()} of {size} values")
        if windows:
            counts.append(f"{windows} window values, which the aggregates leave out")
        if lengths := [cause for cause in faults if isinstance(cause, int)]:
            causes.append(
                f"A signal of {min(lengths)} samples is too short: these parameters need at "
                f"least {self.measure.min_length}."
            )
        if signals.looks_transposed or max(signals.shape, default=0) > min(lengths, default=np.inf):
            causes.append(_TRANSPOSED)
        if faults["gaps"]:
            causes.append("Gaps may leave too few whole vectors: lower m or the scale.")
        if (faults["data"] or faults["gaps"] or windows) and self.measure.why_undefined:
            causes.append(self.measure.why_undefined)
        message = " ".join([f"Entropy is undefined for {' and '.join(counts)}.", *causes])
        if self.undefined == "raise":
            raise ValueError(message)
        warnings.warn(message, UndefinedEntropyWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """Count the frames up to the user's own code."""
    ours = tuple(str(Path(file).parents[1]) + os.sep for file in (__file__, sklearn.utils.__file__))
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(ours):
        frame, depth = frame.f_back, depth + 1
    return depth
