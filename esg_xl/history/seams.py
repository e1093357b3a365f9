"""Where a series meets the values that continue it: their overlap, or the step between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esg_xl.arrays import Flags, Floats, Integers
from esg_xl.errors import counted, listed, refusal
from esg_xl.history import periods, trading
from esg_xl.history.column import Column
from esg_xl.history.meaning import Meaning
from esg_xl.history.options import DAILY, DECIMALS, MONTHLY, PERCENT, PRICES
from esg_xl.history.sheets import Told

# A step in a price is doubted, and then refused, at these many times the series' usual step.
_DOUBTED, _REFUSED = 4, 8
_NEVER_REFUSED = np.log(1.25)  # a calm series can still crash
_USUAL_STEP = 0.06  # of a log price that has too few steps to show its own
_BASES = (1, 100, 1_000, 10_000)  # at which an index is started
_YEAR = np.timedelta64(366, "D")


@dataclass(frozen=True, eq=False)
class Seam:
    """Two columns of one frequency and in the same units, of which `old` starts no later."""

    old: Column
    new: Column
    meaning: Meaning

    @cached_property
    def shared(self) -> tuple[Integers, Integers]:
        """The positions in each column of the periods for which both have a value."""
        old, new = self.old.filled[::-1], self.new.filled[::-1]  # a repeated date's last row counts
        _, in_old, in_new = np.intersect1d(
            self._periods(self.old)[old], self._periods(self.new)[new], return_indices=True
        )
        return old[in_old], new[in_new]

    @property
    def overlaps(self) -> bool:
        return bool(len(self.shared[0]))

    @property
    def goes_on(self) -> bool:
        """Whether the new values end later than the old."""
        return bool(self.new.days[self.new.filled[-1]] > self.old.days[self.old.filled[-1]])

    @cached_property
    def differs(self) -> Flags:
        """For each shared period, whether the two values differ by more than their rounding."""
        return self._differ_at(1.0)

    @cached_property
    def rebasing(self) -> float | None:
        """The factor from the old prices to the new, if the overlap shows a change of base."""
        old, new = self._shared_values
        if self.meaning.kind != PRICES or not (self.goes_on and self.overlaps):
            return None
        if not self.differs.all() or min(old.min(), new.min()) <= 0:
            return None
        factor = float(new.sum() / old.sum())
        if len(old) == 1:  # one value that is a little out was more likely revised
            return factor if abs(np.log(factor)) > _NEVER_REFUSED else None
        return None if self._differ_at(factor).any() else factor

    @property
    def are_two_series(self) -> bool:
        """Whether they stand side by side for long, and mostly differ, as two funds would."""
        if not self.overlaps or self.differs.mean() <= 0.5 or self.rebasing:
            return False
        days, old = self.old.days[self.shared[0]], self.old.days[self.old.filled]
        return bool(days[-1] - days[0] >= min(2 * _YEAR, (old[-1] - old[0]) / 2))

    @property
    def follows_smoothly(self) -> bool:
        """Whether the new prices start within a year of the old, and near where those end."""
        if self.overlaps or self.meaning.kind != PRICES:
            return False
        is_soon = self.new.days[self._ends[1]] - self.old.days[self._ends[0]] <= _YEAR
        return bool(is_soon and abs(self._log_step) <= _DOUBTED * self._usual_log_step)

    def differences(self) -> str:
        """The shared dates that disagree, with values, or else the step from one to the other."""
        if not self.overlaps:
            return f"It would go {self._across()}."
        old, new = (positions[self.differs] for positions in self.shared)
        dates = listed([self._label(self.old, at) for at in old.tolist()], 4)
        return (
            f"They differ on {len(old):,} of the {counted(len(self.differs), 'date')} that both "
            f"have: {dates}. The first is {self.new.values[new[0]]:.10g} at "
            f"{self.new.locate(int(new[0]))}, and {self.old.values[old[0]]:.10g} at "
            f"{self.old.locate(int(old[0]))}."
        )

    def joined(self, told: Told) -> Column:
        """One column with the values of both. Refuses two that can't be one series as they are."""
        old = self.old
        if factor := self.rebasing:
            old = replace(old, values=old.values * factor)
            told.warnings.append(
                f"{old.name}: the later prices were rebased. {self.differences()} The earlier "
                f"prices were multiplied by {factor:.8g} to match, which changes no return."
            )
        elif self.differs.any():
            is_unclear = self.meaning.kind == PRICES and len(self.differs) == 1 and self.goes_on
            hint = " If it was rebased, give the later file two or more of the earlier dates."
            raise refusal(
                old.name,
                f"its two histories disagree, so they weren't joined. {self.differences()} Correct "
                "or delete the values that are wrong. If these are two series, rename one."
                + hint
                * is_unclear,
            )
        elif not self.overlaps:
            self._check_step(told)
            if missing := self._missing():
                told.warnings.append(
                    f"{old.name}: there is a gap of {missing} between its histories, "
                    f"{self._across()}. Nothing was filled in. Add the dates that are missing."
                )
        is_held = np.isin(self._periods(self.new), self._periods(old)[old.filled])
        added = self.new.at(np.flatnonzero(~is_held))
        is_mended = np.isin(self._periods(old), self._periods(added))
        return old.at(np.flatnonzero(~is_mended)).merged(added)

    def _periods(self, column: Column) -> Integers:
        return periods.period_of(column.days, self.old.frequency or DAILY)

    def _label(self, column: Column, position: int) -> str:
        return str(column.days[position])[: 7 if column.frequency == MONTHLY else None]

    @property
    def _shared_values(self) -> tuple[Floats, Floats]:
        return self.old.values[self.shared[0]], self.new.values[self.shared[1]]

    def _differ_at(self, factor: float) -> Flags:
        old, new = self._shared_values
        roundings = factor * _rounding(self.old), _rounding(self.new)
        slack = max(roundings) if factor == 1 else sum(roundings)
        # A few round numbers don't show how finely they were rounded.
        size = factor * np.abs(self.old.values[self.old.filled]).mean()
        most = 0.001 * np.abs(new) if self.meaning.kind == PRICES else 0.01 * size
        differs: Flags = np.abs(factor * old - new) > np.minimum(slack, most) + 1e-6 * np.abs(new)
        return differs

    @cached_property
    def _ends(self) -> tuple[int, int]:
        """The positions of the old value just before the new ones, and of the first of those."""
        first, filled = int(self.new.filled[0]), self.old.filled
        return int(filled[self.old.days[filled] <= self.new.days[first]][-1]), first

    def _across(self) -> str:
        last, first = self._ends
        return (
            f"from {self.old.values[last]:.10g} in {self._label(self.old, last)} to "
            f"{self.new.values[first]:.10g} in {self._label(self.new, first)}"
        )

    @property
    def _periods_apart(self) -> int:
        last, first = self._ends
        if self.old.frequency != DAILY:
            return max(int(self._periods(self.new)[first] - self._periods(self.old)[last]), 1)
        week = trading.trading_week(self.old.days)
        return 1 + int(np.busday_count(self.old.days[last] + 1, self.new.days[first], week))

    def _missing(self) -> str:
        """How much is missing between the two, or nothing. A day's return may not be a holiday."""
        frequency, count = self.old.frequency, self._periods_apart - 1
        holiday = trading.LONGEST_HOLIDAY * (frequency == DAILY and not self.meaning.are_returns)
        if frequency is None or count <= holiday:
            return ""
        return counted(count, {DAILY: "weekday", MONTHLY: "month"}.get(frequency, "period"))

    @property
    def _log_step(self) -> float:
        before, after = self.old.values[self._ends[0]], self.new.values[self._ends[1]]
        return float(np.log(after / before)) if min(before, after) > 0 else np.inf

    @property
    def _usual_log_step(self) -> float:
        """The root mean square of the log price's steps, over as long as the seam is wide."""
        both = (each.values[each.values > 0] for each in (self.old, self.new))
        steps = np.concatenate([np.diff(np.log(prices)) for prices in both])
        usual = _root_mean_square(steps) if len(steps) > 5 else _USUAL_STEP
        return usual * float(np.sqrt(self._periods_apart))

    def _check_step(self, told: Told) -> None:
        """With no overlap, only the size of the new values can show that they don't belong."""
        name, first = self.old.name, self._ends[1]
        where = self.new.locate(first)
        if self.meaning.are_returns:
            self._check_units(told)
            return
        fix = (
            f"Give the later file a row for {self._label(self.old, self._ends[0])} too, from its "
            "own source, so that the two can be compared."
        )
        found = f"it goes {self._across()}, at {where}, where its histories meet."
        if self.meaning.kind != PRICES:
            before, after = self.old.values[self._ends[0]], self.new.values[first]
            largest = np.abs(np.diff(self.old.values[self.old.filled])).max(initial=0)
            is_large = abs(after - before) > 2 * largest * np.sqrt(self._periods_apart) > 0
            if is_large or 0 < 30 * abs(after) < abs(before):
                told.warnings.append(f"{name}: {found} Their units may differ. {fix}")
            return
        step, usual = abs(self._log_step), self._usual_log_step
        if step > max(_REFUSED * usual, _NEVER_REFUSED):
            raise refusal(name, f"{found} It looks rebased, so they weren't joined. {fix}")
        if step > _DOUBTED * usual or (step and self.new.values[first] in _BASES):
            told.warnings.append(
                f"{name}: {found} That was taken as a true move of {np.expm1(self._log_step):+.1%}"
                f", but it may have been rebased. {fix}"
            )

    def _check_units(self, told: Told) -> None:
        old, new = (each.values[each.filled] for each in (self.old, self.new))
        ratio = _root_mean_square(new) / (_root_mean_square(old[-60:]) or np.inf)
        largest = int(self.new.filled[np.abs(new).argmax()])
        found = (
            f"its later returns, such as {self.new.values[largest]:.10g} in "
            f"{self._label(self.new, largest)} at {self.new.locate(largest)}, are far "
            f"{'larger' if ratio > 1 else 'smaller'} than the earlier ones, which run from "
            f"{old.min():.4g} to {old.max():.4g}."
        )
        fix = "If one history is in percent and the other in decimals, write both the same way."
        is_large = len(old) > 5 and np.abs(new).max() > 1.5 * np.abs(old).max()
        is_small = self.meaning.units != DECIMALS and 0 < ratio < 0.04
        is_market = (old < 0).mean() > 0.1  # the return on cash can truly fall so far
        if (is_large and ratio > 12 and self.meaning.units != PERCENT) or (
            is_small and is_market and len(new) > 2
        ):
            overlap = "If they are right, give the later file a date that the earlier one has too."
            raise refusal(self.old.name, f"{found} They weren't joined. {fix} {overlap}")
        if is_large or is_small:
            told.warnings.append(f"{self.old.name}: {found} {fix}")


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _rounding(column: Column) -> float:
    """Half of the last decimal place that a column's values are written to."""
    values = column.values[column.filled]
    places = (k for k in range(10) if np.allclose(values, values.round(k), rtol=0, atol=1e-11))
    return 0.5 * 10.0 ** -next(places, 10)
