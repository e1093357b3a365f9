"""What an action needs of a workbook, whether it is a file or is open in Excel."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from esg_xl.arrays import Floats, Integers
from esg_xl.excel.page import Page
from esg_xl.inputs.fields import Input, Whole
from esg_xl.inputs.sources import Grid

FORMAT_VERSION = Input(
    "esg_format_version",
    "Workbook format",
    Whole(1, 1_000_000),
    "Tells esg-xl how this workbook is laid out. Leave it as it is.",
    unit="leave as it is",
    default=1,
)
HISTORY_SHEET, HISTORY_NAME = "History", "esg_history"

Status = Callable[[str, float], None]  # what is being done, and the share of it that is done


class Book(Protocol):
    @property
    def path(self) -> Path:
        """Output files are named after this, and go beside it."""

    def read(self, name: str) -> Grid:
        """The cells with this name. Raises InputError when there are none."""

    def read_sheet(self, holding: str, usual_name: str) -> Grid:
        """The whole sheet that holds a name, or failing that the one called `usual_name`."""

    def check_writable(self) -> None:
        """Raise InputError now, before a long job, if pages couldn't be written after it."""

    def write(self, page: Page) -> None: ...

    def append(self, sheet: str, columns: list[Integers | Floats]) -> None:
        """Add rows of numbers below a page that has been written."""

    def link_to(self, path: Path) -> str:
        """A file's path as this workbook should hold it."""

    def status(self, doing: str, share: float) -> None: ...
