"""The day's table: the public columns, and all that explains them."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array, Mask, Texts, repeated
from dp_core.config.rules import REACH
from dp_core.data.days import NEVER, day_of
from dp_core.data.pricing_day import PricingDay
from dp_core.demand.filter import LARGEST_EFFECT
from dp_core.elasticity.pooling import SOURCE_NAMES
from dp_core.optimise.beliefs import Beliefs
from dp_core.partition.groups import GROUP_NAMES
from dp_core.partition.notes import RECENT_STOCK_OUT_DAYS
from dp_core.publish.guard import FROM_THE_CATALOG, Guarded, held_reasons
from dp_core.publish.outlook import Outlook, outlook
from dp_core.publish.planned import Planned
from dp_core.publish.reasons import reasons
from dp_core.publish.standing import Standing, standing
from dp_core.rules.book import keys_of_rule
from dp_core.shelf.assortment import Assortment

PRICE_COLUMNS = [
    "date",
    "item_id",
    "basket",
    "previous_price",
    "price",
    "group",
    "forecast",
    "elasticity",
    "elasticity_sd",
    "sampled_elasticity",
    "expected_units",
    "reason",
]


RANGE_COLUMNS = ["expected_units_low", "expected_units_high"]


PUBLIC_COLUMNS = [*PRICE_COLUMNS, "cost", "margin", *RANGE_COLUMNS]
DECIDED_BY = "set:"  # before a key of the rules: the column of the rule set that gives it, by number
KEPT_OF_ITEMS = (
    *("key", "name", "category", "cost", "tax_rate", "cost_in_doubt", "anchor", "promoted", "origin", "witness"),
    *("seen_on", "conflicting_price", "doubted_listing", "sales_gap", "stock_out_days", "stock_out_age"),
    *("lowest", "highest", "owners_price", "owner_changed_on", "started_on", "sale_to_come", "override"),
    *("anchor_cost", "assumed_cost", "regular_price"),
)


def public_columns(table: pd.DataFrame) -> list[str]:
    if "margin" not in table:  # a run of release 0.1, whose file keeps the columns that it had
        return PRICE_COLUMNS
    later = [*PUBLIC_COLUMNS[len(PRICE_COLUMNS) :], *(("promotion", "struck_price") if "promotion" in table else ())]
    return [*PRICE_COLUMNS, "store", *later] if "store" in table else [*PRICE_COLUMNS, *later]


def public_prices(table: pd.DataFrame) -> pd.DataFrame:
    order = [name for name in ("item_id", "store") if name in table]
    return table[public_columns(table)].sort_values(order, ignore_index=True)


def day_table(day: PricingDay, known: Beliefs, planned: Planned, guarded: Guarded, expected: Outlook) -> pd.DataFrame:
    items = known.items
    estimate = known.posterior.estimate
    response = known.posterior.response
    holdout = known.groups.holdout
    stopped = guarded.stopped
    price = np.where(stopped, items.price, planned.price)
    if not known.holds.everything:  # neither the catalog's price nor another goes out
        price[stopped & ~np.isnan(items.doubted_listing)] = np.nan
    far_apart = items.stores_apart > 1 + day.settings.safety.large_move
    stays = standing(day, known, planned)
    reason = _reasons(known, planned, stays)
    proposed_reason = np.full(len(items), None)
    proposed_reason[stopped] = np.where(np.isnan(items.doubted_listing[stopped]), reason[stopped], FROM_THE_CATALOG)
    reason[stopped] = held_reasons(
        guarded.proposed_price[stopped],
        proposed_reason[stopped],
        guarded.waits[stopped],
        day.settings.currency_decimals,
    )
    proposed_move = np.clip(
        estimate.mean * np.log(guarded.proposed_price / items.price), -LARGEST_EFFECT, LARGEST_EFFECT
    )
    columns: dict[str, Any] = {
        "date": np.full(len(items), day.day, "datetime64[D]").astype("datetime64[us]"),
        "item_id": items.item_id,
        "basket": items.basket,
        "previous_price": items.price,
        "price": price,
        "group": GROUP_NAMES[known.groups.group],
        "forecast": known.forecast.units,
        "elasticity": estimate.mean,
        "elasticity_sd": estimate.sd,
        "sampled_elasticity": known.draw.used_for(planned.price - items.price),
        "expected_units": expected.units,
        "reason": reason,
        "margin": items.margin(price),
        "expected_units_low": expected.low,
        "expected_units_high": expected.high,
        "lasting_units": expected.lasting_units,
        "objective": repeated(known.holds.objective, len(items)),
        "experiment": repeated(holdout.experiment, len(items)),
        "holdout_unit": repeated(holdout.unit, len(items)),
        "held_out": holdout.held_out,
        "cluster": holdout.cluster,
        "passive_elasticity": (known.passive.estimate if known.passive else estimate).mean,
        "elasticity_source": SOURCE_NAMES[estimate.source],
        **{name: getattr(items, name) for name in KEPT_OF_ITEMS},
        **({"store": items.store} if items.store_key.any() else {}),
        # The last two are held at a price that the shelf does not quite show.
        "disputed": items.in_doubt | ((price == items.price) & (items.too_fine | far_apart)),
        "waits": guarded.waits,
        "proposed_price": guarded.proposed_price,
        "proposed_reason": proposed_reason,
        "proposed_units": expected.units * np.exp(proposed_move),
        "unruled_price": planned.unruled_price,
        "forced_by": planned.forced_by,
        "bound_by": planned.bound_by,
        "relaxed": np.where(stopped | items.by_a_promotion, "", planned.relaxed),
        "exploring": stays.is_test & ~stopped,
        "stands_until": np.where(stopped, np.nan, stays.until),
        "heading": stays.heading,
        "alone_price": planned.alone_price,
        "diversion": response.diversion * known.groups.joint,
        "substitutes": (np.bincount(response.groups.group)[response.groups.group] - 1) * known.groups.joint,
    }
    if holdout.turn is not None:
        columns |= {"turn": holdout.turn, **_settled_columns(known)}
    if day.settings.promotions or items.our_promotion.any():
        columns |= _promotion_columns(day, items)
    if items.fee_share.any() or items.fee_per_unit.any():
        columns |= {"fee_share": items.fee_share, "fee_per_unit": items.fee_per_unit}
    if items.locked_share.any():
        columns["locked_share"] = items.locked_share
    columns |= {DECIDED_BY + key: sets for key, sets in items.terms.decided_by.items()}
    if items.edited.any():
        columns["edited_until"] = items.edited_until
    if items.has_deadline.any():
        columns |= _clearance_columns(day, known)
    return pd.DataFrame({name: _as_column(values) for name, values in columns.items()}, copy=False)


def _promotion_columns(day: PricingDay, items: Assortment) -> dict[str, Array]:
    promotions, joined = day.settings.promotions, items.promotion >= 0
    dates = [*([day_of(each.start), day_of(each.end)] for each in promotions), [np.nan, np.nan]]
    first, last = np.array(dates, float)[items.promotion].T
    return {
        "promotion": np.array([*(each.name for each in promotions), ""], object)[items.promotion],
        "struck_price": np.where(joined, items.struck_price, np.nan),
        "promotion_from": first,
        "promotion_until": last,
        "our_promotion": items.our_promotion | joined,
        "last_promotion_price": items.promotion_price,
        "last_struck_price": items.struck_price,
        "override": np.where(items.by_a_promotion, np.nan, items.override),
    }


def off_promotion(table: pd.DataFrame, rows: Mask | pd.Series) -> pd.DataFrame:
    """For rows that have been given another price than their promotion's."""
    if "promotion" not in table:
        return table
    return table.assign(promotion=table["promotion"].mask(rows, ""), struck_price=table["struck_price"].mask(rows))


