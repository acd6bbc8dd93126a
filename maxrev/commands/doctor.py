"""Checks a shop before it is left to run."""

import json
import os
from typing import Annotated

import typer

import maxrev
from maxrev import output
from maxrev.options import HERE, Folder, Json

_STYLES = {"ok": None, "warning": "yellow", "failed": "red"}


def doctor(
    workspace: Folder = HERE,
    send: Annotated[bool, typer.Option(help="Send a test message to each alert channel.")] = True,
    as_json: Json = False,
) -> None:
    """Check the settings, store, sources, exports and alerts. Exits with 1 if one fails."""
    from deployments.server import require_answer
    from dp_core.reporting.doctor import finding

    def try_server() -> str:
        require_answer(os.environ["PREFECT_API_URL"])
        return "The server at PREFECT_API_URL answers."

    with output.working("examine the shop"):
        findings = maxrev.Shop.doctor(workspace, send=send)
        findings += [finding("Prefect", try_server)] if os.environ.get("PREFECT_API_URL") else []
    if as_json:
        print(json.dumps([each._asdict() for each in findings], indent=2))
    else:
        for subject, verdict, detail in findings:
            output.say(f"{verdict:8} {subject}: {detail}", style=_STYLES[verdict])
    if any(each.verdict == "failed" for each in findings):
        raise typer.Exit(1)
