"""Katz's fractal dimension, the rival of entropy in the published detectors."""

import numpy as np

from skentropy._engine.measure import Context, Measure
from skentropy._types import Floats


class Katz(Measure):
    """ln(n) / ln(n d / L), of n steps with total size L that reach as far as d from the start.

    Distances are in amplitude alone, so that the value has no units.
    """

    min_length = 3
    why_undefined = "Katz's dimension needs a signal that strays beyond its mean step."
    skips_gaps = pools = False

    def names(self, n_times: int | None) -> list[str]:
        return ["katz"]

    def __call__(self, x: Floats, context: Context) -> Floats:
        if x.shape[-1] < self.min_length:
            return self.undefined(x)
        mean_step = np.abs(np.diff(x)).mean(axis=-1)
        reach = np.abs(x - x[..., :1]).max(axis=-1) / np.where(mean_step > 0, mean_step, np.nan)
        return np.log(x.shape[-1] - 1) / np.log(np.where(reach > 1 + 1e-12, reach, np.nan))
