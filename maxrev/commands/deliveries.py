"""Commands that look at what was loaded, and take it back."""

import json
from typing import Annotated

import typer

import maxrev
from maxrev import asking, output
from maxrev.options import HERE, Folder, Json, Note, Who

LISTED = 20


def deliveries(
    workspace: Folder = HERE,
    everything: Annotated[bool, typer.Option("--all", help=f"List every one, not the last {LISTED}.")] = False,
    as_json: Json = False,
) -> None:
    """List what was loaded, when, and what it changed."""
    rows = maxrev.Shop.open(workspace).deliveries(None if everything else LISTED)
    if as_json:
        print(json.dumps(rows, indent=2))
        return
    output.table([row | {"id": str(row["id"]), "loaded": str(row["loaded"])[:16].replace("T", " ")} for row in rows])
    output.say("Times are UTC. To take one back: maxrev undo ID" if rows else "Nothing has been loaded.")


def undo(
    delivery: Annotated[int | None, typer.Argument(metavar="[ID]", help="As listed; the last by default.")] = None,
    workspace: Folder = HERE,
    who: Who = "",
    note: Note = "",
) -> None:
    """Take a delivery back. Nothing is deleted, and past runs still replay."""
    from dp_core.shop import wording

    shop = maxrev.Shop.open(workspace)
    together = shop.deliveries(LISTED, last_intake=True) if delivery is None else []
    named = {each["id"]: f"delivery {each['id']}, the {each['kind']} from {each['source']}" for each in together}
    if len(named) > 1 and asking.has_terminal():
        output.say("These came together:", *(f"  {number}. {each}" for number, each in enumerate(named.values(), 1)))
        chosen = asking.choose("Which is to be taken back?", len(named))
        if not chosen:
            output.say("Nothing was undone.")
            return
        delivery = together[chosen - 1]["id"]
    undone = shop.undo(delivery, by=who, note=note)
    output.say(wording.undone(undone))
    named.pop(undone.id, None)
    if named:
        output.note([f"Still loaded from the same intake: {'; '.join(named.values())}."])
