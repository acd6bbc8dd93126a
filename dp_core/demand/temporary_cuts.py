"""Finds the days on which the shop ran a promotion without flagging it.

The advertising that comes with a promotion would pass for elasticity, so such days teach nothing. A day counts
as one if the shop itself, not our advice, had put the price well under

- the price just before, and it came back within three weeks or has not had the time to; or
- the median of the days around it, which also finds cuts that came on gradually.
"""

from dataclasses import dataclass

import numpy as np

from dp_core.arrays import DaysByItems, ItemArrays, Mask, PerItem, per_item
from dp_core.data.days import NEVER

DAYS = 21  # that are kept, in a ring: day d is row d % DAYS
CUT_DEPTH = 0.07  # in logs: shops rarely advertise less than this
NEIGHBOURS = 10  # days either side, for the median


@dataclass
class TemporaryCuts(ItemArrays):
    shown: DaysByItems = per_item(False, DAYS, dtype=bool)
    dearer_days: DaysByItems = per_item(0, DAYS, dtype=np.int8)  # among a day's neighbours, less the others
    after_drop: DaysByItems = per_item(False, DAYS, dtype=bool)
    dropped_on: PerItem = per_item(NEVER, dtype=np.int32)

    def on(self, row: int) -> Mask:
        return (self.dearer_days[row] > 0) | self.after_drop[row]

    def compare(self, day: int, shown: Mask, log_price: DaysByItems, shop_moves: DaysByItems) -> None:
        """Set the day against those before it. The last two arguments are rings that already hold it."""
        row = day % DAYS
        self.shown[row] = shown
        self.dearer_days[row] = -1
        for other in np.arange(day - NEIGHBOURS, day) % DAYS:
            both = self.shown[other] & shown
            rise = log_price[row] - log_price[other]
            shop_rise = shop_moves[row] - shop_moves[other]
            for votes, dearer in (
                (self.dearer_days[other], np.minimum(rise, shop_rise) > CUT_DEPTH),
                (self.dearer_days[row], np.maximum(rise, shop_rise) < -CUT_DEPTH),
            ):
                votes += 2 * (both & dearer).view(np.int8) - both.view(np.int8)

    def follow(self, day: int, change: PerItem, shop_change: PerItem) -> None:
        """Take in the day's change of log price, and the shop's own part in it."""
        self.dropped_on[change > CUT_DEPTH] = NEVER
        self.dropped_on[(np.maximum(change, shop_change) < -CUT_DEPTH) & (self.dropped_on == NEVER)] = day
        lasting = (self.dropped_on > NEVER) & (day - self.dropped_on >= DAYS - 1)
        self.after_drop[:, lasting] = False
        self.dropped_on[lasting] = NEVER
        self.after_drop[day % DAYS] = self.dropped_on > NEVER
