"""Fits the pooled regression in two Gauss-Newton steps: on a panel, which also gives the variances, and on all."""

from dataclasses import dataclass, replace

import numpy as np

from dp_core.arrays import Array, Codes, Keys, PerGroup, PerItem, Rows, ratio
from dp_core.config.settings import Elasticity
from dp_core.demand.filter import FLATTEST, STEEPEST
from dp_core.demand.substitution import MOST_DIVERSION
from dp_core.elasticity.curvature import SHARPEST
from dp_core.elasticity.joint.data import JointData
from dp_core.elasticity.joint.effects import PriceEffects
from dp_core.elasticity.joint.equations import aged
from dp_core.elasticity.joint.hierarchy import Gaussian, JointPosterior
from dp_core.elasticity.joint.nesting import Nesting
from dp_core.elasticity.joint.own_prices import Attention, margin_equations, weigh_margins
from dp_core.elasticity.joint.priors import Priors
from dp_core.elasticity.joint.replay import Replay
from dp_core.elasticity.joint.surprise import changed_elasticity, dropped_sales
from dp_core.elasticity.joint.terms import Linearisation, Term, regressors
from dp_core.elasticity.joint.trends import GROUP_VOLATILITY, SHOP_VOLATILITY, Volatility, estimate_volatility
from dp_core.elasticity.pooling import SOURCE_SHARE, ElasticitySource, has_left

PANEL_SIZE = 1024
MOST_HABIT = 2.0
MOST_FADE = 0.9
FAINTEST_FADE = 0.01
FAINTEST_CURVATURE = -0.5  # less moves an elasticity by 0.1 across the band, and is not worth the slower solver
NEGLIGIBLE = 0.01  # a chance that is not worth a second solution


@dataclass(frozen=True)
class JointFit:
    posterior: JointPosterior
    coefficients: Linearisation  # the posterior's means, within their bounds
    attention: Attention
    source: Codes  # of `ElasticitySource`
    surprise: float  # days since the whole shop's sales changed their ways; infinite if they have not
    learned: PerGroup  # the prior's sd of the group's response over the posterior's
    latest: PriceEffects
    trend: PerGroup  # of log demand in a day, apart from prices


@dataclass(frozen=True)
class _FirstStep:
    """What the panel says."""

    coefficients: Linearisation
    deviation: PerItem  # of each item's elasticity from its group's
    priors: Priors
    surprise: float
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

    around = _extended(first.coefficients, nesting, panel_rows[panel_nesting.group_starts], priors)
    deviation = np.zeros(len(keys))
    deviation[panel_rows] = first.deviation
    replay = Replay(data, around, deviation, first.groups, first.shop, surprise=first.surprise)
    sales = aged(replay.blocks(), nesting, first.drift, first.surprise)[0]
    by_sales = posterior = priors.posterior(priors.integrate(sales, nesting), data.move, data.item)
    if attention.chance > NEGLIGIBLE:
        margins = margin_equations(data.margins, nesting, _means(by_sales, nesting))
        attentive = replace(priors, mispricing_sd=attention.mispricing_sd)
        both = attentive.integrate(sales.plus(margins, attention.mispricing_sd**-2), nesting)
        posterior = by_sales.mixed(attentive.posterior(both, data.move, data.item), attention.chance)
    source = _sources(by_sales, posterior, nesting, priors)
    means = _means(posterior, nesting)
    trend = (_unexplained(around, means, data) * replay.filters.slopes).sum(axis=0)
    learned = _learned(posterior.groups, priors, nesting)
    return JointFit(posterior, means, attention, source, first.surprise, learned, replay.effects, trend)


def _first_step(panel: JointData, priors: Priors) -> _FirstStep:
    nesting = panel.nesting
    # The items' filters know nothing of deals, so in weekly totals it is mostly these that they have measured.
    elasticity = priors.elasticity.mean if panel.weekly else panel.conditions.elasticity
    start = Linearisation.uniform(nesting, elasticity, priors.shop_diversion, panel.conditions.elasticity - elasticity)
    replay = Replay(panel, start, np.zeros(len(panel.quantity)), GROUP_VOLATILITY, SHOP_VOLATILITY, measured=True)
    blocks = list(replay.blocks())
    surprise = changed_elasticity(blocks, nesting, priors)
    drift = priors.elasticity_drift(blocks, nesting, surprise)
    sales = aged(blocks, nesting, drift, surprise)[0]
    priors = priors.with_spreads_from(sales, nesting)
    posterior = priors.posterior(priors.integrate(sales, nesting))
    fitted = _means(posterior, nesting)
    attention = Attention()
    if panel.margins.usable.any():
        attention = weigh_margins(sales, margin_equations(panel.margins, nesting, fitted), nesting, priors)
    filters = replay.filters
    by_group = _unexplained(start, fitted, panel)
    level = np.reshape(filters.overall_levels, (-1, len(by_group))) @ by_group.mean(axis=1)
    dropped = dropped_sales(filters.shop_measurements, level, replay.effects.our_moves, panel.last_day)
    return _FirstStep(
        coefficients=fitted,
        deviation=np.clip(posterior.elasticity, STEEPEST, FLATTEST) - nesting.to_items(fitted.elasticity),
        priors=replace(priors, shop_diversion=float(posterior.shop.mean[Term.DIVERSION, 0])),
        surprise=dropped if np.isfinite(dropped) else surprise,
        drift=drift,
        groups=estimate_volatility(filters.group_measurements, by_group, GROUP_VOLATILITY),
        shop=estimate_volatility(filters.shop_measurements, filters.mean_by_shop(by_group), SHOP_VOLATILITY),
        attention=attention,
    )


