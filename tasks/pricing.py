"""The steps from drawn elasticities to published prices."""

from collections.abc import Mapping

from dp_core.day import PricingDay
from dp_core.optimise.plan import BasketPlan, BasketRequest, optimise_basket
from dp_core.optimise.requests import Requests
from dp_core.publish.check import check_plan
from dp_core.publish.decision import Decision, Knowledge, decide
from dp_core.reporting import prices as report
from dp_core.reporting.run import run_summary
from dp_core.reporting.section import Section
from dp_core.store.history import StoredHistory
from dp_core.store.publication import Outcome, commit_run, confirm_replay
from dp_core.store.runs import OpenRun
from dp_core.store.upkeep import tidy
from tasks.artifacts import log_section
from tasks.base import step


@step("optimise", "optimise {name}")
def optimise(request: BasketRequest, name: str) -> BasketPlan:
    plan = optimise_basket(request)
    log_section(report.basket_section(plan))
    return plan


@step("check")
def check(
    day: PricingDay, known: Knowledge, requests: Requests, plans: list[BasketPlan]
) -> tuple[Decision, list[Section]]:
    checked = [check_plan(plan) for plan in plans]
    decision = decide(day, known, requests, checked)
    sections = [report.optimise_section([each.plan for each in checked]), report.check_section(decision)]
    return decision, [log_section(section) for section in sections]


@step("publish")
def publish(
    opened: OpenRun,
    known: Knowledge,
    decision: Decision,
    sections: list[Section],
    refused: Mapping[str, str],
    name: str,
) -> Outcome:
    own, earlier = [report.prices_section(decision, opened.day.settings.currency_decimals)], opened.earlier
    if earlier and opened.kind == "replay":
        outcome = confirm_replay(opened.workspace, earlier, decision.table)
    else:
        if earlier:
            before = StoredHistory(opened.workspace).decision(earlier.name)
            own.append(report.difference_section(before, decision.table, earlier.revision))
        outcome = commit_run(opened, decision, run_summary(opened, known, decision, sections + own, refused), name)
    for section in [
        *own,
        Section("publish", "Publication", [outcome.verdict, f"File: {outcome.file}", *decision.notes]),
    ]:
        log_section(section)
    return outcome


@step("tidy the store")
def tidy_store(opened: OpenRun) -> None:
    tidy(opened)
