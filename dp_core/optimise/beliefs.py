"""What the steps before optimisation found."""

from dataclasses import dataclass

from dp_core.clearance.plan import ClearancePlan
from dp_core.elasticity.passive import PassiveElasticity
from dp_core.forecast.blend import Forecast
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.policies.base import Draw, Posterior
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Beliefs:
    """Every array in it is in the order of `items`."""

    items: Assortment
    forecast: Forecast
    passive: PassiveElasticity | None  # only for the paper's policies
    groups: Partition
    posterior: Posterior
    holds: Holds
    draw: Draw
    clearance: ClearancePlan
