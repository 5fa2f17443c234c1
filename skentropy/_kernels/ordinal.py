"""Vectors to ordinal symbols and weights.

Each kernel takes the embedding dimension as the length of the tuple `unrolled`. That length
is part of the type, so the loops over a vector unroll and the loop over time is vectorised.
"""

from skentropy._kernels import at, kernel
from skentropy._types import Array, Floats


@kernel
def encode(x: Floats, unrolled: tuple[int, ...], tau: int, ties: bool, symbols: Array) -> None:
    """Fill `symbols` (n_rows, n_vectors) with a number for the order within each vector.

    Each sample gives a digit. Without `ties` it counts the later samples that are lower,
    which is the Lehmer code of the pattern, below m!. With `ties` a lower sample counts two
    and an equal one counts one, which numbers every arrangement of ties, below (2m - 1)!!.
    """
    m = len(unrolled)
    for r in range(symbols.shape[0]):
        for t in range(symbols.shape[1]):
            symbol = 0
            for i in range(m - 1):
                symbol *= 2 * (m - i) - 1 if ties else m - i
                earlier = x[r, at(t + i * tau)]
                for j in range(i + 1, m):
                    later = x[r, at(t + j * tau)]
                    symbol += (later < earlier) + (ties & (later <= earlier))
            symbols[r, t] = symbol


@kernel
def weigh_amplitude(
    x: Floats, unrolled: tuple[int, ...], tau: int, A: float, weights: Floats
) -> None:
    """Fill `weights` (n_rows, n_vectors) with A mean|v| + (1 - A) mean|diff(v)|."""
    m = len(unrolled)
    for r in range(weights.shape[0]):
        for t in range(weights.shape[1]):
            level, travel = abs(x[r, t]), 0.0
            for i in range(1, m):
                level += abs(x[r, at(t + i * tau)])
                travel += abs(x[r, at(t + i * tau)] - x[r, at(t + (i - 1) * tau)])
            weights[r, t] = A / m * level + (1 - A) / (m - 1) * travel


@kernel
def weigh_variance(x: Floats, unrolled: tuple[int, ...], tau: int, weights: Floats) -> None:
    """Fill `weights` (n_rows, n_vectors) with the variance of each vector, exactly 0 if flat."""
    m = len(unrolled)
    for r in range(weights.shape[0]):
        for t in range(weights.shape[1]):
            total = squares = 0.0
            for i in range(1, m):
                offset = x[r, at(t + i * tau)] - x[r, t]
                total += offset
                squares += offset * offset
            weights[r, t] = (squares - total * total * (1 / m)) * (1 / m)
