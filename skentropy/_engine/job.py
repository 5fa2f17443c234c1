"""Run a measure over signals: in blocks, in parallel, under the rules for gaps and NaN."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from skentropy import _checks
from skentropy._engine import workers
from skentropy._engine.measure import Context, Measure
from skentropy._input import Block, Signals
from skentropy._types import Floats
from skentropy._warnings import UndefinedEntropyWarning, warn

_TRANSPOSED = "Is the array transposed? Time must be the last axis."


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
        workers.check_options(self.n_jobs, self.verbose)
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
        with workers.use_pool(self.n_jobs, self.verbose) as pool:
            tasks = self._plan(signals, pool.size if pool.remote else 1)
            done = workers.parallel_map(partial(self._run_task, width), tasks, outermost=True)
            values, faults = zip(*done, strict=True)
        result = np.concatenate(values)
        self._report(sum(faults, Counter()), result.size, signals)
        return result.reshape(*signals.shape, width)

    def _plan(self, signals: Signals, min_tasks: int) -> list[list[Block]]:
        """Group the rows into tasks of about equal cost."""
        costs = {n: 1 + self.measure.cost(n) for n in {block.n_times for block in signals.blocks}}
        total = sum(len(block) * costs[block.n_times] for block in signals.blocks)
        budget = min(workers.TASK_NANOSECONDS, total / min_tasks + 1)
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
        touches_gap = np.broadcast_to(self.measure.reached_by(missing), (len(x), width))
        values, useful = np.full(touches_gap.shape, np.nan), ~touches_gap.all(axis=1)
        if useful.any():
            filled = np.where(missing, 0.0, x)[useful]
            values[useful] = self._measure(filled, False, width, faults, touches_gap[useful])
        return values

    def _measure(
        self, x: Floats, gaps: bool, width: int, faults: Counter[Any], touches_gap: Any = np.False_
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
        faults[cause] += int((np.isnan(values) & ~touches_gap).sum())
        faults["windows"] += sum(context.left_out)
        return np.where(touches_gap, np.nan, values)

    def _report(self, faults: Counter[Any], size: int, signals: Signals) -> None:
        if not faults:
            if signals.looks_transposed:
                message = (
                    f"Measuring {signals.shape[-1]} series of only {signals.n_times} samples "
                    f"each. {_TRANSPOSED}"
                )
                warn(message)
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
        warn(message, UndefinedEntropyWarning)
