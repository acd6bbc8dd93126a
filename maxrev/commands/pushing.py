"""The command that writes prices into a connected shop."""

from typing import Annotated

import typer

import maxrev
from dp_core.errors import ConfigError
from maxrev import output
from maxrev.options import HERE, Folder, Who

MOST_SHOWN = 50


def push(
    workspace: Folder = HERE,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what it would do, and write nothing.")] = False,
    allowed: Annotated[
        bool | None, typer.Option("--on/--off", help="Push now and after every publication, or stop that.")
    ] = None,
    by: Who = "",
) -> None:
    """Write the published changes into the connected shop. It skips a price that a person has changed."""
    from dp_core.shop import wording

    shop = maxrev.Shop.open(workspace)
    if allowed is not None:
        if dry_run:
            raise ConfigError("A dry run changes nothing, so give it without --on or --off.")
        shop.allow_push(allowed, by=by)
        output.say(f"Pushing is {'on' if allowed else 'off'}.")
        if not allowed:
            return
    with output.working("push"):
        pushed = shop.push(dry_run=dry_run)
    items = pushed.items.astype(object).where(pushed.items.notna(), None)
    output.table(items.head(MOST_SHOWN).to_dict("records"), f"{len(items):,} item(s)")
    export = pushed.as_export()
    if dry_run:
        output.note(export.notes)
        output.say(f"It would write {pushed.count('would write'):,} price(s) to {pushed.target}. Nothing was written.")
    else:
        output.say(wording.exported(export))
    if (status := shop.status())["waiting"] or status["paused"]:
        output.note(["Prices that wait for approval are not pushed, nor are new ones during a pause."])
