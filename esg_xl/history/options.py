"""The inputs that say which history to read, how it is written, and what it means."""

import codecs
import re
from dataclasses import dataclass, replace
from typing import Any

from esg_xl.inputs.fields import Choice, Input, Period, Text, Whole
from esg_xl.inputs.reader import Reader

AUTO, KEEP = "auto", "keep"
PRICES, SIMPLE_RETURNS, LOG_RETURNS = "prices", "simple returns", "log returns"
RATES = "rates"  # a year, such as yields
RETURNS = (SIMPLE_RETURNS, LOG_RETURNS)
HOLDINGS = (PRICES, *RETURNS)  # the kinds that say what holding something earned
CASH = "cash"  # among the kinds that a fit takes: a short rate, or the return on cash
DECIMALS, PERCENT = "decimals", "percent"
READINGS = (
    PRICES,
    *(
        f"{kind}{units}"
        for kind in (*RETURNS, RATES)
        for units in ("", " in percent", " in decimals")
    ),
)
FREQUENCIES = DAILY, WEEKLY, MONTHLY, QUARTERLY, ANNUAL = (
    "daily",
    "weekly",
    "monthly",
    "quarterly",
    "annual",
)
ORDERS = DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
MARKS = {"point": ".", "comma": ","}
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


class _Encoding:
    allowed = "the name of an encoding, such as utf-8, utf-16 or cp1250"

    def parse(self, value: object) -> str | None:
        name = Text("").parse(value) or ""
        try:
            "a".encode(name)  # which refuses codecs that aren't for text, such as zip
        except (LookupError, ValueError):
            return None
        return codecs.lookup(name).name


class _Shifts:
    allowed = "NAME=1 to move a series a period later or NAME=-1 for earlier, with ; between them"

    def parse(self, value: object) -> str | None:
        text = Text("").parse(value) or ""
        return text if re.fullmatch(r"(?:[^;]+=\s*[+-]?[0-9]{1,2}\s*(?:;|$))+", text) else None


class _Readings:
    allowed = (
        "NAME=READING, with ; between several. A reading is prices, simple returns, log returns or "
        'rates, and the last three may end "in percent" or "in decimals"'
    )

    def parse(self, value: object) -> str | None:
        text = Text("").parse(value) or ""
        parts = [each.rpartition("=") for each in text.split(";") if each.strip()]
        found = [(name.strip(), Choice(READINGS).parse(reading)) for name, _, reading in parts]
        if not (found and all(name and reading for name, reading in found)):
            return None
        return ";".join(f"{name}={reading}" for name, reading in found)


