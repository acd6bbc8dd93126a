"""What kind of shop to simulate."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MarketSpec:
    items: int = 300
    history_days: int = 140
    days: int = 84
    median_units: float = 3.0
    level_drift: float = 0.015  # sd of a day's step in an item's log demand
    overdispersion: float = 0.08  # b in: variance of units = mean + b * mean**2
    season: float = 0.15  # amplitude of a yearly swing in log demand
    past_changes: float = 0.015  # per item and day, before the engine takes over
    promotions: float = 0.004  # week-long ones started per item and day
    stock_outs: float = 0.004
    delay: int = 1  # days until a day's sales arrive
    elasticity_shift: float = 0.0  # sd of a jump in every elasticity halfway through
    linear_demand: bool = False  # a straight line through the list price, not a constant elasticity
    turnover: float = 0.0  # share of items that arrive during the run; as many leave
    zero_rows: bool = True  # whether the export has rows for days without a sale
    applied: float = 1.0  # share of our prices that the shop puts on the shelf
    lines: int = 1  # of each kind of item, up to six; each is a category of its own
    baskets: bool = False
    diversion: float = 0.0  # mean share of an item's lost sales that goes to others of its kind
    habit: float = 0.0  # how much more strongly a price works while it is new
    kind_season: float = 0.0  # amplitude of a further yearly swing, of each kind of item's own
    prices_follow_demand: float = 0.0  # the shop's own changes rise this much with the log of demand
    promotions_flagged: bool = True  # if not, they end when the engine takes over
    mispricing: float | None = None  # sd of each first price around its best one; unset, margins ignore demand
    shop_elasticity: tuple[float, float] | None = None  # the range that each shop's is drawn from; unset, it is -2
    costs_given: float = 1.0  # share of the items whose cost the catalog shows
    as_set_up: bool = False  # it is priced with the settings that `maxrev init` writes, not with the defaults
