import numpy as np
import polars
import pytest
from numpy.testing import assert_array_equal

from esg_xl.models.regime.defaults import paper_inputs
from esg_xl.runs.engine import blocks, in_memory
from esg_xl.runs.output import write_scenarios
from esg_xl.stochastic.draws import SAMPLING_METHODS
from tests.examples import job, job_and_record


@pytest.mark.parametrize("sampling", SAMPLING_METHODS)
def test_files_are_the_same_whatever_the_threads_or_block_size(tmp_path, sampling):
    run, record = job_and_record(scenarios=301, years=7, sampling=sampling, start_regime="steady")
    expected, texts = np.array(in_memory(run).columns()).T, set()
    for threads, size in [(1, 301), (1, 1), (2, 7), (5, 64), (None, None)]:
        for name in ("s.csv", "s.parquet"):
            write_scenarios(run, blocks(run, threads, size), record, tmp_path / name)
        texts.add((tmp_path / "s.csv").read_bytes())
        assert_array_equal(polars.read_parquet(tmp_path / "s.parquet").to_numpy(), expected)
    assert len(texts) == 1
    assert_array_equal(np.loadtxt(tmp_path / "s.csv", delimiter=",", skiprows=1), expected)


@pytest.mark.parametrize("sampling", SAMPLING_METHODS[:2])
def test_the_first_10_of_10000_scenarios_are_a_run_of_10(sampling):
    many, few = (in_memory(job(scenarios=n, sampling=sampling)) for n in (10_000, 10))
    assert_array_equal(many.values[:, :10], few.values)
    assert_array_equal(many.states[:, :10], few.states)


@pytest.mark.parametrize("sampling", SAMPLING_METHODS)
def test_the_first_5_of_50_years_are_a_run_of_5(sampling):
    long, short = (in_memory(job(scenarios=99, years=n, sampling=sampling)) for n in (50, 5))
    assert_array_equal(long.values[:, :, :5], short.values)
    assert_array_equal(long.states[:, :, :5], short.states)


@pytest.mark.parametrize("count", [1, 3, 4, 6])
def test_more_indices_at_the_end_leave_the_others_as_they_were(count):
    values = paper_inputs()
    fewer = {name: values[f"esg_{name}"][:count] for name in ("indices", "means", "volatilities")}
    for name in ("correlation_1", "correlation_2", "correlation_3"):
        fewer[name] = np.array(values[f"esg_{name}"])[:count, :count]
    whole, part = in_memory(job(scenarios=20)), in_memory(job(scenarios=20, **fewer))
    assert_array_equal(whole.values[:count], part.values)


def test_neighbouring_seeds_share_no_number():
    one, two = (in_memory(job(scenarios=50, seed=seed)).values for seed in (1, 2))
    assert not np.intersect1d(one, two).size
