"""A fit of the regime model as the command line prints it."""

from collections.abc import Iterator, Sequence

from esg_xl.arrays import Floats
from esg_xl.models.regime.backtest import Backtest
from esg_xl.models.regime.fit import Fit
from esg_xl.models.regime.fitted_inputs import regime_names
from esg_xl.models.regime.long_run import long_run
from esg_xl.models.regime.targeting import Targeted


def as_text(basis: str, fit: Fit, test: Backtest | None) -> str:
    regimes = regime_names(fit.regimes)
    found, errors, names = fit.estimates, fit.standard_errors, fit.returns.names
    counts = ", ".join(
        f"{n:,} in {name}" for n, name in zip(fit.regime_counts, regimes, strict=True)
    )
    width = max(map(len, (*names, "Volatility, a year")))

    def table(title: str, labels: Sequence[str], values: Floats, spreads: Floats) -> list[str]:
        lines = ["", title.ljust(width) + "".join(f"{name:>19}" for name in regimes)]
        for label, row, spread in zip(labels, values, spreads, strict=True):
            cells = (
                f"{v:.2%} ({f'{e:.2%}' if e >= 0 else 'n/a'})"
                for v, e in zip(row, spread, strict=True)
            )
            lines.append(label.ljust(width) + "".join(f"{cell:>19}" for cell in cells))
        return lines

    return "\n".join(
        [
            basis,
            f"{fit.observations:,} returns: {counts}",
            f"Log-likelihood {fit.log_likelihood:.4f}, AIC {fit.aic:.1f}, BIC {fit.bic:.1f}",
            "Standard errors are in brackets.",
            *table("Transitions to", regimes, found.transitions, errors.transitions),
            *table("Mean, a year", names, found.means.T, errors.means.T),
            *table("Volatility, a year", names, found.volatilities.T, errors.volatilities.T),
            *_long_run(fit, width),
            *(_targets(fit.targeted) if fit.targeted else ()),
            *(_backtest(test, width) if test else ()),
        ]
    )


def _long_run(fit: Fit, width: int) -> Iterator[str]:
    headings, by_index = ("Mean", "History's", "Volatility", "History's"), long_run(fit)
    yield "\n" + "The long run".ljust(width) + "".join(f"{each:>12}" for each in headings)
    for name, found in by_index.items():
        yield name.ljust(width) + "".join(f"{figure:>12.2%}" for figure in found[:-1])
    yield from (f"{name}: {found.reason}" for name, found in by_index.items() if found.reason)


def _targets(targeted: Targeted) -> Iterator[str]:
    width = max(len(each.target.label) for each in targeted.outcomes)
    yield f"\n{'From a steady start':{width}}{'Target':>20}{'Before':>10}{'After':>10}"
    for each in targeted.outcomes:
        target, shown = each.target, each.target.shown
        figures = f"{target.value:>10{shown}}{each.before:>10{shown}}{each.after:>10{shown}}"
        yield f"{target.label:{width}}{target.side:>10}{figures}  {each.remark}"
    yield targeted.summary


def _backtest(test: Backtest, width: int) -> Iterator[str]:
    headings = "Periods", "In the 90% band", "p-value", "1 grew to", "Its percentile"
    yield f"\nBacktest, {test.later.span}"
    yield " " * width + "".join(f"{each:>17}" for each in headings)
    for name, score in test.scores.items():
        figures = zip(score, (",", ".1%", ".3f", ".3f", ".1%"), strict=True)
        cells = ("" if value is None else f"{value:{shown}}" for value, shown in figures)
        yield name.ljust(width) + "".join(f"{cell:>17}" for cell in cells)
