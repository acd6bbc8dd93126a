"""What the pooled regression is fitted on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from dp_core.arrays import Codes, Mask, PerItem, Rows
from dp_core.demand.conditions import Conditions
from dp_core.demand.deals import split_deals
from dp_core.demand.filter import NoiseCoefficients
from dp_core.demand.record import Period, SalesRecord, periods
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.own_prices import Margins


@dataclass(frozen=True)
class JointData:
    """Some or all of the day's items, in the order of `nesting`."""

    nesting: Nesting
    records: Sequence[SalesRecord]
    record_rows: Rows  # their places in those, laid end to end
    last_day: int
    counts: Mask  # the item has a record, and its evidence is credible
    first_log_price: PerItem
    usual_log_price: PerItem
    move: PerItem  # log of the shelf price over the first
    quantity: PerItem  # on an ordinary day at the usual price
    noise: NoiseCoefficients
    margins: Margins
    conditions: Conditions
    item: Codes | None  # in a chain, which entries are one item
    robust: bool  # outlying periods are pulled in

    @property
    def weekly(self) -> bool:
        return self.records[0].weekly

    def periods(self) -> Iterator[Period]:
        recorded = periods(self.records, self.last_day, self.record_rows, self.counts)
        return split_deals(list(recorded)) if self.weekly else recorded

    def take(self, nesting: Nesting, rows: Rows) -> Self:
        return replace(
            self,
            nesting=nesting,
            record_rows=self.record_rows[rows],
            counts=self.counts[rows],
            first_log_price=self.first_log_price[rows],
            usual_log_price=self.usual_log_price[rows],
            move=self.move[rows],
            quantity=self.quantity[rows],
            noise=NoiseCoefficients(*(part[rows] for part in self.noise)),
            item=None if self.item is None else self.item[rows],
            margins=self.margins.take(rows),
        )
