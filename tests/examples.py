"""Runs and simulated histories for tests. The histories owe nothing to the code under test."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from esg_xl import models
from esg_xl.actions.new import NewRequest, new
from esg_xl.actions.shared.opened import read_inputs
from esg_xl.books.file.book import FileBook
from esg_xl.history.log_returns import Returns
from esg_xl.inputs.sources import Values
from esg_xl.runs.engine import in_memory

MONTHLY_MEANS, MONTHLY_DEVIATIONS, CORRELATIONS = (0.01, -0.01), (0.025, 0.07), (0.3, 0.7)
TRANSITIONS = ((0.95, 0.05), (0.10, 0.90))


def template_inputs(template="esg"):
    return models.template_named(template).defaults()


def new_workbook(path, template="esg"):
    new(FileBook(Path(), path, overwrite=True), NewRequest(template))


def job_and_record(model="regime", **changes):
    family = models.family_named(model)
    values = family.template.defaults() | {f"esg_{name}": value for name, value in changes.items()}
    return read_inputs(Values(values), family)


def job(**changes):
    return job_and_record(**changes)[0]


def read_scenarios(path):
    """A CSV to the last bit, which not every release of pandas' own parser gives."""
    rows = pd.read_csv(path, dtype=str)
    counts = {*rows.columns[:2], "State"}
    numbers = rows.astype({name: "int64" if name in counts else float for name in rows})
    return numbers.set_index(list(rows.columns[:2]))


def one_index(means, volatilities, transitions):
    """The inputs of a model with a single index."""
    count = len(means)
    return {
        "indices": ["A"],
        "means": [means],
        "volatilities": [volatilities],
        "transitions": transitions,
        **{f"correlation_{k}": 1 for k in range(1, count + 1)},
    }


def log_returns(months=360, series=1, seed=1):
    """[month, series] from two regimes with the parameters above."""
    random, state, rows = np.random.default_rng(seed), 0, []
    for _ in range(months):
        state = int(random.random() > TRANSITIONS[state][0])
        common, own = random.standard_normal(), random.standard_normal(series)
        z = np.sqrt(CORRELATIONS[state]) * common + np.sqrt(1 - CORRELATIONS[state]) * own
        rows.append(MONTHLY_MEANS[state] + MONTHLY_DEVIATIONS[state] * z)
    return np.array(rows)


def as_returns(values):
    names = tuple(f"S{j}" for j in range(1, values.shape[1] + 1))
    return Returns(names, tuple(map(str, range(len(values)))), values, 12)


def prices(names=("A",), months=360, seed=1):
    """Month-end prices from 1989-12."""
    levels = np.pad(log_returns(months, len(names), seed), ((1, 0), (0, 0))).cumsum(axis=0)
    days = pd.date_range("1989-12-31", periods=months + 1, freq="ME", name="Date")
    return pd.DataFrame(100 * np.exp(levels), days, list(names))


def financial(**changes):
    """The financial model's run, and what it warned of."""
    run, record = job_and_record("financial", **changes)
    return run, " ".join(record.warnings)


def financial_scenarios(**changes):
    """[scenario, period from 0] for each series, by name."""
    run = financial(**{"scenarios": 50, "years": 12} | changes)[0]
    return dict(zip(run.model.series, in_memory(run).values, strict=True))


def simulated_rates(months=372):
    """Write yields.csv and cpi.csv from 1989-12. Both wander, and the curve usually slopes up."""
    shocks = np.random.default_rng(2).standard_normal((3, months + 1))
    inflation, short, slope = signal.lfilter([1], [1, -0.98], shocks * [[0.2], [0.2], [0.15]])
    days = pd.date_range("1989-12-31", periods=months + 1, freq="ME", name="Date")
    years = {"3 Mo": 0.25, "1 Yr": 1, "5 Yr": 5, "10 Yr": 10}
    rises = 1 - np.exp(-np.array([*years.values()]) / 3)
    yields = (4 + inflation / 2 + short)[:, None] + np.outer(1 + slope, rises)
    pd.DataFrame(yields, days, [*years]).round(2).to_csv("yields.csv")
    cpi = 100 * np.exp((2.5 + inflation).cumsum() / 1200)
    pd.Series(cpi, days, name="CPI").round(3).to_csv("cpi.csv")