def _rule_sets_behind(items: Assortment, *rules: Texts) -> Texts:
    """The set that shaped the first of an item's `rules` that one did."""
    sets = np.full(len(items), -1)
    for labels in rules if items.terms.decided_by else ():
        codes, distinct = pd.factorize(labels)
        for code, label in enumerate(distinct):
            sets = np.where((codes == code) & (sets < 0), items.terms.deciding(keys_of_rule(label)), sets)
    return items.terms.titles(sets)


def _settled_columns(known: Beliefs) -> dict[str, Array]:
    """What the shelf's prices would sell once shoppers are used to them, and what the shop's own would."""
    items = known.items
    own = np.where(items.has_regular_price & ~items.has_deadline, known.holds.reach.start, items.price)
    settled, at_own = (
        outlook(items, known.forecast, known.posterior.response, price).lasting_units for price in (items.price, own)
    )
    return {"settled_units": settled, "own_price": own, "own_units": at_own}


def _clearance_columns(day: PricingDay, known: Beliefs) -> dict[str, Array]:
    items, plan = known.items, known.clearance
    return {
        "has_deadline": items.has_deadline,
        "stock": items.stock,
        "sell_by": day.day + items.days_left - 1,
        "salvage": items.salvage,
        "final_price": plan.final_price.round(day.settings.currency_decimals),
        "moves_from": day.day + plan.starts_in,
        "moves_until": day.day + plan.arrives_in,
        "sold_by_then": plan.sold,
    }