def _means(posterior: JointPosterior, nesting: Nesting) -> Linearisation:
    shop, groups = posterior.shop.mean[:, 0], posterior.groups.mean
    has_substitutes = nesting.group_sizes > 1
    return Linearisation(
        elasticity=nesting.sum_items(np.clip(posterior.elasticity, STEEPEST, FLATTEST)) / nesting.group_sizes,
        diversion=np.clip(groups[Term.DIVERSION], 0, MOST_DIVERSION) * has_substitutes,
        habit=float(np.clip(shop[Term.HABIT], 0, MOST_HABIT)),
        curvature=float(max(shop[Term.CURVATURE], SHARPEST)) if shop[Term.CURVATURE] < FAINTEST_CURVATURE else 0.0,
        history_bias=float(shop[Term.HISTORY_BIAS]),
        fade=float(min(shop[Term.FADE], MOST_FADE)) if shop[Term.FADE] > FAINTEST_FADE else 0.0,
        deal=groups[Term.DEAL],
        deal_diversion=np.clip(groups[Term.DEAL_DIVERSION], 0, MOST_DIVERSION) * has_substitutes,
    )


def _unexplained(start: Linearisation, fitted: Linearisation, data: JointData) -> Array:
    """Series x groups: the weights that turn a replay around `start` into the residuals of `fitted`."""
    terms = regressors(weekly=data.weekly)
    weights = np.ones((len(terms) + 1, len(start.elasticity)))
    for term in terms:
        weights[term] = np.subtract(np.asarray(start[term]), np.asarray(fitted[term]))
    return weights


def _extended(panel: Linearisation, nesting: Nesting, first_items: Rows, priors: Priors) -> Linearisation:
    """To all groups. Those outside the panel get the shop's coefficients."""
    diversion = float(np.clip(priors.shop_diversion, 0, MOST_DIVERSION))
    whole = Linearisation.uniform(nesting, float(panel.elasticity.mean()), diversion, float(panel.deal.mean()))
    groups = np.searchsorted(nesting.group_starts, first_items, "right") - 1
    by_group = {name: getattr(whole, name) for name in ("elasticity", "diversion", "deal", "deal_diversion")}
    for name, values in by_group.items():
        values[groups] = getattr(panel, name)
    return panel._replace(**by_group)


def _learned(groups: Gaussian, priors: Priors, nesting: Nesting) -> PerGroup:
    """By how many times the sales have narrowed the doubt about each group's elasticity.

    Contrasts between items show the one between substitutes, and moves of a whole group the one net of diversion.
    Whichever is the better known counts.
    """
    has_substitutes = nesting.group_sizes > 1
    kept = 1 - np.clip(groups.mean[Term.DIVERSION], 0, MOST_DIVERSION) * has_substitutes
    slopes = np.array([kept, -groups.mean[Term.ELASTICITY] * has_substitutes])  # of the net one, by the two terms
    terms = [Term.ELASTICITY, Term.DIVERSION]
    before = np.array([priors.shop[Term.ELASTICITY].variance + priors.category_variance, priors.diversion.variance])
    after = groups.covariance[terms][:, terms]
    net = ratio(before @ slopes**2, np.einsum("ig,ijg,jg->g", slopes, after, slopes))
    between_substitutes = ratio(np.full(len(net), before[0]), after[0, 0])
    return np.sqrt(np.maximum(net, between_substitutes).clip(min=1))


def _sources(by_sales: JointPosterior, posterior: JointPosterior, nesting: Nesting, priors: Priors) -> Codes:
    """The nearest evidence that has taken a fair share of the doubt away, or has at least moved the estimate."""
    informed = 1 - SOURCE_SHARE
    shop_variance = by_sales.shop.variance(Term.ELASTICITY)[0]
    group_variance = nesting.to_items(by_sales.groups.variance(Term.ELASTICITY))
    sales_variance = by_sales.own_variance + by_sales.shared_variance
    causes = {
        ElasticitySource.MARGINS: posterior.own_variance + posterior.shared_variance < sales_variance / 2,
        ElasticitySource.OWN_SALES: by_sales.own_variance < informed * priors.item_variance,
        ElasticitySource.CATEGORY: group_variance < informed * (shop_variance + priors.category_variance),
        ElasticitySource.SHOP: (shop_variance < informed * priors.shop[Term.ELASTICITY].variance)
        | has_left(priors.elasticity, posterior.elasticity),
    }
    return np.select(list(causes.values()), list(causes), ElasticitySource.DEFAULT)
