"""What imported files do to the series that the History sheet holds: extend them, or not."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from esg_xl.errors import InputError
from esg_xl.history.column import Column
from esg_xl.history.extending import Part, joined, seam_of
from esg_xl.history.options import Options
from esg_xl.history.reading import named_apart
from esg_xl.history.sheets import Document, Told

_SHORT = timedelta(730)  # a file that spans less is no history by itself


def refreshed(
    sheet: Document, standing: Sequence[Column], parts: Sequence[Part], asked: Options, told: Told
) -> tuple[list[Column], list[Column]] | None:
    """The standing series with what the files add to them, and the files' other series.

    It is None if the files continue none. A whole history doesn't, since it may be meant to replace
    the series of its name, but any values that it would change are named.
    """
    held = {column.name.casefold(): Part(column, sheet) for column in standing}
    whole, pieces = [], []
    for part in parts:
        old = held.get(part.column.name.casefold())
        if old and _is_whole_history(part, old):
            whole.append(part)
            _tell_of_changes(old, part, asked, told)
        else:
            pieces.append(part)
    found = joined([*held.values(), *pieces], asked, own := Told())
    ours = [part for part in found if any(each is sheet for each in part.documents)]
    if not any(part.later for part in ours):
        if held and are_short(parts) and _all_follow(parts, [*held.values()]):
            told.warnings.append(
                "These dates follow those that History held, but no series was extended, since "
                "none has the same name. To extend a series, head its new values as History does."
            )
        return None
    told.notes[:0] = own.notes
    told.warnings.extend(own.warnings)
    order = {name: at for at, name in enumerate(held)}
    ours.sort(key=lambda part: order.get(part.column.name.casefold(), len(order)))
    others = [*whole, *(part for part in found if part not in ours)]
    return [part.column for part in ours], named_apart(others)


def are_short(parts: Sequence[Part]) -> bool:
    """Whether each spans under two years, as new months do."""
    return all(part.span[1] - part.span[0] < _SHORT for part in parts)


def _all_follow(parts: Sequence[Part], held: Sequence[Part]) -> bool:
    return min(part.span[1] for part in parts) > max(part.span[1] for part in held)


def _is_whole_history(new: Part, old: Part) -> bool:
    """Whether it spans all of the old one's dates, or a long stretch within them."""
    (first, last), (old_first, old_last) = new.span, old.span
    is_within = old_first <= first and last <= old_last
    return (first <= old_first and old_last <= last) or (is_within and not are_short([new]))


def _tell_of_changes(old: Part, new: Part, asked: Options, told: Told) -> None:
    with suppress(InputError):  # two frequencies can't be compared
        seam = seam_of(old.column, new.column, new.document.saved, asked, Told())
        if seam and seam.differs.any():
            told.warnings.append(
                f"{old.column.name}: the file's values take the place of those that History "
                f"held. {seam.differences()}"
            )
