"""The pricing day in a workspace: from the inbox to the exports."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from dp_core import progress
from dp_core.config import Settings
from dp_core.data.days import today
from dp_core.data.pricing_day import PricingDay
from dp_core.errors import PricingError
from dp_core.export.targets import Exported
from dp_core.feedback.market import Market, learn_market
from dp_core.operations.alerts import send_alert, troubles
from dp_core.operations.inbox import waiting_files
from dp_core.operations.intake import Intake
from dp_core.operations.publication import Outcome, new_run_name
from dp_core.operations.runs import OpenRun, open_run
from dp_core.optimise.plan import BasketPlan
from dp_core.optimise.requests import BasketRequest
from dp_core.pipeline.order import price_day
from dp_core.pipeline.runner import Runner
from dp_core.reporting.section import Section
from dp_core.shop.alerting import alerting
from dp_core.shop.executor import Executor, Reported
from dp_core.shop.exporting import export_what_is_owed
from dp_core.shop.results import PricingRun
from dp_core.shop.steps import connection, learning, pricing
from dp_core.shop.steps.register import REPORTING
from dp_core.store import events
from dp_core.store.workspace import Workspace


class ReportingRunner(Runner):
    """Hands each step to the executor, and gathers what they say of the whole day, for the ledger."""

    def __init__(self, opened: OpenRun, executor: Executor) -> None:
        super().__init__(opened.day)
        self._opened = opened
        self._executor = executor
        self.sections: list[Section] = []

    def step[Result](self, step: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
        result, sections = self._executor.call(REPORTING[step], self._opened, *args, **kwargs)
        self.sections += sections
        return result

    def per_shard[Part, Result](
        self, step: Callable[[PricingDay, Market, Part], Result], market: Market, shards: Sequence[Part]
    ) -> list[Result]:
        shared = {"opened": self._opened, "market": market}
        calls = [shared | {"shard": shard, "number": number} for number, shard in enumerate(shards, 1)]
        done = self._executor.per_shard(REPORTING[step], calls, self.threads_for(market, len(shards)))
        return [each.result for each in done]

    def optimise(self, requests: Sequence[BasketRequest]) -> list[Callable[[], BasketPlan]]:
        calls = [{"request": each, "name": each.basket.name} for each in requests]
        return [partial(_result_of, call) for call in self._executor.per_basket(pricing.optimise, calls)]


def _result_of[Result](call: Callable[[], Reported[Result]]) -> Result:
    return call().result


def run_day(workspace: Workspace, executor: Executor, date: dt.date | None, fresh: bool) -> PricingRun:
    """Whatever goes wrong, or needs a person, is told on the shop's channels."""
    exports: list[Exported] = []
    export_failure = None
    with alerting(workspace.root, executor):
        settings = workspace.settings()
        date = date or today(settings.timezone)
        with workspace.locked():
            if settings.connection and (fresh or not events.standing(workspace.ledger, date)):
                executor.call(connection.pull_orders, workspace, settings)
            intake, sections = executor.call(learning.ingest_feedback, workspace, settings, date, fresh)
            outcome = _price(executor, settings, intake, sections)
            try:
                exports = export_what_is_owed(workspace, executor)
            except PricingError as error:
                export_failure = error
            untidy = _tidy(executor, intake.opened)
    event = "attention"
    details: list[str] = []
    if not outcome.replayed:  # else they were told when it was priced
        event, details = troubles(outcome.run.summary, waiting=outcome.action == "wait")
    if export_failure:
        send_alert(workspace.root, "failed", [str(export_failure), *details], executor.send)
        raise export_failure
    details += untidy
    unsent = send_alert(workspace.root, event, details, executor.send) if details else []
    return PricingRun(workspace, outcome, exports=tuple(exports), alerts=tuple(details), unsent_alerts=tuple(unsent))


def _price(executor: Executor, settings: Settings, intake: Intake, sections: Sequence[Section]) -> Outcome:
    if intake.other_method:
        return executor.call(pricing.return_stored_prices, intake).result
    runner = ReportingRunner(intake.opened, executor)
    with executor.shard_workers(settings.compute):
        priced = price_day(runner)
    name = new_run_name(runner.day.day)
    intake = replace(intake, opened=replace(intake.opened, flow_run=executor.flow_run))
    return executor.call(pricing.publish, intake, priced, [*sections, *runner.sections], name).result


def _tidy(executor: Executor, opened: OpenRun) -> list[str]:
    """Says so if it failed. The prices are out, whatever becomes of this."""
    try:
        executor.call(pricing.tidy_store, opened)
    except Exception as error:
        return [f"The store could not be tidied: {error}"]
    return []


def learn_ahead(workspace: Workspace, date: dt.date) -> None:
    """Put a first day's fits in the cache, as while a server starts. The run itself reports whatever fails here."""
    settings = workspace.settings()
    has_more_to_come = settings.sources or settings.connection or waiting_files(workspace)
    if has_more_to_come or workspace.ledger.run():
        return
    with suppress(Exception), workspace.locked(), progress.stage("learn the market"):
        learn_market(open_run(workspace, settings, date).day)
