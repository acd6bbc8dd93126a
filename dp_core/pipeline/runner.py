"""How steps are carried out. The flow has a runner of its own, which makes each a Prefect task."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Concatenate, ParamSpec, TypeVar

from dp_core.data.pricing_day import PricingDay
from dp_core.feedback.market import Market
from dp_core.optimise.plan import BasketPlan, optimise_basket
from dp_core.optimise.requests import BasketRequest

P = ParamSpec("P")
Result = TypeVar("Result")
Part = TypeVar("Part")


@dataclass
class Runner:
    """Calls the steps of one day in this process, one after another."""

    day: PricingDay

    def step(self, step: Callable[Concatenate[PricingDay, P], Result], *args: P.args, **kwargs: P.kwargs) -> Result:
        return step(self.day, *args, **kwargs)

    def per_shard(
        self, step: Callable[[PricingDay, Market, Part], Result], market: Market, shards: Sequence[Part]
    ) -> list[Result]:
        """The step once for each shard. The calls are independent, and may run anywhere."""
        return [self.step(step, market, shard) for shard in shards]

    def optimise(self, requests: Sequence[BasketRequest]) -> list[Callable[[], BasketPlan]]:
        """For each basket, a call that gives its plan or raises its error."""
        return [partial(optimise_basket, request) for request in requests]
