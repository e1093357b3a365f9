"""What blocks, threads, clusters and statistics rely on, of every model."""

import pickle
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from esg_xl import models
from esg_xl.inputs.reader import Reader
from esg_xl.inputs.sources import Values
from esg_xl.models.reference import reference
from esg_xl.runs import engine
from esg_xl.runs.run import read_run
from esg_xl.stochastic.draws import SAMPLING_METHODS
from tests.examples import job_and_record


@pytest.mark.parametrize("sampling", SAMPLING_METHODS)
@pytest.mark.parametrize("model", models.FAMILIES)
def test_a_scenario_depends_on_its_own_draws_alone(model, sampling):
    size = {"scenarios": 10, "years": 3, "horizon": 3}
    run, record = job_and_record(model, seed=42, sampling=sampling, **size)
    whole = engine.in_memory(run)
    assert (len(whole.columns()), len(whole.columns()[0])) == (len(run.headings), run.rows)
    assert np.isfinite(whole.values[:, :, 1 - whole.first_period :]).all()

    again = read_run(
        Reader(Values(record.inputs | {"esg_scenario_shown": 1})), models.family_named(model)
    )
    longer = pickle.loads(pickle.dumps(replace(again, timeline=replace(run.timeline, years=5))))
    (one,) = engine.blocks(longer, only=range(5, 6))
    assert_array_equal(one.values[:, 0, : run.periods], whole.values[:, 5])
    assert_array_equal(one.states[:, 0, : run.periods], whole.states[:, 5])


def test_every_input_is_in_the_reference():
    listed = {field.name for fields in reference().values() for field in fields}
    names = {field.name for family in models.families() for field in family.inputs}
    assert names - listed == {f"esg_correlation_{k}" for k in range(2, 7)}


@pytest.mark.parametrize("model", models.FAMILIES)
def test_a_worker_loads_no_page_to_take_a_run(model):
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); print(*sys.modules)"
    sent = pickle.dumps(job_and_record(model)[0])
    loaded = subprocess.check_output([sys.executable, "-c", script], input=sent).decode().split()
    assert f"esg_xl.models.{model}.model" in loaded
    assert [name for name in loaded if re.search(r"^esg_xl.*\.(pages|sheets|family)", name)] == []
