"""How shoppers will answer today's prices: the pooled regression's posterior, item by item."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from dp_core.arrays import Array, Codes, Keys, Mask, PerGroup, PerItem, Rows, ratio
from dp_core.config.settings import Elasticity
from dp_core.demand.conditions import Conditions
from dp_core.demand.filter import FLATTEST, LOWEST_LEVEL, STEEPEST, DemandFilter
from dp_core.demand.habit import Habit
from dp_core.demand.noise import ItemNoise
from dp_core.demand.record import SalesRecord
from dp_core.demand.substitution import SubstituteGroups, Substitution, group_keys
from dp_core.elasticity.curvature import FARTHEST_MOVE
from dp_core.elasticity.evidence import Evidence
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.effects import DEAL_SPREAD
from dp_core.elasticity.joint.fit import fit_joint_model
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.own_prices import Margins
from dp_core.elasticity.joint.terms import Term
from dp_core.elasticity.joint.trends import SLOPE_DAYS
from dp_core.elasticity.pooling import ElasticitySource, Estimate
from dp_core.elasticity.stores import item_codes
from dp_core.shelf.assortment import Assortment


@dataclass(frozen=True)
class Scenarios:
    """Joint draws of what items have in common, less its mean. Ranges are worked out from them."""

    elasticity: Array  # scenarios x groups, in standard deviations
    diversion: Array  # scenarios x groups
    habit: Array  # scenarios

    @property
    def correlation(self) -> PerGroup:
        """Of each group's elasticity with its diversion."""
        return np.clip(ratio((self.elasticity * self.diversion).mean(axis=0), self.diversion.std(axis=0)), -1, 1)


@dataclass(frozen=True)
class Deals:
    """How a weekly shop's shoppers answer a deal."""

    elasticity: PerItem
    diversion: PerItem
    shelf_depth: PerItem  # log of the shelf price over the everyday one, if the shelf still shows a deal


@dataclass(frozen=True)
class Response:
    """In the order of the assortment. `demand.substitution` gives the form of demand."""

    groups: SubstituteGroups
    elasticity: PerItem  # lasting, at the shelf price, and before the group takes its part back
    own_variance: PerItem
    shared_variance: PerItem  # the part of its doubt that the item has in common with others
    source: Codes  # of `ElasticitySource`
    diversion: PerItem
    diversion_sd: PerItem
    own_part: PerItem  # of `elasticity`, when no other price moves: a large item is much of its own group
    scenarios: Scenarios
    novelty: PerItem  # log of the shelf price over the one that shoppers are used to
    learned: PerItem  # by how many times the sales have narrowed the doubt about its group's elasticity
    trend: PerItem  # its group's season: the change of log demand in a day, apart from prices
    habit: float = 0.0  # a new price works this much more strongly than a familiar one
    curvature: float = 0.0
    attention: float = 0.0  # the chance that the shop's margins follow its demand
    fade: float = 0.0  # the share of what a cut under the shop's own price wins that does not last
    fade_sd: float = 0.0
    surprise: float = np.inf  # days since the whole shop's sales changed their ways
    deals: Deals | None = None

    @classmethod
    def independent(cls, keys: Keys, estimate: Estimate, curvature: float) -> Self:
        """Each item on its own, as in the paper."""
        items = len(estimate.mean)
        zeros = np.zeros(items)
        return cls(
            groups=SubstituteGroups(np.arange(items), keys, np.ones(items)),
            elasticity=estimate.mean,
            own_variance=estimate.sd**2,
            shared_variance=zeros,
            source=estimate.source,
            diversion=zeros,
            diversion_sd=zeros,
            own_part=np.ones(items),
            scenarios=Scenarios(zeros[None], zeros[None], np.zeros(1)),
            novelty=zeros,
            learned=np.ones(items),
            trend=zeros,
            curvature=curvature,
        )

    @property
    def sd(self) -> PerItem:
        return np.sqrt(self.own_variance + self.shared_variance)

    @property
    def first_day_elasticity(self) -> PerItem:
        return self.elasticity * (1 + self.habit)

    def season(self, days: Array | float, rows: Rows | slice = slice(None)) -> Array:
        """What the trend makes of demand that many days ahead. It fades, as a season turns."""
        return np.exp(self.trend[rows] * SLOPE_DAYS * -np.expm1(-days / SLOPE_DAYS))

    def substitution(self, units: PerItem) -> Substitution:
        """`units` are those at the shelf prices."""
        return Substitution(self.groups.group, self.groups.shares(units), self.diversion)

    @property
    def own_price_elasticity(self) -> Estimate:
        """Lasting, when only the item's own price moves."""
        return Estimate(self.elasticity * self.own_part, self.sd * self.own_part, self.source)


