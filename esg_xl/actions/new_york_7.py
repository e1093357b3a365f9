"""New York 7: run each of a set of prescribed scenarios, to a file of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from esg_xl import models
from esg_xl.actions.run import RunRequest
from esg_xl.actions.shared.opened import Opened, read_inputs
from esg_xl.actions.shared.outcome import Outcome
from esg_xl.actions.shared.places import refresh_computed
from esg_xl.books import is_live
from esg_xl.errors import refusal
from esg_xl.inputs.sources import Values
from esg_xl.models.own_actions import MadeRun
from esg_xl.pages.book import Book
from esg_xl.runs import atomic_write, engine, settings
from esg_xl.runs.output import check_room, format_of, write_scenarios
from esg_xl.runs.record import Record, check_replaceable

_SET = "New York 7"


@dataclass(frozen=True, kw_only=True)
class RanSet(Outcome):
    """The scenarios' files, and the report if one was asked for."""

    files: Sequence[Path]
    report: Path | None


def new_york_7(book: Book, request: RunRequest) -> RanSet:
    """Write the files, which are named from the request's file or as the inputs say."""
    family = Opened.of(book, request.which).family
    if _SET not in family.run_sets():
        able = [each for each in models.families() if _SET in each.run_sets()]
        if request.which.model:
            names = " or ".join(each.name for each in able)
            raise refusal("--new-york-7", f"it runs the {names} model. Leave out --model.")
        family = able[0]
    if request.scheduler is not None:
        raise refusal("--new-york-7", "it runs on this machine. Leave out --scheduler.")
    book.status("Checking the inputs", 0)
    source = Opened(book, family, request.which.overrides).source()
    run_set = family.run_sets()[_SET]
    runs = {
        name: read_inputs(Values(own, "", source), family) for name, own in run_set.changes.items()
    }
    first, record = next(iter(runs.values()))
    files, made = _files(book, request, record, runs), []
    book.check_writable(run_set.sheet)
    check_room(first, files[0], len(files))
    with book.changing():
        for file, (name, (run, record)) in zip(files, runs.items(), strict=True):
            blocks = engine.blocks(run, progress=partial(book.status, name))
            write_scenarios(run, blocks, record, file, request.overwrite)
            made.append(MadeRun(name, run, record, book.link_to(file)))
        book.write(run_set.page(made))
        if is_live(book):
            refresh_computed(book)
    return RanSet(
        f"wrote {files[0]}, and six more beside it.",
        record.warnings,
        sheet=run_set.sheet,
        needs_reading=True,
        files=files,
        report=book.save(),
    )


def _files(book: Book, request: RunRequest, record: Record, names: Iterable[str]) -> list[Path]:
    """All are checked first, so that a refusal leaves no set that is part old and part new."""
    suffix = settings.SUFFIXES.get(record.inputs[settings.OUTPUT_TO.name], ".csv")
    base = request.file or book.output_file(record.inputs[settings.OUTPUT_FILE.name], suffix)
    format_of(base)
    files = [base.with_stem(f"{base.stem}-{name.lower().replace(' ', '-')}") for name in names]
    for file in files:
        if request.file is None:
            book.output_file(str(file.resolve()), suffix)
        with atomic_write.reporting(file):
            atomic_write.check_place(file)
            check_replaceable(file, request.overwrite, request.file is None)
    return files
