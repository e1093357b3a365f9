"""The checks that turn the retirement model's inputs into a model."""

import math
from typing import Any

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import counted, listed
from esg_xl.inputs.fields import Input
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import Row, named, read_rows
from esg_xl.inputs.sources import has
from esg_xl.models import tables
from esg_xl.models.retirement import inputs
from esg_xl.models.retirement.crashes import Crashes, Declines
from esg_xl.models.retirement.inputs import CASH, FUND, STOCK
from esg_xl.models.retirement.model import TOTALS, Holding, RetirementModel
from esg_xl.models.retirement.plan import REBALANCING, Plan
from esg_xl.models.retirement.spliced import Spliced
from esg_xl.models.retirement.stocks import Jumps
from esg_xl.runs.settings import BASIS

_HIGH_MEAN, _HIGH_INTEREST, _HIGH_AVERAGE = 0.12, 0.08, 0.2  # log returns a year
_HIGH_DECLINE, _FAR = 0.3, 0.1  # mean losses in a crash


def read_model(reader: Reader) -> RetirementModel | None:
    for field in (BASIS, *inputs.PLAN, *inputs.RISK, *inputs.CRASH, *inputs.THINNING):
        reader.scalar(field)
    more = "Calibrate to as many securities, for a larger table."
    names = tables.read_names(reader, inputs.SECURITIES, inputs.CORRELATIONS, more)
    columns = [tables.read_column(reader, field, len(names)) for field in inputs.FITTED[1:]]
    securities = [Row(reader, i, line) for i, line in enumerate(zip(names, *columns, strict=True))]
    correlations = tables.read_correlation(reader, inputs.CORRELATIONS, names)
    rows = read_holdings(reader)
    if reader.problems:
        return None
    holdings, order = [], []
    for row in rows:
        name, kind, *_, mean = row.values
        if kind == CASH:
            holdings.append(Holding(name, mean, is_cash=True))
        elif known := named(name, names):
            order.append(names.index(known))
            holdings.append(_holding(row, securities[order[-1]]))
        else:
            fix = f"Choose from {listed(names)}, or put its prices on History and calibrate."
            row.refuse(inputs.HOLDINGS, f'"{name}" isn\'t among the securities. {fix}')
    crashes, plan = _crashes(reader), _plan(reader, rows)
    if reader.problems:
        return None
    model = RetirementModel(tuple(holdings), correlations[np.ix_(order, order)], crashes, plan)
    _question(reader, model, rows)
    return model


def _question(reader: Reader, model: RetirementModel, rows: list[Row]) -> None:
    """Inputs that can be run, but may not do what was meant."""
    for j, (holding, row) in enumerate(zip(model.holdings, rows, strict=True)):
        name, mean, rating = holding.name, holding.mean, row.values[2]
        volatility = model.long_run_volatility(j)
        if mean > (_HIGH_INTEREST if holding.is_cash else _HIGH_MEAN):
            whose = "its history's " if row.values[5] is None else ""
            message = f"{name} earns {whose}{mean:.1%} a year for the whole run. Few keep that up."
            row.warn(inputs.OWN_MEANS, f"{message} Enter what you expect, with 5% as 0.05.")
        elif (
            average := mean + volatility**2 / 2
        ) > _HIGH_AVERAGE and model.plan.rebalancing_months:
            row.warn(
                inputs.OWN_MEANS,
                f"with a volatility of {volatility:.0%}, the log mean of {name} makes an average "
                f"return of about {math.expm1(min(average, 50)):,.0%} a year, which rebalancing "
                "collects. Enter a lower one, or don't rebalance.",
            )
        if rating and abs(inputs.RATINGS[rating] - holding.crash_loss) > _FAR:
            message = f"it isn't used, since {name} has a crash loss of {holding.crash_loss:.1%}."
            row.warn(inputs.RATING, f"{message} Clear that, to use the rating's.")
    assert model.crashes
    worst = max(holding.crash_loss for holding in model.holdings)
    if (decline := model.crashes.declines.mean_loss()) > max(_HIGH_DECLINE, worst) and worst > 0:
        reader.warn(
            inputs.SHAPE,
            f"the market loses {decline:.0%} in an average crash, but no holding over {worst:.0%}. "
            "Each keeps its own crash loss: for worse crashes, raise those.",
        )


def read_holdings(reader: Reader) -> list[Row]:
    rows, known = read_rows(reader, inputs.HELD), len(reader.problems)
    taken = [*tables.RESERVED, *TOTALS]
    for row in rows if not known else ():
        name, kind, rating, amount, _, mean = row.values
        if named(name, taken):
            message = f'"{name}" already heads a column of the output. List each holding once.'
            row.refuse(inputs.HOLDINGS, message)
        taken.append(name)
        needed = {inputs.KINDS: kind, inputs.AMOUNTS: amount}
        _require(row, needed | ({inputs.OWN_MEANS: mean} if kind == CASH else {}))
        if kind == CASH and rating:
            row.refuse(inputs.RATING, f"found {rating}, but cash doesn't crash. Clear the cell.")
    return rows


def _require(row: Row, values: dict[Input[Any], Any], why: str = "") -> bool:
    for field in (field for field, value in values.items() if value is None):
        row.refuse(field, f"found an empty cell{why}. Enter {field.kind.allowed}.")
    return None not in values.values()


