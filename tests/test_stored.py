"""Files that a release wrote must keep opening, and their seeds must keep their scenarios."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import esg_xl
from esg_xl import models
from esg_xl.inputs.former_names import FORMER_NAMES
from esg_xl.models.reference import reference
from esg_xl.pages.book import FORMAT_VERSION
from tests.examples import read_scenarios
from tests.spreadsheets import edit

STORED = Path(__file__).parent / "stored"
RECORDS = {path.name: json.loads(path.read_text()) for path in sorted(STORED.glob("*.csv.json"))}
pytestmark = pytest.mark.filterwarnings("ignore::esg_xl.EsgWarning")


def assert_stored(found, name):
    # The others take exponentials and roots, whose last bit depends on the processor.
    is_exact = RECORDS[f"{name}.json"]["model"] == "regime"
    near = {"check_exact": True} if is_exact else {"rtol": 1e-12, "atol": 1e-14}
    pd.testing.assert_frame_equal(found, read_scenarios(STORED / name), **near)


@pytest.mark.parametrize("record", RECORDS)
def test_a_stored_record_gives_its_scenarios(record):
    assert_stored(esg_xl.simulate(STORED / record), record.removesuffix(".json"))


def test_every_model_has_a_stored_record():
    assert {record["model"] for record in RECORDS.values()} == set(models.FAMILIES)


@pytest.mark.parametrize("template", models.templates())
def test_a_stored_workbook_gives_its_scenarios_and_a_later_format_is_refused(template, tmp_path):
    first, *_ = books = sorted(STORED.glob(f"format-?-{template}.xlsx"))
    assert books[-1].name.startswith(f"format-{FORMAT_VERSION.default}")
    for book in books:
        assert_stored(esg_xl.simulate(book), f"{first.stem}.csv")
    with pytest.raises(esg_xl.InputError, match="from a later release"):
        esg_xl.simulate(edit(book, tmp_path / "later.xlsx", esg_format_version=3))


def test_a_workbook_without_the_optional_sheets_runs():
    assert_stored(esg_xl.simulate(STORED / "format-1.xlsx"), "plain.csv")


@pytest.mark.parametrize(
    ("book", "choices", "observations"),
    [
        ("format-1.xlsx", {}, 384),
        ("format-1-var.xlsx", {}, 201),
        ("format-2-var.xlsx", {}, 201),
        ("format-1-allocation.xlsx", {"filter": "continue", "end": "2030"}, 750),
    ],
)
def test_a_stored_workbook_can_be_calibrated_again(book, choices, observations):
    assert esg_xl.calibrate(STORED / book, **choices).observations == observations


def test_a_stored_workbook_keeps_its_targets_and_the_error_of_its_fit():
    book = STORED / "format-2-targets.xlsx"
    assert_stored(esg_xl.simulate(book), "parameter-uncertainty.csv")
    with pytest.warns(UserWarning):  # noqa: PT030
        assert [round(t["after"], 3) for t in esg_xl.calibrate(book).targets] == [0.5, 0.05]


def test_a_stored_workbook_keeps_its_stresses(esg):
    assert_stored(esg_xl.simulate(STORED / "format-2-stress.xlsx"), "stress.csv")
    assert "means(NASDAQ) -5%" in esg("sensitivity", STORED / "format-2-stress.xlsx").out


def test_a_stored_sample_is_still_known_as_simulated():
    with pytest.warns(esg_xl.EsgWarning, match="simulated sample"):
        esg_xl.calibrate(STORED / "format-1-retirement.xlsx", samples=0)


def public_names():
    """Each command's options, macro's and formula's arguments, and input."""
    from typer.main import get_command

    from esg_xl.addin.formulas import declarations
    from esg_xl.cli import app

    for name, command in get_command(app).commands.items():
        yield from (
            f"esg-xl {name} {flag}"
            for each in command.params
            for flag in each.opts
            if flag[0] == "-"
        )
    for formula in declarations():
        yield from (f"{formula.name} {k} {p.name}" for k, p in enumerate(formula.parameters, 1))
    for module in (STORED.parents[1] / "workbook").glob("Esg[AB]*.bas"):
        for name, arguments in re.findall(r"Public Function (Esg\w+)\((.*)\)", module.read_text()):
            yield from (
                name,
                *(f"{name} {k} {a}" for k, a in enumerate(re.findall(r"(\w+) As", arguments), 1)),
            )
    for field in (field for fields in reference().values() for field in fields):
        yield from (field.name, FORMER_NAMES.get(field.name, field.name))


def test_the_public_names_are_the_listed_ones():
    """Add a new name to the list. Never take one out: users' work depends on it."""
    assert set(public_names()) == set((STORED / "public-names.txt").read_text().splitlines())


def test_a_stored_choice_of_how_to_read_a_series_is_still_taken():
    notes = " ".join(esg_xl.calibrate(STORED / "format-2-readings.xlsx").notes)
    assert "Made-up cash: 61 monthly simple returns in percent" in notes