FROM = Input(
    "esg_fit_from",
    "From",
    Period(),
    "The first date to read. With prices, the first return is that of the period after it.",
    unit="such as 1987-12",
    optional=True,
)
TO = Input(
    "esg_fit_to",
    "To",
    Period(),
    "The last date to read. Left empty, the history is read to its end.",
    unit="such as 2020-01",
    optional=True,
)
COLUMNS = Input(
    "esg_fit_columns",
    "Columns",
    Text("headings, with ; between them"),
    "The series to fit, in order, with ; between them. Left empty, every series is fitted.",
    unit="empty for all",
    optional=True,
)
VALUES = Input(
    "esg_fit_values",
    "Values are",
    Choice((AUTO, *HOLDINGS, RATES)),
    "What every series holds. auto goes by the headings and then the values, and asks when it "
    "can't tell. To say it of one series, use the drop-down above it on History.",
    unit="prices, returns or rates",
    default=AUTO,
)
UNITS = Input(
    "esg_fit_units",
    "Returns are in",
    Choice((AUTO, DECIMALS, PERCENT)),
    "Whether a return or a rate of 5% is written 0.05 or 5. Values that show a % sign settle it "
    "themselves.",
    unit="decimals or percent",
    default=AUTO,
)
READ_AS = Input(  # in a workbook, the drop-downs on History take its place
    "esg_fit_read_as",
    "Read as",
    _Readings(),
    "What one series holds, as in RF=simple returns in percent.",
    optional=True,
    dispensable=True,
)
FREQUENCY = Input(
    "esg_fit_frequency",
    "Frequency",
    Choice((AUTO, *FREQUENCIES)),
    "The step to fit. auto reduces daily data to month ends, and takes other data as it is.",
    unit="of the fit",
    default=AUTO,
)
SHIFT = Input(
    "esg_fit_shift",
    "Shift",
    _Shifts(),
    "Moves a series whose dates are a period out: Gold=-1 puts each of its values in the period "
    "before. Put ; between several.",
    unit="such as Gold=-1",
    optional=True,
    dispensable=True,
)
LAST_PERIOD = Input(
    "esg_fit_last_period",
    "Last period",
    Choice((AUTO, KEEP)),
    "auto leaves out a last month or week that looks unfinished. keep counts it as a whole one.",
    unit="if unfinished",
    default=AUTO,
    dispensable=True,
)
DATE_ORDER = Input(
    "esg_fit_date_order",
    "Date order",
    Choice((AUTO, *ORDERS)),
    "How to read a date such as 01/02/03. auto goes by the other dates, and asks when it can't.",
    unit="for 01/02/03",
    default=AUTO,
    dispensable=True,
)
LATEST_YEAR = Input(
    "esg_fit_latest_year",
    "Latest year",
    Whole(1100, 9999),
    "The latest year that a two-digit year can mean. Left empty, it is this year.",
    unit="for two-digit years",
    optional=True,
    dispensable=True,
)
DECIMAL_MARK = Input(
    "esg_fit_decimal_mark",
    "Decimal mark",
    Choice((AUTO, *MARKS)),
    "How to read text such as 1,234. auto goes by the other numbers, and asks when it can't.",
    unit="for 1,234",
    default=AUTO,
    dispensable=True,
)
TABLE = Input(
    "esg_fit_table",
    "Table",
    Text("a sheet's name, the cell that heads the dates, or both, as in Data!A8"),
    "Where the table is in a file: a sheet, the cell that heads its dates, or both, as in Data!A8. "
    "In a text file, A8 is line 8. Left empty, the table is found.",
    unit="files only: Data!A8",
    optional=True,
    dispensable=True,
)
SEPARATOR = Input(
    "esg_fit_separator",
    "Separator",
    Choice((AUTO, *SEPARATORS)),
    "What stands between the values on a line of text.",
    unit="between values",
    default=AUTO,
    dispensable=True,
)
ENCODING = Input(
    "esg_fit_encoding",
    "Encoding",
    _Encoding(),
    "A text file's encoding, if its headings come out wrong. Left empty, it is found.",
    unit="files only: cp1250",
    optional=True,
    dispensable=True,
)
WHAT: tuple[Input[object], ...] = (FROM, TO, COLUMNS, FREQUENCY)
WRITING: tuple[Input[object], ...] = (
    DATE_ORDER,
    LATEST_YEAR,
    DECIMAL_MARK,
    TABLE,
    SEPARATOR,
    ENCODING,
)
HOW: tuple[Input[object], ...] = (VALUES, UNITS, SHIFT, LAST_PERIOD, *WRITING)
INPUTS = (*WHAT, *HOW)


@dataclass(frozen=True)
class Options:
    """The choices of how to read history, starting with those of INPUTS in their order."""

    first: str | None = None  # ISO text: a year, a month or a day
    last: str | None = None
    columns: str | None = None
    frequency: str = AUTO
    values: str = AUTO
    units: str = AUTO
    shift: str | None = None
    last_period: str = AUTO
    date_order: str = AUTO
    latest_year: int | None = None
    decimal_mark: str = AUTO
    table: str | None = None
    separator: str = AUTO
    encoding: str | None = None
    read_as: str | None = None
    takes: tuple[str, ...] = ()  # the kinds of series that the fit takes, if not every kind
    last_cell: str = ""  # where `last` stands, if a workbook holds it


def read_options(reader: Reader) -> Options:
    for field in INPUTS:
        reader.scalar(field)
    values: list[Any] = [reader.values[field.name] or field.default for field in INPUTS]
    asked = replace(Options(*values), read_as=reader.scalar(READ_AS))
    del reader.values[READ_AS.name]  # it has no cell to be written to
    if asked.last and "!" in reader.place(TO):
        asked = replace(asked, last_cell=reader.place(TO))
    if asked.first and asked.last and asked.first[: len(asked.last)] > asked.last:
        message = f"found {asked.first}, which is after {asked.last}. Enter an earlier date."
        reader.refuse(FROM, message)
    return asked


def flag_of(name: str) -> str:
    """The command line's option for an input's name."""
    return "--" + name.removeprefix("esg_fit_").replace("columns", "column").replace("_", "-")


def how_to_set(field: Input[object]) -> str:
    """Where a message sends the user to settle something."""
    return f'{flag_of(field.name)}, or "{field.label}" on the Calibration sheet'


def how_to_say(name: str, reading: str) -> str:
    """Where a message sends the user to say what one series holds."""
    return f'{flag_of(READ_AS.name)} "{name}={reading}", or the drop-down above it on History'
