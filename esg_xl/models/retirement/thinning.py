"""The share of counted crashes that gives the market its history's volatility."""

from dataclasses import replace

import scipy

from esg_xl.models.retirement.market import Market
from esg_xl.models.retirement.model import Holding, long_run_volatility
from esg_xl.models.retirement.stocks import Brownian

_LEAST = 0.01


def kept_share(market: Market, warnings: list[str]) -> float:
    """Calm days fall by 10% on their own, so the counted rate would count such falls twice."""
    index, counted, name = market.index, market.process, market.index.name
    assert counted
    is_calm = market.is_calm(index.days)
    calm = Brownian.fitted(index.returns[is_calm], index.spans[is_calm]).volatility
    wanted = Brownian.fitted(index.returns, index.spans).volatility
    holding = Holding(name, index.mean, calm, counted.declines.mean_loss())

    def excess(share: float) -> float:
        return long_run_volatility(holding, replace(counted, wait=counted.wait / share)) - wanted

    if excess(1) <= 0:
        return 1.0
    if excess(_LEAST) >= 0:
        warnings.append(
            f"{name} is about as volatile outside its crashes as in all its history, so only "
            f'{_LEAST:.0%} of the crashes are kept. For more, raise "Share kept".'
        )
        return _LEAST
    return round(float(scipy.optimize.brentq(excess, _LEAST, 1)), 4)
