import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests.examples import prices
from tests.spreadsheets import edit

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search("```(sh|pycon)", page.read_text())]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(esg, page):
    prices(["Large cap", "Small cap", "Overseas"], months=372).to_csv("history.csv")
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
        for program, *arguments in map(shlex.split, block.splitlines()):
            assert program == "esg-xl"
            assert esg(*arguments).out
    flags = doctest.NORMALIZE_WHITESPACE
    assert not doctest.testfile(str(page), module_relative=False, optionflags=flags).failed


def test_the_messages_shown_are_the_real_ones(esg, template):
    bad = edit(template, "bad.xlsx", esg_scenarios=2.5, esg_transitions={(1, 0): 0.136026})
    (shown,) = re.findall(r"```text\n(.*?)```", (ROOT / "docs/workbook.md").read_text(), re.DOTALL)
    assert esg("run", bad, status=2).err.startswith(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / name).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / name).read_text().lower()
