"""The inputs that say which history to read, and what it means."""

from dataclasses import dataclass

from esg_xl.inputs.fields import Choice, Input, Period, Text
from esg_xl.inputs.reader import Reader

AUTO = "auto"
PRICES, SIMPLE_RETURNS, LOG_RETURNS = "prices", "simple returns", "log returns"
DECIMALS, PERCENT = "decimals", "percent"
FREQUENCIES = DAILY, WEEKLY, MONTHLY, QUARTERLY, ANNUAL = (
    "daily",
    "weekly",
    "monthly",
    "quarterly",
    "annual",
)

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
    Choice((AUTO, PRICES, SIMPLE_RETURNS, LOG_RETURNS)),
    "What the history holds. auto tells prices from returns, and asks when it can't.",
    unit="prices or returns",
    default=AUTO,
)
UNITS = Input(
    "esg_fit_units",
    "Returns are in",
    Choice((AUTO, DECIMALS, PERCENT)),
    "Whether 5% is written 0.05 or 5. A cell that shows a % sign holds a decimal.",
    unit="decimals or percent",
    default=AUTO,
)
FREQUENCY = Input(
    "esg_fit_frequency",
    "Frequency",
    Choice((AUTO, *FREQUENCIES)),
    "The step to fit. auto reduces daily data to month ends, and takes other data as it is.",
    unit="of the fit",
    default=AUTO,
)
INPUTS: tuple[Input[object], ...] = (FROM, TO, COLUMNS, VALUES, UNITS, FREQUENCY)


@dataclass(frozen=True)
class Options:
    first: str | None = None  # ISO text: a year, a month or a day
    last: str | None = None
    columns: str | None = None
    values: str = AUTO
    units: str = AUTO
    frequency: str = AUTO


def read_options(reader: Reader) -> Options:
    first, last = reader.scalar(FROM), reader.scalar(TO)
    if first and last and first[: len(last)] > last:
        reader.refuse(FROM, f"found {first}, which is after {last}. Enter an earlier date.")
    meaning = (reader.scalar(field) or AUTO for field in (VALUES, UNITS, FREQUENCY))
    return Options(first, last, reader.scalar(COLUMNS), *meaning)


def how_to_set(field: Input[object]) -> str:
    """Where a message sends the user to settle something."""
    flag = field.name.removeprefix("esg_fit_").replace("columns", "column")
    return f'--{flag}, or "{field.label}" on the Calibration sheet'
