"""Improved, Stable, Worsened and Mixed."""

import json

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import esg_xl
from esg_xl import models
from esg_xl.analysis.choices import STABLE
from esg_xl.analysis.labels import LABELS, USUAL_TOLERANCE
from esg_xl.inputs.sources import Values
from esg_xl.runs.engine import in_memory
from esg_xl.runs.record import record_path
from tests.examples import job_and_record, new_workbook, one_index
from tests.harness import windows
from tests.spreadsheets import edit, named_values


def report_of(tolerance=USUAL_TOLERANCE, **inputs):
    run, record = job_and_record(**inputs)
    report = models.family_named(record.model).report(run, record, "")
    warnings = report.read_choices(Values({STABLE.name: tolerance}))
    report.label_counts.add(block := in_memory(run))
    return report, block, warnings


@pytest.mark.parametrize(("frequency", "rows"), [("annual", 10), ("monthly", 120)])
def test_each_label_has_its_exact_chance_in_one_regime(frequency, rows):
    inputs = one_index([0.08], [0.2], [[1]]) | {"scenarios": 20_000, "years": 10}
    report = report_of(0.03, output_frequency=frequency, **inputs)[0]
    # A normal sample's mean and variance are independent.
    beyond = stats.norm.sf(0.03, scale=0.2 / 10**0.5)
    calm, not_wild = stats.chi2.cdf((rows - 1) * np.array([0.85, 1.15]) ** 2, rows - 1)
    exact = [beyond * calm, (1 - 2 * beyond) * (not_wild - calm), beyond * (1 - not_wild)]
    assert report.label_counts.shares[0] == approx([*exact, 1 - sum(exact)], abs=0.014)  # 4 errors


def test_the_long_run_of_annual_returns_allows_for_regimes_that_last():
    inputs = one_index([0.3, -0.5], [0.1, 0.2], [[0.95, 0.05], [0.1, 0.9]])
    report, block, _ = report_of(scenarios=4000, years=50, **inputs)
    long_run, settled = report.label_counts.long_run, block.values[0, :, 5:]
    # 180,000 years give standard errors of about 0.001. Independent months would give 0.18.
    assert (*long_run.means, *long_run.volatilities) == approx(
        (settled.mean(), settled.std()), abs=0.004
    )


def test_a_bad_tolerance_is_named_and_the_usual_one_is_used():
    report, _, (warning,) = report_of("near", scenarios=2)
    assert '(Stable within): found "near"' in warning
    assert report.label_counts.tolerance == USUAL_TOLERANCE == STABLE.default


def test_parts_add_up_unless_their_tolerances_differ():
    whole, other = (report_of(each, scenarios=50)[0].label_counts for each in (0.01, 0.02))
    (merged := whole.emptied()).absorb(whole.tally())
    assert_allclose(merged.shares, whole.shares)
    merged.absorb(other.tally())
    assert np.isnan(merged.shares).all()


@pytest.mark.parametrize(("template", "model"), [("esg", "regime"), ("economy", "economy")])
def test_the_sheet_the_shares_and_the_formula_follow_each_scenarios_rows(tmp_path, template, model):
    book, file, report = (tmp_path / name for name in ("b.xlsx", "s.csv", "r.xlsx"))
    new_workbook(book, template)
    esg_xl.run(book, out=file, report=report, scenarios=300)
    rows = esg_xl.simulate(book, scenarios=300)
    names, *listed = openpyxl.load_workbook(report)["Scenario Labels"].iter_rows(
        4, values_only=True
    )
    long_run = report_of(model=model, scenarios=1)[0].label_counts.long_run
    link = str(file), json.loads(record_path(file).read_text())["run_id"]
    for j, shares in enumerate(named_values(report, "esg_label_shares")):
        returns = rows[names[2 + j]].dropna().unstack()
        gain = returns.mean(axis=1) - long_run.means[j]
        rise = returns.std(axis=1) - long_run.volatilities[j]
        expected = np.full(300, "Mixed", object)
        expected[(gain > 0.005) & (rise < -0.005)] = "Improved"
        expected[(gain < -0.005) & (rise > 0.005)] = "Worsened"
        expected[(abs(gain) <= 0.005) & (abs(rise) <= 0.005)] = "Stable"
        assert [row[2 + j] for row in listed] == [*expected]
        assert shares == approx([(expected == label).mean() for label in LABELS])
        if not windows.IS_REAL:
            call = "ESG_LABELS", *link, names[2 + j], 0.005
            assert np.ravel(windows.call_formula(*call)).tolist() == [*expected]
            assert np.ravel(windows.call_formula(*call, 7.0)).tolist() == [expected[6]]


def test_a_scenario_of_one_row_has_no_label(tmp_path):
    esg_xl.run(out=tmp_path / "s.csv", report=tmp_path / "r.xlsx", scenarios=5, years=1)
    assert named_values(tmp_path / "r.xlsx", "esg_label_shares")[0] == ["n/a"] * 4


def test_a_run_takes_the_workbooks_tolerance(template, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = edit(template, "wide.xlsx", esg_stable_tolerance=1)
    esg_xl.run(book, out="s.csv", report="r.xlsx", scenarios=20, years=10)
    assert named_values("r.xlsx", "esg_label_shares")[0] == [0, 1, 0, 0]
