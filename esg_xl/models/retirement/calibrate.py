"""Fitting funds, stocks and crashes to a history, and what the user is shown of it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esg_xl.arrays import Floats
from esg_xl.errors import listed, refusal
from esg_xl.history.options import how_to_set
from esg_xl.inputs.fields import ByName
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.rows import Row, named, under_names, unknown
from esg_xl.inputs.sources import Values
from esg_xl.models.calibration import Calibration, Fitted
from esg_xl.models.reordered_series import redirected
from esg_xl.models.retirement import copula, fit, fit_choices, fitted_inputs, inputs, reading
from esg_xl.models.retirement.crash_study import fit_market
from esg_xl.models.retirement.fit import Fund, Security
from esg_xl.models.retirement.fit_choices import CrashChoices, SecurityChoices
from esg_xl.models.retirement.market import Market
from esg_xl.models.retirement.model import RetirementModel
from esg_xl.models.retirement.price_history import Parts, to_prices
from esg_xl.models.retirement.prices import TRADING_DAYS, Prices
from esg_xl.models.retirement.sheets import calibration as sheets
from esg_xl.models.retirement.sheets.crashes import crashes_page
from esg_xl.models.retirement.switching import Switching
from esg_xl.models.retirement.thinning import kept_share
from esg_xl.pages.page import Page
from esg_xl.runs.model import MONTHLY, Timeline
from esg_xl.runs.settings import BASIS
from esg_xl.stochastic.draws import Draws

_BAND_SCENARIOS, _RISKIER = 400, 1.25


def calibrate(calibration: Calibration) -> Fitted:
    """Fit each security outside crashes, and the crashes themselves if there is a market index."""
    values, told = calibration.values, calibration.told
    source, origin = calibration.source, calibration.origin
    held = reading.read_holdings(reader := Reader(source))
    reader.finish()
    chosen, of_crashes = SecurityChoices.of(values), CrashChoices.of(values)
    parts = to_prices(calibration.columns, calibration.asked, of_crashes, told)
    market, switching = fit_market(parts, of_crashes, told)
    histories = _histories(parts, held, origin)
    threshold = chosen.jump if chosen.stock_model == fit_choices.MERTON else None
    method = fit.Method(threshold, chosen.jump_rate == fit_choices.POOLED, chosen.samples)
    securities = fit.fit(
        histories, _are_stocks(histories, held, chosen.stocks or ""), market, method
    )
    securities = fitted_inputs.with_earlier_losses(securities, Reader(source), told.warnings)
    told.warnings.extend(text for each in securities for text in fit.doubts(each, market, method))
    correlations = copula.correlations(histories, market, told.warnings)
    if market is None:
        told.warnings.append(
            "With no market index, every day counts as calm, so crashes come on top of the falls "
            "in this history, which overstates the risk. Add an index, and name it with "
            f"{how_to_set(fit_choices.MARKET)}."
        )
    is_matched = values[inputs.CRASH_RATE.name] == inputs.MATCHED
    if market and market.process:
        values[inputs.KEPT_SHARE.name] = share = kept_share(
            market, told.warnings if is_matched else []
        )
        if is_matched:
            told.notes.append(
                f"{share:.0%} of the counted crashes are kept, so that {market.index.name} has its "
                "history's volatility."
            )
    else:
        told.notes.append("The crashes on One Page Input are as they were.")
    told.warnings.extend(_overruled(Reader(source), values, market, securities))
    first, last = min(p.days[0] for p in histories), max(p.days[-1] for p in histories)
    values[BASIS.name] = basis = f"Securities fitted to {origin}, {first} to {last}"
    values |= reader.values | fitted_inputs.fitted_inputs(securities, correlations, market)
    values |= fitted_inputs.holdings(held, securities, told.warnings)
    reader.finish()
    calibration.make_runnable()
    names = [each.name for each in histories]
    told.warnings.extend(redirected(calibration, inputs.SECURITIES))
    ratings = under_names(names, values[inputs.HOLDINGS.name], values[inputs.RATING.name])
    models = [_alone(each, ratings.get(each.prices.name), values) for each in securities]
    risks = [model.long_run_volatility(0) for model in models]
    told.warnings.extend(_riskier(securities, risks, is_matched))

    def pages(shown: ByName) -> list[Page]:
        bands = [*map(_band, securities[: sheets.CHARTED], models)]
        return [
            sheets.security_fit_page(shown, securities, risks, told.notes, told.warnings),
            sheets.securities_page(securities, bands),
            crashes_page(market, switching, market.warnings if market else ()),
        ]

    figures = _figures(securities, risks, correlations, market, switching)
    figures |= {
        "crash_rate": values[inputs.CRASH_RATE.name],
        "crash_share_kept": values[inputs.KEPT_SHARE.name],
    }
    return calibration.finish(basis, figures, pages)


def _histories(parts: Parts, held: Sequence[Row], origin: str) -> list[Prices]:
    """The market is a security too, if it is held or is all that there is."""
    histories, names = parts.others, [row.values[0] for row in held]
    if parts.market and (named(parts.market.name, names) or not histories):
        histories = [parts.market, *histories]
    if not histories:
        raise refusal(
            origin, "it has only a volatility index. Add the prices of a fund or a stock."
        )
    return histories


def _are_stocks(histories: Sequence[Prices], held: Sequence[Row], typed: str) -> list[bool]:
    names = [each.name for each in histories]
    kinds = {named(row.values[0], names): row.values[1] for row in held}
    is_all = typed.casefold() == "all" and not named(typed, names)
    for text in names if is_all else filter(str.strip, typed.split(";")):
        if not (name := named(text, names)):
            raise refusal(how_to_set(fit_choices.STOCKS), unknown(text, names, "a security"))
        if kinds.setdefault(name, inputs.STOCK) == inputs.FUND:
            message = f"it makes {name} a stock, but you hold it as a fund. Change one of the two."
            raise refusal(how_to_set(fit_choices.STOCKS), message)
    return [kinds.get(name) == inputs.STOCK for name in names]


def _overruled(
    before: Reader, values: ByName, market: Market | None, securities: Sequence[Security]
) -> Iterator[str]:
    """Inputs on One Page Input that the fit sets from a choice on Calibration."""
    pairs = [(inputs.LEAST, fit_choices.THRESHOLD), (inputs.LARGEST, fit_choices.LARGEST)]
    pairs *= bool(market and market.process)
    if any(not isinstance(each.calm, Fund) and each.calm.jumps for each in securities):
        pairs.append((inputs.JUMP_SIZES[0], fit_choices.JUMP))
    for field, choice in pairs:
        new = values[choice.name]
        typed = (each for each in before.items(field) if each not in (None, new, choice.default))
        if old := next(typed, None):
            yield (
                f'"{field.label}" on One Page Input was {old:.1%}, and is now the fit\'s, '
                f"{new:.1%}. To fit with another, set {how_to_set(choice)}."
            )


def _alone(security: Security, rating: str | None, values: dict[str, Any]) -> RetirementModel:
    alone = fitted_inputs.held_alone(security, rating)
    one = fitted_inputs.fitted_inputs([security], np.eye(1), None)
    model = reading.read_model(Reader(Values(values | one | alone)))
    assert model is not None
    return model


def _riskier(securities: Sequence[Security], risks: Sequence[float], is_matched: bool) -> list[str]:
    found = [
        f"{each.prices.name} {risk:.0%} against {each.volatility:.0%}"
        for each, risk in zip(securities, risks, strict=True)
        if risk > _RISKIER * each.volatility + 0.005
    ]
    if not found:
        return []
    fix = (
        "lower the calm volatility or the crash loss"
        if is_matched
        else f'set "{inputs.CRASH_RATE.label}" to matched'
    )
    return [
        f"Over the years, the model is more volatile than history's days were: {listed(found, 5)}. "
        f"Its calm days swing freely, and crashes come on top. For less, {fix}."
    ]


def _band(security: Security, model: RetirementModel) -> Floats:
    """[level, month from 0]: what 1 grows to in it, over as long as its history."""
    timeline = Timeline(math.ceil(security.prices.years), TRADING_DAYS, MONTHLY)
    returns = model.simulate(Draws(1, range(1, _BAND_SCENARIOS + 1)), timeline).values[-1]
    return np.asarray(np.exp(np.quantile(np.nancumsum(returns, 1), [*sheets.BAND], axis=0)))


def _figures(
    securities: Sequence[Security],
    risks: Sequence[float],
    correlations: Floats,
    market: Market | None,
    switching: Switching | None,
) -> dict[str, Any]:
    figures: dict[str, Any] = {"securities": {}, "funds": {}, "stocks": {}, "comparison": {}}
    for each, risk in zip(securities, risks, strict=True):
        name, calm = each.prices.name, each.calm
        figures["securities"][name] = {
            "years": each.prices.years,
            "mean": each.prices.mean,
            "volatility": each.volatility,
            "model_volatility": risk,
            "calm_volatility": calm.volatility,
            "crashes": len(each.losses),
            "crash_loss": each.crash_loss,
        }
        figures["funds" if isinstance(calm, Fund) else "stocks"][name] = calm.figures
        if isinstance(calm, Fund):
            figures["comparison"][name] = {law: fit.figures for law, fit in calm.rivals.items()}
    return {
        "model": inputs.NAME,
        "series": [each.prices.name for each in securities],
        **figures,
        "correlations": correlations.tolist(),
        "crashes": market.figures if market else {},
        "switching": switching.figures if switching else {},
    }
