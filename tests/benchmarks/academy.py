"""The Academy's generator, in memory and to its ten files."""

import os
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import esg_xl
from esg_xl.actions.export import ExportRequest, export
from esg_xl.actions.shared.opened import WhichRun
from esg_xl.books.file.book import FileBook
from esg_xl.inputs.overrides import Overrides
from tests.benchmarks.timing import in_turns, process, seconds, show, whole_process
from tests.examples import new_workbook


def academy(scale, folder):
    """10,000 of the Academy's scenarios of 360 months, beside pyesg and numpy.savetxt"""
    scenarios = round(10_000 * scale)
    (ours := partial(esg_xl.simulate, model="academy", scenarios=scenarios))()
    if find_spec("pyesg"):
        from pyesg import AcademyRateModel

        theirs = partial(AcademyRateModel().scenarios, 1 / 12, scenarios, 360, random_state=1)
        show("All 19 series in memory, beside pyesg's yields", *in_turns(ours, theirs), "0.2")
    else:
        print("  Install pyesg, the peer for scenarios in memory.")

    new_workbook(book := folder / "A.xlsx", "academy")
    which = WhichRun(overrides=Overrides(keywords={"scenarios": scenarios}))
    request = ExportRequest(folder / "ours", which, overwrite=True)
    (ours_to_files := lambda: export(FileBook(book, None), request))()
    options = f"--set=scenarios={scenarios}", f"--out={request.folder}", "--overwrite"
    command = "-m", "esg_xl", "export", book, *options
    warm, cold = in_turns(ours_to_files, process(*command), repeats=3)
    saving = seconds(partial(_save, _tables(ours()), folder))
    show("Made and written, beside savetxt writing them", warm, saving, "0.1")
    show("  as a new process", cold, saving)
    if os.name != "nt":
        peaks = (whole_process(*each)[1] for each in (command, ("-c", "import numba, polars")))
        show("  its peak, beside its libraries'", *peaks, "600 MB", "MB")


def _tables(rows):
    funds = {
        name: np.exp(rows[name].fillna(0).unstack().cumsum(axis=1)) for name in rows.columns[10:]
    }
    return {name: table.to_numpy() for name, table in funds.items()} | {
        "UST": rows.iloc[:, :10].reset_index().to_numpy()
    }


def _save(tables, folder):
    for name, table in tables.items():
        shown = ["%d"] * 2 + ["%.5f"] * 10 if name == "UST" else "%.5f"
        np.savetxt(Path(folder, f"{name}.csv"), table, shown, ",")
