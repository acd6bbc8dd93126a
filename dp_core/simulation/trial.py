"""How a policy fared in one simulated shop."""

from dataclasses import dataclass

from dp_core.arrays import Array


@dataclass(frozen=True)
class Trial:
    """Expected profit by day, free of sales noise. In a clearance, the takings and the salvage."""

    static: Array
    ours: Array
    best: Array
    changes: float  # per item and day
    coverage: float  # share of the 90% intervals that held the true elasticity
    adds_up: bool = False  # a day's takings use up stock, so only their running total says anything

    @property
    def share(self) -> float:
        """Of the all-knowing pricer's gain over static prices."""
        return float((self.ours - self.static).sum() / (self.best - self.static).sum())

    @property
    def gain(self) -> float:
        return float(self.ours.sum() / self.static.sum() - 1)
