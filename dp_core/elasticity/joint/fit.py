"""Fits the joint model in two Gauss-Newton steps: one on a panel, which also learns the variances, and one on all."""

from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import Array, Codes, Keys, PerGroup, PerItem, Rows
from dp_core.config.settings import Elasticity
from dp_core.demand.filter import FLATTEST, STEEPEST
from dp_core.demand.substitution import MOST_DIVERSION
from dp_core.elasticity.curvature import SHARPEST
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.equations import aged
from dp_core.elasticity.joint.hierarchy import JointPosterior
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.own_prices import Attention, margin_equations, weigh_margins
from dp_core.elasticity.joint.priors import Priors
from dp_core.elasticity.joint.replay import Replay
from dp_core.elasticity.joint.terms import FILTERED, Linearisation, Term
from dp_core.elasticity.joint.trends import GROUP_VOLATILITY, SHOP_VOLATILITY, Volatility, estimate_volatility
from dp_core.elasticity.pooling import SOURCE_SHARE, ElasticitySource

PANEL_SIZE = 1024
MOST_HABIT = 2.0
FAINTEST_CURVATURE = -0.5  # less moves an elasticity by 0.1 across the band, and is not worth the slower solver
NEGLIGIBLE = 0.01  # a chance that is not worth a second solution


@dataclass(frozen=True)
class JointFit:
    posterior: JointPosterior
    coefficients: Linearisation  # the posterior's means, within their bounds
    attention: Attention
    source: Codes  # of `ElasticitySource`
    horizon: float  # older sales, in days, were left out
    trend: PerGroup  # of log demand in a day, apart from prices


@dataclass(frozen=True)
class _FirstStep:
    """What the panel says."""

    coefficients: Linearisation
    deviation: PerItem  # of each item's elasticity from its group's
    priors: Priors
    horizon: float
    drift: float
    groups: Volatility
    shop: Volatility
    attention: Attention


def fit_joint_model(data: JointData, keys: Keys, settings: Elasticity) -> JointFit:
    """`keys` are the items', in the order of `data`."""
    nesting = data.nesting
    panel_nesting, panel_rows = nesting.sample(keys, PANEL_SIZE)
    first = _first_step(
        data.take(panel_nesting, panel_rows), Priors.from_settings(settings, chain=data.item is not None)
    )
    priors = first.priors
    attention = first.attention

    around = _extended(first.coefficients, nesting, panel_rows[panel_nesting.group_starts], priors.diversion)
    deviation = np.zeros(len(keys))
    deviation[panel_rows] = first.deviation
    replay = Replay(data, around, deviation, first.groups, first.shop)
    sales = aged((block for block in replay.blocks() if block.age <= first.horizon), nesting, first.drift)[0]
    by_sales = posterior = priors.posterior(priors.integrate(sales, nesting), data.move, data.item)
    if attention.chance > NEGLIGIBLE:
        margins = margin_equations(data.margins, nesting, _means(by_sales, nesting))
        attentive = replace(priors, mispricing_sd=attention.mispricing_sd)
        both = attentive.integrate(sales.plus(margins, attention.mispricing_sd**-2), nesting)
        posterior = by_sales.mixed(attentive.posterior(both, data.move, data.item), attention.chance)
    source = _sources(by_sales, posterior, nesting, priors)
    means = _means(posterior, nesting)
    trend = (_unexplained(around, means) * replay.filters.slopes).sum(axis=0)
    return JointFit(posterior, means, attention, source, first.horizon, trend)


