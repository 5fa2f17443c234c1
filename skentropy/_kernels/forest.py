"""The walk down decision trees."""

from skentropy._kernels import kernel
from skentropy._types import Array, Floats

LEFT, RIGHT, FEATURE = range(3)


@kernel
def add_leaves(
    x: Array, roots: Array, nodes: Array, thresholds: Floats, values: Floats, sums: Floats
) -> None:
    """Add to `sums` (n_rows, n_outputs) the values of the leaf that each row reaches in each tree.

    A node's children are counted from its tree's root, and a leaf's are negative.
    """
    for root in roots:
        for r in range(len(x)):
            node = root
            while nodes[node, LEFT] >= 0:
                is_low = x[r, nodes[node, FEATURE]] <= thresholds[node]
                node = root + nodes[node, LEFT if is_low else RIGHT]
            for k in range(sums.shape[1]):
                sums[r, k] += values[node, k]
