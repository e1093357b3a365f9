"""A model that the source has never heard of gets every general action, once it is listed."""

import io
import json
import pickle
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import esg_xl_udfs
import numpy as np
import pandas as pd
import polars
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import esg_xl
from esg_xl import models
from esg_xl.addin.buttons import BUTTONS
from esg_xl.addin.click import Click
from esg_xl.addin.help import help_pages
from esg_xl.books.live.book import LiveBook
from esg_xl.runs import engine, parts
from tests import generated
from tests.examples import job_and_record, prices, read_scenarios
from tests.spreadsheets import named_values
from tests.test_docs import examples

SMALL = ("--set=scenarios=4", "--set=years=2", "--set=walk_stride=3")


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(models.FAMILIES, "walk", "tests.models.toy")


@pytest.fixture
def walk(esg):
    esg("new", "walk.xlsx", "--template", "walk")
    return "walk.xlsx"


def expected(numbers, years, drift=0.05, volatility=0.2):
    """[scenario, year]: the returns, straight from NumPy's Mersenne Twister."""
    uniforms = [np.random.RandomState(n).rand(years + 1)[1:] for n in numbers]
    return stats.norm.ppf(uniforms, drift, volatility)


def table(printed):
    return pd.read_csv(io.StringIO(printed.out), index_col=0)


def test_a_run_has_its_own_numbers_and_draws_and_its_record_makes_them_again(esg, walk):
    esg("run", walk, *SMALL, "--out=s.csv", "--report=r.xlsx")
    found = read_scenarios("s.csv")["Walk"].unstack()
    assert found.index.tolist() == [3, 6, 9, 12]
    assert_allclose(found, expected(found.index, 2))
    record = json.loads(Path("s.csv.json").read_text())
    assert (record["model"], record["seed"]) == ("walk", None)
    assert "identical" in esg("run", "s.csv.json").err
    assert "Twister's numbers" in ZipFile("r.xlsx").read("xl/sharedStrings.xml").decode()
    assert_allclose(
        np.array(named_values("r.xlsx", "esg_returns"))[1:, 1].astype(float), found.loc[3]
    )
    esg("new", "again.xlsx", "--from=s.csv.json")
    esg("compare-runs", "s.csv.json", "again.xlsx")
    assert "esg_walk_stride" in esg("compare-runs", "s.csv.json", walk, status=1).out
    assert_allclose(esg_xl.simulate("r.xlsx")["Walk"].unstack().loc[[3, 12]], found.loc[[3, 12]])


@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
def test_formulas_find_a_scenario_by_its_number(esg, walk, name):
    esg("run", walk, *SMALL, "--out", name)
    run_id, path = json.loads(Path(f"{name}.json").read_text())["run_id"], str(Path(name).resolve())
    for number in (3, 9):
        found = esg_xl_udfs.ESG_SCENARIO(path, run_id, number, "Walk")
        assert_allclose(np.ravel(found), expected([number], 2)[0])
    assert "3, 6, 9, 12" in esg_xl_udfs.ESG_SCENARIO(path, run_id, 4)


def test_a_typed_seed_gives_our_draws_and_only_those_can_be_mirrored(esg, walk):
    every = esg_xl.simulate(walk, seed=1, scenarios=12, years=2)
    some = esg_xl.simulate(walk, seed=1, scenarios=4, years=2, walk_stride=3)
    pd.testing.assert_frame_equal(some, every.loc[[3, 6, 9, 12]])
    mirrored = ("run", walk, "--set=sampling=antithetic", "--set=scenarios=4", "--out=s.csv")
    assert "it draws the Twister's numbers" in esg(*mirrored, status=2).err
    assert "skips some" in esg(*mirrored, "--set=seed=1", "--set=walk_stride=2", status=2).err
    esg(*mirrored, "--set=seed=1")


def test_a_worker_is_sent_the_prepared_run(tmp_path):
    run = job_and_record("walk", scenarios=4, years=2, walk_stride=3)[0]
    maker = pickle.loads(pickle.dumps(parts.Maker(run, [], 0, tmp_path / "unseen")))
    rows = polars.read_parquet(maker.make("part", range(2, 4)).content)
    assert rows["Scenario"].to_list() == [9, 9, 12, 12]
    assert_allclose(rows["Walk"], expected([9, 12], 2).ravel())


