"""scikit-learn's extremely randomised trees, kept as plain arrays.

Its own trees cannot be unpickled under another version of it, and a stored classifier must open.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import ExtraTreesRegressor

from skentropy._kernels.forest import add_leaves
from skentropy._types import Floats

_LEAVES = 5000  # in a tree, at most


@dataclass(repr=False, eq=False)
class Trees(BaseEstimator):
    """A forest that regresses several outputs."""

    random_state: int = 0
    n_jobs: int | None = None

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        forest = ExtraTreesRegressor(
            max_features="sqrt", min_samples_leaf=1 + len(X) // _LEAVES, **self.get_params()
        ).fit(X, y, sample_weight)
        trees = [each.tree_ for each in forest.estimators_]
        self.roots_ = np.cumsum([0, *(tree.node_count for tree in trees[:-1])], dtype=np.int64)
        self.nodes_ = np.vstack(
            [np.c_[t.children_left, t.children_right, t.feature] for t in trees], dtype=np.int32
        )
        self.thresholds_ = np.concatenate([tree.threshold for tree in trees])
        self.values_ = np.vstack([tree.value[..., 0] for tree in trees])
        self.feature_importances_ = forest.feature_importances_
        return self

    def predict(self, X: Floats) -> Floats:
        sums = np.zeros((len(X), self.values_.shape[1]))
        x = np.ascontiguousarray(X, np.float32)  # as the trees saw it
        add_leaves(x, self.roots_, self.nodes_, self.thresholds_, self.values_, sums)
        return sums / len(self.roots_)
