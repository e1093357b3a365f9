"""What imported files do to the series that the History sheet holds: extend them, or not."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from esg_xl.errors import InputError, listed, refusal
from esg_xl.history.column import Column
from esg_xl.history.extending import Part, joined, seam_of
from esg_xl.history.meaning import meaning_of
from esg_xl.history.options import Options
from esg_xl.history.reading import named_apart
from esg_xl.history.sheets import Document, Told

_YEAR = timedelta(366)
_QUARTER = timedelta(92)
_AFRESH = "To start afresh, clear History from row 4 down, and import again."


def refreshed(
    sheet: Document, standing: Sequence[Column], parts: Sequence[Part], asked: Options, told: Told
) -> tuple[list[Column], list[Column]] | None:
    """The standing series with what the files add to them, and the files' other series.

    It is None if the files continue none. One that spans all of a series' dates doesn't, since it
    is there to replace it, but any values that it changes are named.
    """
    held = {column.name.casefold(): Part(column, sheet) for column in standing}
    whole = [part for part in parts if _spans(part, held.get(part.column.name.casefold()))]
    pieces = [part for part in parts if part not in whole]
    found = joined([*held.values(), *pieces], asked, own := Told())
    ours = [part for part in found if any(each is sheet for each in part.documents)]
    others = [*whole, *(part for part in found if part not in ours)]
    is_refresh = any(part.later for part in ours)
    for part in others:
        if (old := held.get(part.column.name.casefold())) is None:
            continue
        changes = _changes(old, part, asked)
        if part not in whole and (is_refresh or are_new_months([part], asked)):
            message = f"the file's values can't extend it. {changes}".strip()
            raise refusal(old.column.name, f"{message} Correct them, or rename one. {_AFRESH}")
        if changes:
            told.warnings.append(
                f"{old.column.name}: the file's values replace History's. {changes}"
            )
    if not is_refresh:
        if _start_at_end(parts, [*held.values()]) and are_new_months(parts, asked):
            raise _not_continued(standing, named_apart(others), own.warnings)
        return None
    told.notes[:0] = own.notes
    told.warnings.extend(own.warnings)
    order = {name: at for at, name in enumerate(held)}
    ours.sort(key=lambda part: order.get(part.column.name.casefold(), len(order)))
    return [part.column for part in ours], named_apart(others)


def are_new_months(parts: Sequence[Part], asked: Options) -> bool:
    """Whether each spans under a year, and so is no history. One month's yields can be fitted."""
    if any(part.span[1] - part.span[0] >= _YEAR for part in parts):
        return False
    columns = [part.column for part in parts if len(part.column.filled)]
    return not any(meaning_of(column, column.filled, asked).maturity for column in columns)


def check_replaceable(standing: Sequence[Column], parts: Sequence[Part], asked: Options) -> None:
    """Refuse to put a few months in the place of years."""
    is_long = any(len(c.days) and (c.days[-1] - c.days[0]).item() >= _YEAR for c in standing)
    if is_long and are_new_months(parts, asked):
        raise _not_continued(standing, [part.column for part in parts])


def _not_continued(
    standing: Sequence[Column], columns: Sequence[Column], reasons: Sequence[str] = ()
) -> InputError:
    """The refusal of new months that would replace the sheet's series, or stand beside them."""
    held, new = (listed([each.name for each in group]) for group in (standing, columns))
    found = f"these look like new months of {new}, but they continue none of History's {held}."
    fix = "Head them as History does."
    return refusal("Import History", " ".join([found, *reasons[:1], fix, _AFRESH]))


def _spans(new: Part, old: Part | None) -> bool:
    return old is not None and new.span[0] <= old.span[0] and old.span[1] <= new.span[1]


def _start_at_end(parts: Sequence[Part], held: Sequence[Part]) -> bool:
    """Whether they start in or after the last quarter of a history of over a year."""
    ends = [part.span[1] for part in held if part.span[1] - part.span[0] >= _YEAR]
    return bool(ends) and min(part.span[0] for part in parts) >= max(ends) - _QUARTER


def _changes(old: Part, new: Part, asked: Options) -> str:
    """The values on which two series differ, in words, or nothing."""
    with suppress(InputError):  # two frequencies can't be compared
        seam = seam_of(old.column, new.column, new.document.saved, asked, Told())
        if seam and seam.differs.any():
            return seam.differences()
    return ""
