"""Conflicts between rules, what rules cost, and what promotions will earn: as records, and in words."""

from collections.abc import Mapping
from typing import Any

from dp_core.data.figures import Row, figure
from dp_core.data.pricing_day import PricingDay
from dp_core.pipeline.foresight import PromotionOutlook, coming_conflicts, costs_of_rules
from dp_core.pipeline.order import PricedDay
from dp_core.rules.book import PASSING_RULES

MOST_NAMED = 5  # items in a sentence; the record has them all


def rule_records(day: PricingDay, priced: PricedDay) -> dict[str, list[dict[str, Any]]]:
    conflicts = [
        {"from": str(each.date), "gives_way": each.gives_way, "to": each.to, "items": each.item_ids}
        for each in coming_conflicts(day, priced)
    ]
    costs = [
        {
            "rule": f"{each.rule} of {each.rule_set}" if each.rule_set else each.rule,
            "measure": each.measure,
            "amount": figure(each.amount),
            "share": figure(each.share, 4),
            "when": "today" if each.rule in PASSING_RULES else f"every {day.settings.period}",
        }
        for each in costs_of_rules(day, priced.known)
    ]
    return {"conflicts": conflicts, "rule_costs": costs}


def conflict_sentence(conflict: Mapping[str, Any]) -> str:
    ids = conflict["items"]
    named = ", ".join(f"'{each}'" for each in ids[:MOST_NAMED])
    more = f" and {len(ids) - MOST_NAMED:,} more" if len(ids) > MOST_NAMED else ""
    return f"From {conflict['from']}, {conflict['gives_way']} gives way to {conflict['to']} for {named}{more}."


def cost_sentence(cost: Mapping[str, Any]) -> str:
    return (
        f"{cost['rule']} costs about {cost['amount']:,.2f} {cost['when']}, or {cost['share']:.1%} of {cost['measure']}."
    )


def promotion_record(found: PromotionOutlook) -> dict[str, Any]:
    promotion = found.promotion
    record: dict[str, Any] = {
        "name": promotion.name,
        "start": str(promotion.start),
        "end": str(promotion.end),
        "items": found.items,
        "units": {"without": figure(found.units[0], 1), "with": figure(found.units[1], 1)},
    }
    for measure in ("revenue", "profit"):
        if measure in found.totals:
            (without, with_it), (low, high) = found.totals[measure], found.intervals[measure]
            amounts = {"without": without, "with": with_it, "change": with_it - without, "low": low, "high": high}
            record[measure] = {name: figure(amount) for name, amount in amounts.items()}
    unknown = f"{found.costless:,} of its items have no cost, so their profit is assumed or left out."
    return record | {"notes": [*found.notes, *[unknown] * bool(found.costless)]}


def promotion_rows(record: Mapping[str, Any]) -> list[Row]:
    units = record["units"]
    rows: list[Row] = [
        {"": f"units of its {record['items']:,} item(s)", "without it": units["without"], "with it": units["with"]}
        | {"change": figure(units["with"] - units["without"], 1), "90% interval": None}
    ]
    for measure in ("revenue", "profit"):
        if own := record.get(measure):
            rows.append(
                {"": f"{measure} of the shop", "without it": own["without"], "with it": own["with"]}
                | {"change": own["change"], "90% interval": f"{own['low']:+,.0f} to {own['high']:+,.0f}"}
            )
    return rows
