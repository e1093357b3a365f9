"""Scenario Labels: which scenarios are Improved, Stable, Worsened or Mixed, index by index."""

from esg_xl.analysis.choices import STABLE
from esg_xl.analysis.labels import LABELS, LabelCounts
from esg_xl.inputs.sources import Area
from esg_xl.pages.page import Page, Role
from esg_xl.runs import engine
from esg_xl.runs.model import PERIOD_LABELS
from esg_xl.runs.run import Run

SHEET = "Scenario Labels"
MOST_LISTED = 1_000  # scenarios: a longer list would slow every run
_TOP = 4


def has_labels(run: Run) -> bool:
    """Whether a scenario has rows enough for a volatility."""
    return run.timeline.periods > 1


def about_labels(run: Run, tolerance: float) -> str:
    """What the labels mean."""
    if not has_labels(run):
        return "A scenario of one row has no volatility, and no label. Choose monthly output."
    period = PERIOD_LABELS[run.timeline.frequency].lower()
    return (
        f"A scenario is Stable if the mean and the volatility of its log returns, {period} by "
        f"{period}, are both within {100 * tolerance:g}% a year of the long run's "
        f'("{STABLE.label}", on Analysis). Improved has a higher mean and a lower volatility, each '
        "by more than that. Worsened is the reverse, and Mixed is any other."
    )


def labels_page(run: Run, counts: LabelCounts, subtitle: str) -> Page:
    """A row for each of the first scenarios, which are made again for it."""
    series = counts.long_run.series
    page = Page(SHEET, [10, 70, *[130] * max(len(series), 6)], frozen=(_TOP, 0), zoom=90)
    page.title("Each scenario's label", subtitle, len(page.widths))
    about = about_labels(run, counts.tolerance)
    if run.scenarios > MOST_LISTED:
        about += f" These are the first {MOST_LISTED:,}. ESG_LABELS gives all, from a run's file."
    page.begin("note")
    page.paragraph(2, 1, len(page.widths) - 1, about, Role.PROSE)
    page.begin("table")
    page.put_row(_TOP - 1, 1, ("Scenario", *series), Role.HEADING_TEXT)
    row, listed = _TOP, range(min(run.scenarios, MOST_LISTED))
    for block in engine.blocks(run, only=listed) if has_labels(run) else ():
        labels = counts.long_run.labels_of(block, counts.tolerance).T.tolist()
        for number, positions in zip(block.scenarios, labels, strict=True):
            page.put(Area(row, 1), number, Role.LABEL)
            page.put_row(row, 2, (LABELS[at] for at in positions), Role.COMPUTED_TEXT)
            row += 1
    page.printed, page.page_breaks = Area(0, 0, row, len(page.widths)), []
    return page
