"""The exclusion test's ratio, from reserves that Run My Model collected or that were typed."""

import numpy as np

from esg_xl.analysis.measures import Collected
from esg_xl.arrays import Floats
from esg_xl.errors import listed
from esg_xl.inputs.reader import Reader
from esg_xl.models.academy.exclusion import BASELINE, NAMES, Ratio
from esg_xl.models.academy.inputs import BENEFITS, EXCLUSION, LIMIT, RESERVES, SCENARIO_SET
from esg_xl.models.academy.model import AcademyModel
from esg_xl.models.academy.sheets import exclusion_test
from esg_xl.models.academy.sheets.exclusion_test import BENEFITS_MARK, RESERVE_MARK
from esg_xl.models.own_actions import Findings
from esg_xl.models.tables import read_column
from esg_xl.runs.run import Run

_NO_SAMPLE = (
    "The 16 scenarios aren't a random sample, so their means and percentiles estimate nothing."
)


def findings(reader: Reader, run: Run, collected: Collected | None, about: str) -> Findings:
    """The ratio, if the run is of the exclusion test's scenarios. Marks outrank typed figures."""
    if not (isinstance(run.model, AcademyModel) and run.model.is_exclusion_test):
        note = f'For the exclusion ratio, set "{SCENARIO_SET.label}" to {EXCLUSION}.'
        return Findings([] if reader.is_blank(RESERVES) else [note])
    reserves, benefits, limit = (
        _typed_reserves(reader),
        reader.scalar(BENEFITS),
        reader.scalar(LIMIT),
    )
    sources = ["as typed", "as typed"]
    if (marked := _marked(collected, RESERVE_MARK)) is not None:
        reserves, sources[0] = marked, f"from the mark {RESERVE_MARK}"
    if (marked := _marked(collected, BENEFITS_MARK)) is not None:
        benefits, sources[1] = float(marked[BASELINE]), f"from the mark {BENEFITS_MARK}"
    if np.isnan(reserves).all() or limit is None:
        return Findings([f"For the ratio: {exclusion_test.HOW}", _NO_SAMPLE])
    if missing := [str(at + 1) for at in np.flatnonzero(np.isnan(reserves))]:
        lack = f"the reserves, {sources[0]}, lack scenario {listed(missing, 16)}"
        return Findings([_NO_SAMPLE], [f"There is no exclusion ratio, since {lack}."])
    if benefits is None or not benefits > 0:
        lack = f"the value of benefits, {sources[1]}, is missing or isn't above zero"
        return Findings([_NO_SAMPLE], [f"There is no exclusion ratio, since {lack}."])
    ratio, used = (
        Ratio(reserves.tolist(), benefits, limit),
        "Reserves {}, benefits {}.".format(*sources),
    )
    verdict = (
        f"The exclusion ratio is {ratio.value:.4%}, which {'passes' if ratio.passes else 'fails'} "
        f"at a limit of {100 * limit:g}%. The largest reserve is in scenario {ratio.worst + 1}."
    )
    page = exclusion_test.result_page(ratio, f"{used} {about}")
    return Findings([f"{verdict} {used}", _NO_SAMPLE], page=page)


def _typed_reserves(reader: Reader) -> Floats:
    if reader.is_blank(RESERVES):
        return np.full(len(NAMES), np.nan)
    return np.array(read_column(reader, RESERVES, len(NAMES)), float)


def _marked(collected: Collected | None, name: str) -> Floats | None:
    """A mark's value in each scenario. Of a series of marks, that of year 0 is taken."""
    for mark, values in zip(collected.marks, collected.values, strict=True) if collected else ():
        if mark.name.casefold() == name.casefold() and not mark.year:
            return np.pad(values, (0, len(NAMES) - len(values)), constant_values=np.nan)
    return None