def _holding(row: Row, security: Row) -> Holding:
    name, kind, rating, _, _, own_mean = row.values
    values = dict(zip(inputs.FITTED, security.values, strict=True))
    mean, loss = values[inputs.MEANS] if own_mean is None else own_mean, values[inputs.CRASH_LOSSES]
    if loss is None and _require(row, {inputs.RATING: rating}, f", and {name} has no crash loss"):
        loss = inputs.RATINGS[rating]
    if (loss or 0) < -_FAR:
        security.warn(
            inputs.CRASH_LOSSES, f"{loss:.1%} is a gain. For a loss, leave out the minus."
        )
    tails = jumps = None
    shape, sizes = ({f: values[f] for f in each} for each in (inputs.TAILS, inputs.JUMP_SIZES))
    if any(shape.values()) and _require(security, shape, ", but the other tail cells are filled"):
        tails = Spliced(0.0, *shape.values())
        if tails.edge > 5 * tails.middle:
            security.refuse(inputs.TAILS[1], "it is under a fifth of the edge. Enter more.")
    if (rate := values[inputs.JUMP_RATES]) and _require(security, sizes, ", but it has jumps"):
        jumps = Jumps(*sizes.values())
    if (kind == STOCK and tails) or (kind == FUND and jumps):
        other = FUND if kind == STOCK else STOCK
        row.warn(inputs.KINDS, f"{name} was fitted as a {other}, and runs as one. Calibrate again.")
    return Holding(name, mean, values[inputs.VOLATILITIES], loss, tails, rate or 0.0, jumps)


def _crashes(reader: Reader) -> Crashes:
    wait, duration, least, largest, shape = (reader.values[f.name] for f in inputs.CRASH)
    if largest <= least:
        reader.refuse(
            inputs.LARGEST, f"found {largest:.0%}. Enter more than the threshold, {least:.0%}."
        )
    rate, share = (reader.values[field.name] for field in inputs.THINNING)
    if rate == inputs.COUNTED:
        upgrade = "" if has(reader.source, inputs.CRASH_RATE.name) else "Click New > Upgrade. "
        reader.warn(
            inputs.CRASH_RATE,
            "crashes are counted twice, since calm days make falls of their own. That can "
            f"overstate volatility by half. {upgrade}Set it to matched, and calibrate.",
        )
    elif share is None:
        fix = f"Calibrate with a market index, or enter {inputs.KEPT_SHARE.kind.allowed}."
        reader.refuse(inputs.KEPT_SHARE, f"found an empty cell, but the rate is matched. {fix}")
    else:
        wait /= share
    return Crashes(wait, duration, Declines(least, largest, shape))


def month_of(period: str) -> np.datetime64:
    return np.datetime64(period[:7], "M")


def _plan(reader: Reader, rows: list[Row]) -> Plan:
    start, date, paid_in, growth, paid_out, inflation, rebalance = (
        reader.values[field.name] for field in inputs.PLAN
    )
    months = max(int((month_of(date) - month_of(start)).astype(int)), 0)
    amounts = np.array([row.values[3] for row in rows], float)
    for field, paid in ((inputs.CONTRIBUTION, paid_in), (inputs.WITHDRAWAL, paid_out)):
        if 0 < paid < 1 and amounts.sum() > 100:
            fix = f"Enter money: {paid:.1%} of the holdings is {paid * amounts.sum():,.0f}."
            reader.refuse(field, f"found {paid:g}, which looks like a share. {fix}")
    if not rows:
        reader.refuse(inputs.HOLDINGS, "found no holding. Enter at least one.")
    elif not amounts.any() and not paid_in * months:
        reader.refuse(inputs.AMOUNTS, "nothing is held, and nothing is paid in. Enter an amount.")
    if paid_out and months >= 12 * (years := reader.values.get("esg_years") or 200):
        message = f"{date} is after the run's {counted(years, 'year')}, so nothing is withdrawn."
        reader.warn(inputs.RETIREMENT, f"{message} Add years.")
    shares = _shares(reader, rows, amounts)
    return Plan(
        amounts, shares, months, paid_in, growth, paid_out, inflation, REBALANCING[rebalance]
    )


def _shares(reader: Reader, rows: list[Row], amounts: Floats) -> Floats:
    shares = np.array([row.values[4] for row in rows], float)
    if np.isnan(shares).all() and amounts.any():
        return np.asarray(amounts / amounts.sum())
    why = f", but {'no amount is above 0' if np.isnan(shares).all() else 'others have a share'}"
    filled = [_require(row, {inputs.SHARES: row.values[4]}, why) for row in rows]
    if not (rows and all(filled)):
        return shares
    if abs(shares.sum() - 1) > tables.SUM_TOLERANCE:
        found = f"they sum to {100 * shares.sum():.6g}%"
        if not tables.misses_by_rounding(shares):
            reader.refuse(inputs.SHARES, f"{found}. Make that 100%, or empty them all.")
            return shares
        reader.warn(inputs.SHARES, f"{found}, as if rounded, and were scaled to 100%.")
    return np.asarray(shares / shares.sum())
