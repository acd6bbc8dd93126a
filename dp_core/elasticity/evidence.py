"""What sales say about an elasticity, free of any prior."""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import ItemArrays, PerItem, per_item
from dp_core.demand.filter import STEEPEST

CREDIBLE_SDS = 2.0


@dataclass
class Evidence(ItemArrays):
    """A Gaussian likelihood: `information` is its precision and `score / information` its peak.

    An item whose price never moved has none.
    """

    information: PerItem = per_item(0.0)
    score: PerItem = per_item(0.0)

    def credible(self) -> Evidence:
        """Without the evidence that clearly says demand rises with price, or falls absurdly fast.

        Then demand moved the price (a peak, a bulk order), not the reverse.
        """
        margin = CREDIBLE_SDS * np.sqrt(self.information)
        believed = (self.score <= margin) & (self.score >= STEEPEST * self.information - margin)
        return Evidence(self.information * believed, self.score * believed)

    def shifted(self, by: PerItem | float) -> Evidence:
        """The same evidence on the elasticity less `by`."""
        return Evidence(self.information, self.score - by * self.information)
