"""Weighted symbols to the entropy of their patterns, in sliding windows.

Row s of an `alphabet` tells which patterns share the weight of symbol s: the first of them,
or -1 if there is none, and its tie counts. Those hold four bits for each digit of the
pattern's Lehmer code: the number of later samples that are equal, which is how much higher that
digit may be.
"""

import numpy as np

from skentropy._kernels import at, inline, kernel
from skentropy._types import Array, Floats

LANES = 4


@kernel
def tally(symbols: Array, weights: Floats, each: Array, lanes: Floats) -> None:
    """Fill `each` (n_rows, n_symbols) with every symbol, and ``lanes[0]`` with its total weight.

    A weight is 1 if there are none. Neighbours often share a symbol, so they take turns among the
    `lanes` (LANES, n_rows, n_symbols), which are zero on entry, and need not wait.
    """
    n_rows, n = symbols.shape
    weighted = weights.size > 0
    for r in range(n_rows):
        for turn in range(n // LANES):
            for lane in range(LANES):
                t = turn * LANES + lane
                lanes[lane, r, symbols[r, t]] += weights[r, t] if weighted else 1.0
        for t in range(n - n % LANES, n):
            lanes[0, r, symbols[r, t]] += weights[r, t] if weighted else 1.0
        for s in range(each.shape[1]):
            each[r, s] = s
            lanes[0, r, s] = lanes[0, r, s] + lanes[1, r, s] + lanes[2, r, s] + lanes[3, r, s]


@inline
def _list_patterns(first: int, tie_counts: int, patterns: Array) -> int:
    """List the patterns of one symbol, and give their number."""
    patterns[0] = first
    n = place = digit = 1
    while tie_counts:
        more = n * (tie_counts & 15)
        for i in range(more):
            patterns[n + i] = patterns[i] + place
        n += more
        tie_counts >>= 4
        digit += 1
        place *= digit
    return n


@inline
def _spread(
    weight: float, first: int, tie_counts: int, n_held: int, work: tuple[Array, ...]
) -> int:
    """Share a symbol's weight among its patterns, listing those that held none before."""
    mass, held, patterns = work
    if first >= 0 and weight > 0:
        n = _list_patterns(first, tie_counts, patterns)
        share = max(weight / n, 5e-324)
        for i in range(n):
            held[at(n_held)] = patterns[i]
            n_held += mass[at(patterns[i])] == 0
            mass[at(patterns[i])] += share
    return n_held


@inline
def _summarise(n_held: int, work: tuple[Array, ...], q: float, uniform: float, out: Floats) -> None:
    """Write the results for the patterns' masses, and clear them."""
    mass, held, _ = work
    total = largest = entropy = mixed = 0.0
    for i in range(n_held):
        total += mass[at(held[i])]
        largest = max(largest, mass[at(held[i])])
    for i in range(n_held):
        p = mass[at(held[i])] / total
        if q == 1:
            entropy -= p * np.log(p) if p > 0 else 0.0
        else:  # relative to the largest share, so that the powers cannot all underflow
            entropy += (mass[at(held[i])] / largest) ** q
        mass[at(held[i])] = 0.0
        if uniform > 0:
            mixed -= (p + uniform) / 2 * np.log((p + uniform) / 2)
        elif len(out) > 1:
            out[1 + held[i]] = p
    if q != 1:
        entropy = (np.log(entropy) + q * np.log(largest / total)) / (1 - q) + 0.0
    out[0] = entropy if n_held else np.nan
    if uniform > 0:
        out[1] = mixed - (1 - n_held * uniform) / 2 * np.log(uniform / 2)


@kernel
def slide(
    symbols: Array,
    weights: Floats,
    alphabet: Array,
    length: int,
    step: int,
    q: float,
    uniform: float,
    mass: Floats,
    out: Floats,
) -> None:
    """Fill `out` (n_rows, n_windows, width) for each `length` symbols, `step` apart.

    First comes the Renyi entropy of order q. If `uniform`, the share of each pattern when all are
    equally likely, is positive, the entropy of the mean of the two distributions follows. If not,
    and there is room, the shares of the patterns that occur follow. `mass` (n_patterns,) is zero
    on entry and on return.

    Nothing is ever subtracted, so an artefact leaves no rounding error behind. A window is the
    end of an old stretch, summed backwards once, and the start of a new one, summed as it
    arrives. When the old stretch is used up, the window at hand becomes the next.
    """
    weighted = weights.size > 0
    old, new = np.empty(len(alphabet)), np.empty(len(alphabet))
    old_after = np.empty(length)  # the weight of the same symbol later in the old stretch
    live, unlisted = np.empty(len(alphabet) + 1, np.int64), np.empty(len(alphabet), np.bool_)
    for symbol in range(len(alphabet)):
        old[symbol], new[symbol], unlisted[symbol] = 0.0, 0.0, True
    work = (mass, np.empty(len(mass) + 1, np.int64), np.empty(len(mass), np.int64))
    n_live = origin = 0
    for r in range(out.shape[0]):
        for window in range(out.shape[1]):
            start = window * step
            if window == 0 or start - origin >= length:
                for i in range(n_live):
                    s = at(live[i])
                    old[s], new[s], unlisted[s] = 0.0, 0.0, True
                n_live, origin = 0, start
                for t in range(start + length - 1, start - 1, -1):
                    s = live[at(n_live)] = at(symbols[r, at(t)])
                    n_live += unlisted[s]
                    unlisted[s] = False
                    old_after[at(t - origin)] = old[s]
                    old[s] += weights[r, at(t)] if weighted else 1.0
            else:
                for t in range(start - step, start):
                    s = live[at(n_live)] = at(symbols[r, at(t + length)])
                    n_live += unlisted[s]
                    unlisted[s] = False
                    new[s] += weights[r, at(t + length)] if weighted else 1.0
                    old[at(symbols[r, at(t)])] = old_after[at(t - origin)]
            n_held = 0
            for i in range(n_live):
                s = at(live[i])
                n_held = _spread(old[s] + new[s], alphabet[s, 0], alphabet[s, 1], n_held, work)
            _summarise(n_held, work, q, uniform, out[r, window])