def _reasons(known: Beliefs, planned: Planned, stays: Standing) -> Texts:
    """Of the prices as planned."""
    items = known.items
    groups = known.groups
    start = known.holds.reach.start
    move = np.sign(np.nan_to_num(planned.price - items.price))
    # Alone, it would not have been raised; it is because what it loses goes to its substitutes.
    for_neighbours = (move > 0) & (planned.alone_price <= items.price) & (planned.unruled_price > items.price)
    after_stock_out = (items.stock_out_age > 0) & (items.stock_out_age <= RECENT_STOCK_OUT_DAYS)
    return reasons(
        known.holds.objective,
        move=move,
        wish=np.sign(np.nan_to_num(planned.unruled_price - items.price)),
        overshot=np.sign(planned.price - planned.unruled_price) == move,
        held_because=np.where(groups.fixed, groups.why_fixed, planned.held),
        doubt=known.holds.doubt,
        source=known.posterior.estimate.source,
        cost_assumed=~np.isnan(items.assumed_cost) & (known.holds.objective == "profit"),
        forced_by=planned.forced_by,
        went_further=planned.went_further,
        bound_by=planned.bound_by,
        rule_set=_rule_sets_behind(items, planned.forced_by, planned.bound_by),
        is_test=stays.is_test,
        stands_until=np.nan_to_num(stays.until, nan=NEVER).astype(int),
        relaxed=planned.relaxed,
        aside=planned.aside,
        after_stock_out=after_stock_out,
        for_neighbours=for_neighbours,
        holdout=groups.holdout.held_out & ~groups.fixed,
        returning=groups.returning & np.isin(planned.forced_by, ("", REACH)),
        follows_cost=groups.returning & (start != items.own_price) & (start != items.owners_price),
        turn_is_near=np.broadcast_to(np.isfinite(groups.holdout.next_turn), len(items)),
        clearing=known.clearance.planned,
        under_cost=known.clearance.planned & (items.proceeds(planned.price) < items.cost),
    )


def _as_column(values: Array) -> Any:
    if values.dtype != object:
        return values
    if len(values) and values[0] is values[-1] and (values == values[0]).all():  # as half of the columns are
        return pd.array(pa.repeat(pa.scalar(values[0], pa.large_string()), len(values)), "str")
    return pd.array(pa.array(values, pa.large_string()), "str")
