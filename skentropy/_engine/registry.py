"""What the plain functions share: the step from measure to value, and a list of them."""

from collections.abc import Callable
from inspect import signature
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from skentropy import _checks, _docs, _input
from skentropy._engine.job import Job
from skentropy._engine.measure import Context, Embedded, Measure
from skentropy._input.advice import for_measuring
from skentropy._types import Floats
from skentropy._warnings import warns_once

F = TypeVar("F", bound=Callable[..., Any])

REGISTRY: dict[str, tuple[Callable[..., Any], type[Measure]]] = {}


def registered(name: str, kind: type[Measure]) -> Callable[[F], F]:
    """Mark the public function of a measure, and give it a name in `multiscale_entropy`."""

    def register(function: F) -> F:
        REGISTRY[name] = (function, kind)
        return _docs.filled(function)

    return register


def one_setting(measure: Measure) -> Measure:
    """Refuse a grid of settings, for which a plain function has no axis."""
    if isinstance(measure, Embedded) and len(measure.embeddings) > 1:
        raise _checks.ParameterError(
            "m and tau must be single integers here. The transformers take sequences of them."
        )
    return measure


@warns_once
def columns(
    measure: Measure, x: Any, axis: int, nan_policy: str, undefined: str, n_jobs: int | None
) -> Floats:
    """Run a measure for a plain function, with its columns in place of the time axis, last."""
    job = Job(one_setting(measure), nan_policy, undefined, n_jobs)
    return job.run(for_measuring(_input.along_axis(x, axis), job.allows_gaps, keeps_channels=True))


def single(
    measure: Measure, x: Any, axis: int, nan_policy: str, undefined: str, n_jobs: int | None
) -> Any:
    """Run a measure of one column: a float for one signal, else an array."""
    values = columns(measure, x, axis, nan_policy, undefined, n_jobs)[..., 0]
    return values if values.ndim else float(values)


class Custom(Measure):
    """Any function of one signal that gives one number."""

    min_length = 1
    why_undefined = "The function given as the measure returned NaN or infinity."
    skips_gaps = pools = False

    def __init__(self, function: Callable[..., Any], parameters: dict[str, Any]) -> None:
        self.function, self.parameters = function, parameters

    def names(self, n_times: int | None) -> list[str]:
        return [getattr(self.function, "__name__", "custom")]

    def cost(self, n_times: int) -> float:
        return 1e5 + 100.0 * n_times

    def __call__(self, x: Floats, context: Context) -> Floats:
        if x.shape[-1] == 0:
            return self.undefined(x)
        results = [self.function(row.copy(), **self.parameters) for row in x[:, 0]]
        if not all(isinstance(result, Real) for result in results):
            raise ValueError(f"measure must return one number for a signal, got {results[0]!r}.")
        values = np.array(results, float)[:, None]
        return np.where(np.isfinite(values), values, np.nan)


def find(measure: Any, parameters: dict[str, Any]) -> Measure:
    """Build a measure from its name, its public function, or any other callable."""
    name = next((key for key, (function, _) in REGISTRY.items() if function is measure), measure)
    if callable(name):
        return Custom(name, parameters)
    function, kind = REGISTRY[_checks.choice("measure", name, REGISTRY, "Or pass a function.")]
    declared = signature(function).parameters
    defaults = {key: declared[key].default for key in signature(kind).parameters}
    if unknown := sorted(parameters.keys() - defaults.keys()):
        raise _checks.ParameterError(
            f"measure={name!r} has no parameter {unknown[0]!r}. It takes {', '.join(defaults)}."
        )
    return kind(**defaults | parameters)
