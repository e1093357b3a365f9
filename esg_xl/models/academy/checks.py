"""A run of the Academy's model against exact figures, and against the calibration points."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from esg_xl.analysis.checks import lines
from esg_xl.analysis.checks.audit import TOO_FEW, Audit, Checked, independent_share, unrounded
from esg_xl.analysis.checks.lines import FEWEST, PLAIN, Check, Sample, Section
from esg_xl.analysis.moments import Moments
from esg_xl.arrays import Floats
from esg_xl.models.academy import exclusion, inputs
from esg_xl.models.academy.funds import EQUITIES, Equity
from esg_xl.models.academy.generator import RATE_DRIVERS
from esg_xl.models.academy.model import SERIES, SHOCKS, YIELDS, AcademyModel
from esg_xl.models.academy.reading import whole_set
from esg_xl.models.regime.checks.wealth import against_academy
from esg_xl.models.regime.targets import POINTS
from esg_xl.runs.run import Run

_EQUITIES = slice(len(YIELDS), len(YIELDS) + len(EQUITIES))


def check(audit: Audit) -> Checked:
    """Check the draws. A subset or a list isn't a random sample, so its whole set is checked."""
    model, run = audit.run.model, unrounded(audit.run)
    assert isinstance(model, AcademyModel)
    if model.is_exclusion_test:
        return Checked.of(run, [("The baseline scenario", [*_baseline(model, run)], "")])
    is_part = audit.values[inputs.SCENARIO_SET.name] != inputs.ALL
    run = whole_set(run, audit.values) if is_part else run
    shocks, returns = Moments(len(SHOCKS)), Moments(len(EQUITIES))
    wealth: dict[int, list[Floats]] = {y: [] for y in POINTS if y <= run.timeline.years}
    for block in audit.blocks(replace(run, model=replace(model, reports_shocks=True))):
        shocks.add(block.values[len(SERIES) :, :, -1])
        returns.add(block.values[_EQUITIES, :, 1])
        for years, parts in wealth.items():
            parts.append(np.exp(block.values[len(YIELDS), :, 1 : 12 * years + 1].sum(axis=1)))
    count = shocks.count[0] * independent_share(run)
    sections = {
        "The equity funds' first month, against its exact mean": _first_month(
            model, returns, count
        ),
        "The last month's shocks": _shocks(model, shocks, count),
    }
    drafts = [
        (title, [], TOO_FEW) if count < FEWEST else (title, [*checks], "")
        for title, checks in sections.items()
    ]
    points = against_academy({years: np.concatenate(each) for years, each in wealth.items()}, {})
    whole = f"All {run.scenarios:,} scenarios were checked, and not only those of this set."
    return replace(
        Checked.of(run, drafts),
        academy=Section("What 1 grows to in US, against the Academy's points", [*points]),
        no_history="the Academy fixed the parameters.",
        warnings=[whole] * is_part,
    )


def _first_month(model: AcademyModel, found: Moments, count: float) -> Iterator[Check]:
    for j, (name, fund) in enumerate(zip(EQUITIES, model.equities, strict=True)):
        exact = _mean_in_first_month(fund, model.fund_correlations[2 * j, 2 * j + 1])
        sample = Sample(found.mean[j], found.deviation[j], count)
        yield lines.t_test(f"Mean log return of {name}", Sample(exact, sample.deviation), sample)


def _mean_in_first_month(fund: Equity, correlation: float) -> float:
    """By the midpoint rule over the volatility's shock z. The return's then has mean rho z."""
    z = np.arange(-8, 8, 0.001) + 0.0005
    drifted = min(fund.start ** (1 - fund.speed) * fund.target**fund.speed, fund.soft_cap)
    s = (drifted * np.exp(fund.volatility * z)).clip(fund.lowest, fund.highest)
    means = (fund.a + fund.b * s + fund.c * s**2) / 12 + s * correlation * z / 12**0.5
    return float(np.average(means, weights=np.exp(-z * z / 2)))


def _shocks(model: AcademyModel, found: Moments, count: float) -> Iterator[Check]:
    for j, name in enumerate(SHOCKS):
        sample = Sample(found.mean[j], found.deviation[j], count)
        for word, test in (("mean", lines.t_test), ("deviation", lines.f_test)):
            yield replace(test(f"{name}: {word}", Sample(0, 1), sample), shown=PLAIN)
    exact, correlations = np.eye(len(SHOCKS)), found.correlations
    exact[:RATE_DRIVERS, :RATE_DRIVERS] = model.rate_correlations
    exact[RATE_DRIVERS:, RATE_DRIVERS:] = model.fund_correlations
    for i, j in combinations(range(len(SHOCKS)), 2):
        label = f"{SHOCKS[i]} with {SHOCKS[j]}"
        yield lines.correlation_test(label, exact[i, j], correlations[i, j], [count])


def _baseline(model: AcademyModel, run: Run) -> Iterator[Check]:
    """With no shocks, each equity fund earns its median every year."""
    block = model.simulate(run.draws([exclusion.BASELINE + 1]), run.timeline)
    earned = np.expm1(block.values[_EQUITIES, 0, 1:].sum(axis=1) / run.timeline.years)
    for name, fund, found in zip(EQUITIES, model.equities, earned.tolist(), strict=True):
        exactly = lines.bernstein(fund.test_median, 0, 1)
        yield Check(f"A year's return on {name}", fund.test_median, found, exactly)