@dataclass(frozen=True)
class Learned:
    """What the shards know, in the order of the assortment."""

    filters: DemandFilter
    noise: ItemNoise
    habit: Habit
    records: Sequence[SalesRecord]
    record_rows: Rows
    seen: Mask  # on at least one ordinary day
    last_day: int

    @property
    def usual_units(self) -> PerItem:
        """On an ordinary day at the usual price; next to none for an item that has not been seen."""
        return np.exp(np.where(self.seen, np.maximum(self.filters.level, LOWEST_LEVEL), LOWEST_LEVEL))


def fit_response(settings: Elasticity, items: Assortment, learned: Learned, conditions: Conditions) -> Response:
    groups = SubstituteGroups.of(group_keys(items), items.own_price)
    category = pd.factorize(items.category)[0]
    nesting, order = Nesting.sort(groups.group, category)
    data = _joint_data(items, groups, learned, conditions, nesting, settings).take(nesting, order)
    fit = fit_joint_model(data, items.key[order], settings)

    place = np.empty(len(order), int)
    place[order] = np.arange(len(order))
    group = nesting.to_items(np.arange(len(nesting.group_sizes)))[place]
    posterior, means = fit.posterior, fit.coefficients
    log_price = np.log(items.price) - items.own_gap
    elasticity = (posterior.elasticity + means.curvature * data.move)[place]
    source = fit.source[place]
    has_substitutes = nesting.group_sizes > 1
    deviations = posterior.scenarios - posterior.scenarios.mean(axis=0)
    novelty = np.nan_to_num(log_price - learned.habit.log_price)
    deals = None
    if data.weekly:
        novelty = fit.latest.novelty[place]
        shelf_depth = np.clip(data.move - fit.latest.move, fit.latest.deal, 0)[place]
        deviation = posterior.elasticity[place] - means.elasticity[group]
        steeper = np.clip(elasticity + means.deal[group] + (DEAL_SPREAD - 1) * deviation, STEEPEST, FLATTEST)
        deals = Deals(steeper, means.deal_diversion[group], shelf_depth)
    return Response(
        groups=replace(groups, group=group),
        elasticity=np.clip(elasticity, STEEPEST, FLATTEST),
        own_variance=posterior.own_variance[place],
        shared_variance=posterior.shared_variance[place],
        source=np.where((source == ElasticitySource.CATEGORY) & (category < 0), ElasticitySource.SHOP, source),
        diversion=means.diversion[group],
        diversion_sd=(np.sqrt(posterior.groups.variance(Term.DIVERSION)) * has_substitutes)[group],
        own_part=1 - means.diversion[group] * groups.shares(learned.usual_units),
        scenarios=Scenarios(
            elasticity=ratio(deviations[:, Term.ELASTICITY], deviations[:, Term.ELASTICITY].std(axis=0)),
            diversion=deviations[:, Term.DIVERSION] * has_substitutes,
            habit=deviations[:, Term.HABIT, 0],
        ),
        novelty=np.clip(novelty, -FARTHEST_MOVE, FARTHEST_MOVE),
        learned=fit.learned[group],
        trend=fit.trend[group],
        habit=means.habit,
        curvature=means.curvature,
        attention=fit.attention.chance,
        fade=means.fade,
        fade_sd=float(np.sqrt(posterior.shop.variance(Term.FADE)[0])),
        surprise=fit.surprise,
        deals=deals,
    )


def _joint_data(
    items: Assortment,
    groups: SubstituteGroups,
    learned: Learned,
    conditions: Conditions,
    nesting: Nesting,
    settings: Elasticity,
) -> JointData:
    """Still in the order of the assortment."""
    filters = learned.filters
    seen = learned.seen
    evidence = Evidence(filters.information, filters.score)
    anchor = items.net(items.anchor) * items.kept
    earned = items.proceeds(items.anchor) - items.anchor_cost

    quantity = learned.usual_units * groups.size
    if (item := item_codes(items)) is not None:
        # One store's shares are noisy, and noise in a regressor would pull the diversion towards 0.
        quantity = np.where(seen, ratio(np.bincount(item, quantity * seen), np.bincount(item, seen))[item], quantity)

    def from_first(price: PerItem) -> PerItem:
        move = np.nan_to_num(np.log(price) - items.own_gap - filters.first_log_price)
        return np.clip(move * seen, -FARTHEST_MOVE, FARTHEST_MOVE)

    return JointData(
        nesting=nesting,
        records=learned.records,
        record_rows=learned.record_rows,
        last_day=learned.last_day,
        counts=seen & (evidence.credible().information == evidence.information),
        first_log_price=filters.first_log_price,
        usual_log_price=filters.usual_log_price,
        move=from_first(items.price),
        quantity=quantity,
        noise=learned.noise.coefficients(conditions),
        margins=Margins(
            margin=earned / anchor,
            group_margin=groups.mean_worth(earned, learned.usual_units) / anchor,
            move=from_first(items.anchor),
        ),
        conditions=conditions,
        item=item,
        robust=settings.method == "robust",
    )
