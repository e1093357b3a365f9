"""The steps that lead from one run's inputs to another's, a kind of input at a time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from esg_xl.errors import InputError, listed
from esg_xl.inputs.fields import ByName
from esg_xl.runs import settings
from esg_xl.runs.record import Record
from esg_xl.runs.run import Labels, Run, Runnable

START, MEANS, VOLATILITIES, CORRELATIONS, TRANSITIONS, CURVE, OTHER, SEED = ORDER = (
    "starting state",
    "means",
    "volatilities",
    "correlations",
    "transitions",
    "starting curve",
    "other inputs",
    "seed and sampling",
)
# An input is of the first kind whose pattern is found in its name, without the esg_.
_PATTERNS = {
    SEED: r"^(seed|scenarios|sampling|frozen_rand|scenario_set|scenario_numbers)$",
    CURVE: r"curve|^treasury_|^later_|^yield_|^start_date$",
    START: r"start|^current_",
    CORRELATIONS: r"correlation",
    TRANSITIONS: r"transitions|_to_|^catastrophe_(every|months)$",
    VOLATILITIES: r"volatilit|deviation|sigma",
    MEANS: r"means?$|drift|_levels$|reversion_point",
}
# These say how well a fit is known, and have no effect unless scenarios draw their parameters.
_OF_THE_FIT, _DRAWS_THEM = r"fitted_years|long_run_.*error", "esg_parameter_uncertainty"
_WITHOUT_EFFECT = settings.BASIS, settings.OUTPUT_TO, settings.OUTPUT_FILE, settings.HEADER

Recorded = tuple[Run, Record]


@dataclass(frozen=True)
class Step:
    """Some inputs take their later values. `run` has those, and those of the steps before."""

    kinds: tuple[str, ...]
    inputs: tuple[str, ...]
    run: Run

    @property
    def label(self) -> str:
        if len(self.kinds) > 2:
            return f"{len(self.kinds)} kinds together"
        return " and ".join(self.kinds).capitalize()


@dataclass(frozen=True)
class _Group:
    """The inputs of a step that has yet to be tried."""

    kinds: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()

    def __add__(self, other: "_Group") -> "_Group":
        return _Group(tuple(dict.fromkeys(self.kinds + other.kinds)), self.inputs + other.inputs)


def kind_of(name: str) -> str:
    """Which of ORDER an input belongs to."""
    short = name.removeprefix("esg_")
    return next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, short)), OTHER)


def steps_between(
    before: Recorded, after: Recorded, family: Runnable, read: Callable[[ByName], Run]
) -> tuple[list[Step], list[str]]:
    """The steps between two runs of one model, and a warning for any that had to be merged.

    The last step's run is the later run itself. Every step but that of the seed has the earlier
    run's random numbers. `read` makes a run from inputs, or raises InputError.
    """
    (first, old), (last, new) = before, after
    groups, warnings = _tied_together(_by_kind(before, after), old.inputs, new.inputs, family)
    steps, moved, waiting, fault = list[Step](), set[str](), _Group(), ""
    for group in groups:
        waiting += group
        moved.update(group.inputs)
        values = {name: value for name, value in old.inputs.items() if name not in moved}
        values |= {name: value for name, value in new.inputs.items() if name in moved}
        try:
            run = last if group is groups[-1] else replace(read(values), numbers=first.numbers)
        except InputError as error:
            fault = fault or str(error.problems[0])
            continue
        steps.append(Step(waiting.kinds, waiting.inputs, run))
        if fault:
            warnings.append(
                f"These make one step, as the model can't be run with only some of them changed: "
                f"{listed(waiting.kinds)}. It would say: {fault}"
            )
        waiting, fault = _Group(), ""
    return steps, warnings


def _by_kind(before: Recorded, after: Recorded) -> list[_Group]:
    """The inputs that differ, in a group for each kind that has any."""
    (first, old), (last, new) = before, after
    idle = {each.name for each in _WITHOUT_EFFECT}
    if settings.YES not in (old.inputs.get(_DRAWS_THEM), new.inputs.get(_DRAWS_THEM)):
        idle |= {name for name in (*old.inputs, *new.inputs) if re.search(_OF_THE_FIT, name)}
    changed = [
        name
        for name in dict.fromkeys((*old.inputs, *new.inputs))
        if name not in idle and old.inputs.get(name) != new.inputs.get(name)
    ]
    # A subset may pick other scenarios, and a file of frozen numbers may hold other numbers.
    is_redrawn = first.numbers != last.numbers or old.frozen != new.frozen
    groups = (_Group((kind,), tuple(n for n in changed if kind_of(n) == kind)) for kind in ORDER)
    return [each for each in groups if each.inputs or (SEED in each.kinds and is_redrawn)]


def _tied_together(
    groups: Sequence[_Group], old: ByName, new: ByName, family: Runnable
) -> tuple[list[_Group], list[str]]:
    """Merge the groups whose numbers mean something else in the other run, with a warning.

    A run that mixed them might well be valid, but would give one series another's mean.
    """
    if old.get(settings.STEPS_PER_YEAR.name) != new.get(settings.STEPS_PER_YEAR.name):
        tied = {name for each in groups if SEED not in each.kinds for name in each.inputs}
        why = "The runs have different numbers of steps a year"
    else:
        tied = _relabelled(old, new, family)
        why = "The runs' tables have different rows or columns, or have them in another order"
    merged, rest, place = _Group(), list[_Group](), None
    for group in groups:
        if tied.isdisjoint(group.inputs):
            rest.append(group)
            continue
        place = len(rest) if place is None else place
        free = tuple(name for name in group.inputs if name not in tied and OTHER in group.kinds)
        merged += _Group(group.kinds, tuple(name for name in group.inputs if name not in free))
        rest += [_Group(group.kinds, free)] if free else []
    if len(merged.kinds) < 2:
        return [*groups], []
    warning = (
        f"{why}, so these change in one step: {listed(merged.kinds)}. That step may match the "
        "random numbers differently, and so include some sampling error."
    )
    return [*rest[:place], merged, *rest[place:]], [warning]


def _relabelled(old: ByName, new: ByName, family: Runnable) -> set[str]:
    """The tables whose rows or columns have other names, and the inputs that give those names."""

    def labels(values: ByName) -> dict[str, Labels]:
        return {each.name: family.labels_of(each, values) for each in family.inputs if each.shape}

    then, now = labels(old), labels(new)
    naming = {name for name, value in new.items() if labels({**old, name: value}) != then}
    return naming | {name for name in then if then[name] != now[name]}
