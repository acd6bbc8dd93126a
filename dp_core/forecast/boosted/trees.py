"""scikit-learn's boosted trees as plain arrays, which a checkpoint can hold and any later version can read."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from dp_core.arrays import Array

TREES = 60
DEPTH = 5


@dataclass
class Trees:
    """One entry per node. A leaf is its own child."""

    roots: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    feature: Array = field(default_factory=lambda: np.zeros(0, np.int32))
    threshold: Array = field(default_factory=lambda: np.zeros(0))
    children: Array = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    value: Array = field(default_factory=lambda: np.zeros(0))
    baseline: float = 0.0

    @classmethod
    def fitted(cls, features: Array, target: Array) -> Self:
        """`features` are features x examples. Raises `ValueError` if the library's trees cannot be copied."""
        from sklearn.ensemble import HistGradientBoostingRegressor
        from threadpoolctl import threadpool_limits

        model = HistGradientBoostingRegressor(
            loss="poisson",
            max_iter=TREES,
            max_depth=DEPTH,
            max_leaf_nodes=12,
            min_samples_leaf=50,
            max_bins=63,
            early_stopping=False,
        )
        with threadpool_limits(1, "openmp"):  # with more, the last digits would depend on the machine
            model.fit(features.T, target)
        try:  # the library has no public way to its nodes, so the copy is checked against it
            trees = cls._of([tree.nodes for (tree,) in model._predictors], float(model._baseline_prediction.item()))
        except AttributeError as error:
            raise ValueError(str(error)) from None
        if not np.allclose(trees.predict(features[:, :100]), model.predict(features[:, :100].T)):
            raise ValueError("the copied trees predict otherwise")
        return trees

    @classmethod
    def _of(cls, trees: list[Array], baseline: float) -> Self:
        sizes = [len(tree) for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        nodes = np.concatenate(trees)
        children = np.stack([nodes["left"], nodes["right"]], axis=1) + roots.repeat(sizes)[:, None]
        children = np.where(nodes["is_leaf"][:, None], np.arange(len(nodes))[:, None], children)
        return cls(
            roots, nodes["feature_idx"].copy(), nodes["num_threshold"].copy(), children, nodes["value"].copy(), baseline
        )

    def predict(self, features: Array) -> Array:
        columns = features.astype(float)
        children = self.children.tolist()

        def leaves(node: int, root: int) -> Array | np.int8:
            """Counted from the root. Testing every item at every node is faster than following each one's path."""
            if children[node][0] == node:
                return np.int8(node - root)
            left, right = (leaves(child, root) for child in children[node])
            return left + (columns[self.feature[node]] > self.threshold[node]).view(np.int8) * (right - left)

        total = np.full(features.shape[1], self.baseline)
        for root in self.roots.tolist():
            total += self.value[root:].take(leaves(root, root))
        return np.exp(total)
