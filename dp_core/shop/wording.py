"""A sentence for what each operation returned. The commands print it, and the flows log it."""

from dp_core.export.targets import Exported
from dp_core.operations.receipts import Undone
from dp_core.operations.revisions import described, listed
from dp_core.shop.results import Delivered, PricingRun

PAUSED = "Paused. Runs go on learning, and publish nothing until you resume."


def delivered(delivery: Delivered) -> str:
    """Empty for one that was set aside, as the error speaks of it."""
    if delivery.is_new:
        return f"Loaded {delivery.source}: {delivery.contents}. {understood(delivery)} {delivery.remark}".strip()
    if delivery.set_aside:
        return ""
    if delivery.remark:
        return f"{delivery.source} is already known. {delivery.remark}"
    return f"{delivery.source} is already known; nothing changed."


def understood(delivery: Delivered) -> str:
    """For the owner to hold against the till."""
    said = f"In all: {delivery.totals.money}."
    if (last := delivery.last_day) and last.days:
        said += f" On {last.days[0]}: {last.money}."
    return said


def undone(delivery: Undone) -> str:
    said = f"Undid delivery {delivery.id}, the {delivery.kind} from {delivery.source}."
    if date := delivery.priced:
        said += f" The prices of {date} were made with it, and stand until: maxrev run --date {date} --fresh"
    return said


def exported(export: Exported) -> str:
    return " ".join([f"Wrote {export.rows:,} row(s) of {export.date} to {export.target}.", *export.notes])


def approved(run: PricingRun) -> str:
    if run.decided_moves is None:
        return f"Published {described(run.outcome.run)}.{_what_is_left(run)}"
    if run.status == "waiting":
        return f"Approved the move of {listed(run.decided_moves)}. The run itself still waits for: maxrev approve"
    return f"Published {described(run.outcome.run)}, with the move of {listed(run.decided_moves)}.{_what_is_left(run)}"


def rejected(run: PricingRun) -> str:
    if run.decided_moves is None:
        return f"Rejected {described(run.outcome.run)}. The current prices are untouched."
    return f"Rejected the move of {listed(run.decided_moves)}. The same move is not proposed again.{_what_is_left(run)}"


def rolled_back(run: PricingRun) -> str:
    restored = f"the shelf prices from before {run.date}" if run.status == "rolled back" else described(run.outcome.run)
    return f"Rolled back: latest.csv now holds {restored}. The next run prices anew unless you pause.{_left_alone(run)}"


def restored(run: PricingRun) -> str:
    return f"Paused, and latest.csv now holds the shop's own prices.{_left_alone(run)} To price again: maxrev resume"


def resumed(was_paused: bool) -> str:
    if not was_paused:
        return "Pricing is not paused."
    return "Resumed. The next day is priced as usual; for a day that ran while paused: maxrev run --fresh"


def _what_is_left(run: PricingRun) -> str:
    left = run.summary.get("large_moves")
    return _left_alone(run) + (f" {left} Decide with --item." if left else "")


def _left_alone(run: PricingRun) -> str:
    causes = [] if run.left_alone is None else run.left_alone.groupby("why")
    return "".join(f" Left alone {listed(rows)}: {why}." for why, rows in causes)
