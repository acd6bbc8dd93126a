"""The tasks from drawn elasticities to published prices."""

from collections.abc import Sequence
from dataclasses import replace

from dp_core.arrays import Array
from dp_core.clearance import plan as clearance_step
from dp_core.clearance.plan import ClearancePlan
from dp_core.elasticity.joint.response import Response
from dp_core.forecast.blend import Forecast
from dp_core.operations.intake import Intake
from dp_core.operations.publication import Outcome, commit_run, confirm_replay
from dp_core.operations.replayable import what_is_gone
from dp_core.operations.runs import OpenRun
from dp_core.operations.upkeep import tidy
from dp_core.optimise import requests as request_step
from dp_core.optimise.plan import BasketPlan, optimise_basket
from dp_core.optimise.requests import BasketRequest
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.pipeline.order import PricedDay
from dp_core.policies.knowledge import Knowledge
from dp_core.publish.decision import Decision, check_prices
from dp_core.reporting import prices as report
from dp_core.reporting.clearance import clearance_section
from dp_core.reporting.run import run_summary, upkeep_section
from dp_core.reporting.section import Section
from dp_core.shelf.assortment import Assortment
from dp_core.store.history import StoredHistory
from tasks.artifacts import Logged, log_section, logged, named_key
from tasks.base import retried_task, task_for


@task_for(clearance_step.plan_clearance, "plan clearance")
def plan_clearance(
    opened: OpenRun,
    items: Assortment,
    groups: Partition,
    holds: Holds,
    forecast: Forecast,
    response: Response,
    traffic: Array,
) -> Logged[ClearancePlan]:
    plan = clearance_step.plan_clearance(opened.day, items, groups, holds, forecast, response, traffic)
    return logged(plan, clearance_section(items, plan))


@task_for(request_step.split_into_baskets, "split into baskets")
def split_into_baskets(opened: OpenRun, known: Knowledge) -> Logged[list[BasketRequest]]:
    requests = request_step.split_into_baskets(opened.day, known)
    return logged(requests, report.baskets_section(requests))


@retried_task("optimise", "optimise {name}")
def optimise(request: BasketRequest, name: str) -> BasketPlan:
    plan = optimise_basket(request)
    section = report.basket_section(plan)
    log_section(replace(section, key=named_key(section.key, name)))
    return plan


@task_for(check_prices, "check")
def check(opened: OpenRun, known: Knowledge, plans: Sequence[BasketPlan]) -> Logged[Decision]:
    decision = check_prices(opened.day, known, plans)
    return logged(decision, report.optimise_section(decision.plans), report.check_section(decision))


@retried_task("publish")
def publish(intake: Intake, priced: PricedDay, sections: list[Section], name: str) -> Outcome:
    opened = intake.opened
    earlier = intake.opened.earlier
    decision = priced.decision
    own = [report.prices_section(decision, opened.day.settings.currency_decimals, opened.day.settings.period)]
    if earlier and opened.kind == "replay":
        outcome = confirm_replay(opened.workspace, earlier, decision.table)
    else:
        if earlier:
            before = StoredHistory(opened.workspace).decision(earlier.name)
            own.append(report.difference_section(before, decision.table, earlier.revision))
        outcome = commit_run(opened, decision, run_summary(opened, priced, sections + own, intake.received), name)
    verdict = Section("publish", "Publication", [outcome.verdict, f"File: {outcome.file}", *decision.notes])
    for section in (*own, verdict):
        log_section(section)
    return outcome


@retried_task("tidy the store")
def tidy_store(opened: OpenRun) -> None:
    tidy(opened)
    section = upkeep_section(opened.workspace)
    log_section(replace(section, lines=[*section.lines, *filter(None, [what_is_gone(opened.workspace.ledger)])]))
