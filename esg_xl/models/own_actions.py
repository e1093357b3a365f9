"""What a model may add to the actions: sets of runs, studies of a history, and findings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from esg_xl.analysis.sensitivity import Sensitivity
from esg_xl.inputs.fields import ByName, Inputs
from esg_xl.models.calibration import Calibration
from esg_xl.pages.page import Page
from esg_xl.runs.record import Record
from esg_xl.runs.run import Run


class MadeRun(NamedTuple):
    """One run of a set, once its file is written."""

    name: str
    run: Run
    record: Record
    file: str  # as the workbook links to it


@dataclass(frozen=True)
class RunSet:
    """Runs that differ in a few inputs. Each goes to a file, and one sheet lists them."""

    changes: Mapping[str, ByName]  # by the name of each run
    sheet: str
    # From the runs, their measures with the first run as the base, and any warnings.
    page: Callable[[Sequence[MadeRun], Sensitivity, Sequence[str]], Page]


@dataclass(frozen=True)
class HistoryReport:
    """What was found in a history: a table, figures that are ready for JSON, and a sheet."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    figures: dict[str, Any]
    page: Callable[[], Page]


class HistoryStudy(NamedTuple):
    """A way to make a `HistoryReport`, and the choices on Calibration that it reads."""

    choices: Inputs
    report: Callable[[Calibration], HistoryReport]


@dataclass(frozen=True)
class Findings:
    """What a model concludes from the user's own figures, such as the result of a test."""

    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    page: Page | None = None
