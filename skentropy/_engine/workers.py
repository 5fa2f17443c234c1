"""Threads and progress bars, lent to the outermost loop that has work to share.

A batch is shared out by rows. A single long signal is one task, which runs in the caller's
thread, so the workers pass to the loop over its windows or over its pairs of vectors.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

from joblib.parallel import get_active_backend
from sklearn.utils.parallel import Parallel, delayed

from skentropy import _checks

T = TypeVar("T")
R = TypeVar("R")

TASK_NANOSECONDS = 4e7  # short enough for Ctrl-C and even loads, long enough to hide dispatch


class Pool(NamedTuple):
    """The workers at hand."""

    size: int = 1
    remote: bool = False  # processes or a cluster, chosen through joblib.parallel_config
    verbose: bool = False


_pool: ContextVar[Pool | None] = ContextVar("pool", default=None)


def check_options(n_jobs: Any, verbose: Any) -> None:
    """Check the two parameters that `use_pool` takes."""
    if n_jobs is not None and _checks.integer("n_jobs", n_jobs, -4096, 4096) == 0:
        raise _checks.ParameterError("n_jobs must not be 0. Pass 1 for one thread, -1 for all.")
    if not (isinstance(verbose, Integral) and int(verbose) >= 0):
        _checks.flag("verbose", verbose)


@contextmanager
def _using(pool: Pool) -> Iterator[Pool]:
    token = _pool.set(pool)
    try:
        yield pool
    finally:
        _pool.reset(token)


def use_pool(n_jobs: int | None, verbose: bool = False) -> Any:
    """Give a context in which `parallel_map` uses `n_jobs` workers and may show progress."""
    check_options(n_jobs, verbose)
    backend, configured = get_active_backend(prefer="threads")
    remote = not getattr(backend, "uses_threads", False)
    wanted = configured if n_jobs is None else n_jobs
    # Inside another parallel loop, such as a grid search, the cores are taken already.
    if wanted in (None, 1) or backend.nesting_level or _in_dask_worker():
        return _using(Pool(verbose=bool(verbose)))
    return _using(Pool(backend.effective_n_jobs(wanted), remote, bool(verbose)))


def _in_dask_worker() -> bool:
    try:
        sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        return False
    return True


def _run_serially(function: Callable[[T], R], task: T) -> R:
    with _using(Pool()):
        return function(task)


def parallel_map(
    function: Callable[[T], R], tasks: Sequence[T], outermost: bool = False
) -> Iterable[R]:
    """Map a function over tasks, lazily and in order, with the workers at hand."""
    pool = _pool.get() or Pool()
    results: Iterable[R]
    if pool.size > 1 and len(tasks) > 1:
        lazy = get_active_backend(prefer="threads")[0].supports_return_generator
        parallel = Parallel(pool.size, prefer="threads", return_as="generator" if lazy else "list")
        results = parallel(delayed(_run_serially)(function, task) for task in tasks)
    else:
        results = map(function, tasks)
    if pool.verbose and (outermost or len(tasks) > 1):
        from tqdm.auto import tqdm

        results = tqdm(results, total=len(tasks), unit="task", leave=outermost)
    return results


def pieces(nanoseconds: float) -> list[tuple[int, int]]:
    """Cut work into (piece, n_pieces) tasks. The cut ignores the pool, so results do too."""
    n_pieces = 1 + int(nanoseconds / TASK_NANOSECONDS)
    return [(piece, n_pieces) for piece in range(n_pieces)]