def _first_step(panel: JointData, priors: Priors) -> _FirstStep:
    nesting = panel.nesting
    start = Linearisation.uniform(nesting, panel.conditions.elasticity, priors.diversion)
    replay = Replay(panel, start, np.zeros(len(panel.quantity)), GROUP_VOLATILITY, SHOP_VOLATILITY, measured=True)
    blocks = list(replay.blocks())
    horizon = priors.horizon(blocks, nesting)
    blocks = [block for block in blocks if block.age <= horizon]
    drift = priors.elasticity_drift(blocks, nesting)
    sales = aged(blocks, nesting, drift)[0]
    priors = priors.with_spreads_from(sales, nesting)
    posterior = priors.posterior(priors.integrate(sales, nesting))
    fitted = _means(posterior, nesting)
    attention = Attention()
    if panel.margins.usable.any():
        attention = weigh_margins(sales, margin_equations(panel.margins, nesting, fitted), nesting, priors)
    by_group = _unexplained(start, fitted)
    by_shop = by_group.mean(axis=1, keepdims=True)
    return _FirstStep(
        coefficients=fitted,
        deviation=np.clip(posterior.elasticity, STEEPEST, FLATTEST) - nesting.to_items(fitted.elasticity),
        priors=replace(priors, diversion=float(posterior.shop.mean[Term.DIVERSION, 0])),
        horizon=horizon,
        drift=drift,
        groups=estimate_volatility(replay.filters.group_measurements, by_group, GROUP_VOLATILITY),
        shop=estimate_volatility(replay.filters.shop_measurements, by_shop, SHOP_VOLATILITY),
        attention=attention,
    )


def _means(posterior: JointPosterior, nesting: Nesting) -> Linearisation:
    shop = posterior.shop.mean[:, 0]
    return Linearisation(
        elasticity=nesting.sum_items(np.clip(posterior.elasticity, STEEPEST, FLATTEST)) / nesting.group_sizes,
        diversion=np.clip(posterior.groups.mean[Term.DIVERSION], 0, MOST_DIVERSION) * (nesting.group_sizes > 1),
        habit=float(np.clip(shop[Term.HABIT], 0, MOST_HABIT)),
        curvature=float(max(shop[Term.CURVATURE], SHARPEST)) if shop[Term.CURVATURE] < FAINTEST_CURVATURE else 0.0,
        history_bias=float(shop[Term.HISTORY_BIAS]),
    )


def _unexplained(start: Linearisation, fitted: Linearisation) -> Array:
    """Series x groups: the weights that turn a replay around `start` into the residuals of `fitted`."""
    weights = np.ones((len(FILTERED), len(start.elasticity)))
    for row, (before, after) in enumerate(zip(start, fitted, strict=True)):
        weights[row] = np.subtract(np.asarray(before), np.asarray(after))
    return weights


def _extended(panel: Linearisation, nesting: Nesting, first_items: Rows, diversion: float) -> Linearisation:
    """To all groups. Those outside the panel get the shop's coefficients."""
    whole = Linearisation.uniform(nesting, float(panel.elasticity.mean()), float(np.clip(diversion, 0, MOST_DIVERSION)))
    groups = np.searchsorted(nesting.group_starts, first_items, "right") - 1
    whole.elasticity[groups] = panel.elasticity
    whole.diversion[groups] = panel.diversion
    return panel._replace(elasticity=whole.elasticity, diversion=whole.diversion)


def _sources(by_sales: JointPosterior, posterior: JointPosterior, nesting: Nesting, priors: Priors) -> Codes:
    """The nearest evidence that has taken a fair share of the doubt away."""
    informed = 1 - SOURCE_SHARE
    shop_variance = by_sales.shop.variance(Term.ELASTICITY)[0]
    group_variance = nesting.to_items(by_sales.groups.variance(Term.ELASTICITY))
    sales_variance = by_sales.own_variance + by_sales.shared_variance
    causes = {
        ElasticitySource.MARGINS: posterior.own_variance + posterior.shared_variance < sales_variance / 2,
        ElasticitySource.OWN_SALES: by_sales.own_variance < informed * priors.item_variance,
        ElasticitySource.CATEGORY: group_variance < informed * (shop_variance + priors.category_variance),
        ElasticitySource.SHOP: np.full(
            len(group_variance), shop_variance < informed * priors.shop[Term.ELASTICITY].variance
        ),
    }
    return np.select(list(causes.values()), list(causes), ElasticitySource.DEFAULT)
