"""How the steps of a day are called. `Shop` has a runner of its own, which also sums each of them up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Concatenate

from dp_core.data.pricing_day import PricingDay
from dp_core.feedback.market import Market
from dp_core.optimise.plan import BasketPlan, optimise_basket
from dp_core.optimise.requests import BasketRequest
from dp_core.processes import cores, in_threads

FEW_DAYS = 7  # to learn: threads would cost more than they save


@dataclass
class Runner:
    """Calls the steps of one day in this process, with the shards in threads."""

    day: PricingDay

    def step[**P, Result](
        self, step: Callable[Concatenate[PricingDay, P], Result], *args: P.args, **kwargs: P.kwargs
    ) -> Result:
        return step(self.day, *args, **kwargs)

    def per_shard[Result, Part](
        self, step: Callable[[PricingDay, Market, Part], Result], market: Market, shards: Sequence[Part]
    ) -> list[Result]:
        """The step once for each shard. The calls are independent, and may run anywhere."""
        calls = [partial(step, self.day, market, shard) for shard in shards]
        return in_threads(calls, self.threads_for(market, len(shards)))

    def threads_for(self, market: Market, shards: int) -> int:
        if market.days_learned <= FEW_DAYS or shards == 1:
            return 1
        return min(self.day.settings.compute.workers or cores(), shards)

    def optimise(self, requests: Sequence[BasketRequest]) -> list[Callable[[], BasketPlan]]:
        """For each basket, a call that gives its plan or raises its error."""
        return [partial(optimise_basket, request) for request in requests]
