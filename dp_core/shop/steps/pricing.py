"""The steps from drawn elasticities to published prices."""

from collections.abc import Sequence
from dataclasses import replace

from dp_core.arrays import Array
from dp_core.clearance import plan as clearance_step
from dp_core.clearance.plan import ClearancePlan
from dp_core.elasticity.joint.response import Response
from dp_core.forecast.blend import Forecast
from dp_core.operations.intake import Intake
from dp_core.operations.publication import Outcome, commit_run, confirm_replay, return_stored
from dp_core.operations.runs import OpenRun
from dp_core.operations.upkeep import tidy
from dp_core.optimise import requests as request_step
from dp_core.optimise.beliefs import Beliefs
from dp_core.optimise.plan import BasketPlan, optimise_basket
from dp_core.optimise.requests import BasketRequest
from dp_core.partition.groups import Partition
from dp_core.partition.holds import Holds
from dp_core.pipeline.order import PricedDay
from dp_core.publish.decision import Decision, check_prices
from dp_core.reporting import prices as report
from dp_core.reporting.clearance import clearance_section
from dp_core.reporting.run import publication_section, run_summary, upkeep_section
from dp_core.reporting.section import Section, named_key
from dp_core.shelf.assortment import Assortment
from dp_core.shop.executor import Reported, reported
from dp_core.shop.steps.register import reports
from dp_core.store.history import StoredHistory


@reports(clearance_step.plan_clearance)
def plan_clearance(
    opened: OpenRun,
    items: Assortment,
    groups: Partition,
    holds: Holds,
    forecast: Forecast,
    response: Response,
    traffic: Array,
) -> Reported[ClearancePlan]:
    plan = clearance_step.plan_clearance(opened.day, items, groups, holds, forecast, response, traffic)
    return reported(plan, clearance_section(items, plan))


@reports(request_step.split_into_baskets)
def split_into_baskets(opened: OpenRun, known: Beliefs) -> Reported[list[BasketRequest]]:
    requests = request_step.split_into_baskets(opened.day, known)
    return reported(requests, report.baskets_section(requests))


def optimise(request: BasketRequest, name: str) -> Reported[BasketPlan]:
    plan = optimise_basket(request)
    section = report.basket_section(plan)
    return reported(plan, replace(section, key=named_key(section.key, name)))


@reports(check_prices)
def check(opened: OpenRun, known: Beliefs, plans: Sequence[BasketPlan]) -> Reported[Decision]:
    decision = check_prices(opened.day, known, plans)
    return reported(decision, report.optimise_section(decision.plans), report.check_section(decision))


def publish(intake: Intake, priced: PricedDay, sections: list[Section], name: str) -> Reported[Outcome]:
    """Commit a new day or a revision, with the `sections` so far. A replay is only compared with what is stored."""
    opened = intake.opened
    settings = opened.day.settings
    earlier = opened.earlier
    decision = priced.decision
    own = [report.prices_section(decision.table, decision.outlook, settings.currency_decimals, settings.period)]
    if earlier and opened.kind == "replay":
        outcome = confirm_replay(opened.workspace, earlier, decision.table)
    else:
        if earlier:
            before = StoredHistory(opened.workspace).decision(earlier.name)
            own.append(report.difference_section(before, decision.table, earlier.revision))
        outcome = commit_run(opened, decision, run_summary(opened, priced, sections + own, intake.received), name)
    return reported(outcome, *own, publication_section(outcome, decision.notes))


def return_stored_prices(intake: Intake) -> Reported[Outcome]:
    assert intake.opened.earlier
    outcome = return_stored(intake.opened.workspace, intake.opened.earlier, intake.other_method)
    return reported(outcome, publication_section(outcome, ()))


def tidy_store(opened: OpenRun) -> Reported[None]:
    tidy(opened)
    return reported(None, upkeep_section(opened.workspace))