def test_calibrate_gives_the_sample_moments_and_a_workbook_that_runs(esg, walk):
    (history := prices()).to_csv("h.csv")
    logs = np.log(history["A"]).diff().dropna()
    fit = json.loads(esg("calibrate", "h.csv", "--model=walk", "--out=f.xlsx", "--json").out)
    assert (fit["drift"], fit["volatility"]) == approx(
        (12 * logs.mean(), 12**0.5 * logs.std(ddof=0))
    )
    found = esg_xl.simulate("f.xlsx", scenarios=1, years=3)["Walk"]
    assert_allclose(found, expected([1], 3, fit["drift"], fit["volatility"])[0])
    assert "simulated sample" in esg("calibrate", walk).err


def test_checks_statistics_and_sensitivity(esg, walk):
    size = ("--set=scenarios=300", "--set=years=2", "--set=walk_stride=3")
    returns = expected(range(3, 901, 3), 2)
    assert "Passes: all 2 checks" in esg("checks", walk, *size, "--report=c.xlsx").err
    found = table(esg("statistics", walk, *size, "--measure=Walk,2,wealth"))
    assert found.loc["Mean"].item() == approx(np.exp(returns.sum(axis=1)).mean())
    cases = table(esg("sensitivity", walk, *size, "--measure=Walk,1")).set_index("Case")["Mean"]
    assert cases["walk_drift x1.2"] - cases["Base"] == approx(0.01)


def test_export_lists_the_numbers_of_its_rows(esg, walk):
    esg("export", walk, *SMALL, "--out=all")
    wealth = np.exp(expected([3, 6, 9, 12], 2).cumsum(axis=1))
    assert_allclose(np.loadtxt("all/Walk.csv", delimiter=",")[:, 1:], wealth)
    assert pd.read_csv("all/subset.csv")["Scenario"].tolist() == [3, 6, 9, 12]
    esg("export", walk, *SMALL, "--subset=2", "--out=two")
    picked = pd.read_csv("two/subset.csv")["Scenario"]
    assert_allclose(np.loadtxt("two/Walk.csv", delimiter=",")[:, 1:], wealth[picked // 3 - 1])


def test_its_inputs_are_in_the_manual_and_the_help():
    assert "## The walk model" in generated.reference()
    assert "esg_walk_stride" in [cell.value for cell in help_pages()[-1].cells]


@pytest.mark.slow
def test_the_buttons_work_on_it(excel, tmp_path):
    click = Click(LiveBook(excel.app.books.add()), False, str(tmp_path / "walk.xlsx"), "walk")
    BUTTONS["new"](click)  # a line of VBA and one of the ribbon would give it a New button
    excel.set(scenarios=40, years=2, walk_stride=3)
    numbers = range(3, 121, 3)
    excel.macro("EsgCalibrate")
    drift, volatility = (excel.get(name)[0][0] for name in ("walk_drift", "walk_volatility"))
    assert drift != 0.05
    excel.macro("EsgRun")
    rows, returns = np.array(excel.get("output")), expected(numbers, 2, drift, volatility)
    assert_allclose(rows[:, [0, 2]], np.c_[np.repeat(numbers, 2), returns.ravel()])
    assert "Passes" in excel.macro("EsgChecks")
    excel.macro("EsgStatistics")
    assert "40 scenarios" in excel.macro("EsgExport")
    assert "scenario 6 is" in excel.macro("EsgNext")
    assert "3, 6, 9" in excel.macro("EsgGoTo", "4", outcome="Failed")
    excel.macro("EsgSaveRecord", "run.json")
    excel.macro("EsgGoBack")
    assert excel.get("walk_drift") == [[0.05]]
    excel.macro("EsgRestoreInputs", "run.json")
    assert excel.get("walk_drift") == [[approx(drift)]]


def test_a_risk_neutral_model_says_so(esg, walk, monkeypatch):
    monkeypatch.setattr(models.family_named("walk"), "is_risk_neutral", True)
    esg("run", walk, *SMALL, "--out=s.csv", "--report=r.xlsx")
    assert "risk-neutral" in ZipFile("r.xlsx").read("xl/sharedStrings.xml").decode()
    assert "risk-neutral" in esg("allocate", walk, *SMALL).err


def test_the_manual_quotes_it_as_it_is():
    toy = Path(__file__).with_name("toy.py").read_text()
    assert [quote in toy for quote in examples("development.md", "python")] == [True] * 4


def test_a_model_with_one_step_a_year_refuses_monthly_output(walk):
    with pytest.raises(esg_xl.InputError, match="don't make whole months"):
        esg_xl.simulate(walk, scenarios=2, years=1, output_frequency="monthly")


def test_a_block_of_the_wrong_shape_is_never_spread_over_the_periods():
    run = job_and_record("walk", scenarios=2, years=1)[0]
    with pytest.raises(ValueError, match=r"Walk\.simulate gave values of shape \(1, ., 1\)"):
        engine.in_memory(replace(run, timeline=replace(run.timeline, frequency="monthly")))
