"""Which items may move: the paper's three groups, the holdout's arms, and the holds."""
