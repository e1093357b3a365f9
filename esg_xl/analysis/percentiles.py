"""Percentiles of more values than memory holds."""

import copy
from collections.abc import Sequence

import numpy as np

from esg_xl.arrays import Floats, Integers

MOST_VALUES = 8_000_000


class Percentiles:
    """Percentiles of several streams of values at once.

    Up to `most_values` in all they are exact, as Excel's PERCENTILE.INC. Past that, each stream is
    counted in equal bins that span twice its range so far, and is right to within one bin.
    """

    def __init__(self, streams: int, most_values: int | None = None) -> None:
        self._most_values = most_values = most_values or MOST_VALUES
        self.most_exact = most_values // streams  # of each stream's values
        self._bins = int(np.clip(most_values // (2 * streams), 128, 8192))
        self._kept: list[Floats] = []
        self._counts: Integers | None = None
        self._low = self._width = np.zeros((streams, 1))

    @property
    def bin_width(self) -> float:
        """The widest bin, which bounds the error. Zero while the percentiles are exact."""
        return float(self._width.max())

    @property
    def is_binned(self) -> bool:
        return self.bin_width > 0

    def emptied(self) -> "Percentiles":
        """Another with the same bins, and nothing in them."""
        other = copy.copy(self)
        other._kept, other._counts = [], None
        return other

    def tally(self) -> Integers:
        return np.zeros(0, np.int64) if self._counts is None else self._counts

    def absorb(self, tally: Integers) -> None:
        """Take the tally of one that `emptied` gave."""
        if tally.size:
            self._counts = self.tally() + tally

    def add(self, values: Floats) -> None:
        """Take values[stream, any number]."""
        self._kept.append(values)
        if not self.is_binned and sum(part.size for part in self._kept) > self._most_values:
            low = np.min([part.min(axis=1, keepdims=True) for part in self._kept], axis=0)
            high = np.max([part.max(axis=1, keepdims=True) for part in self._kept], axis=0)
            span = np.maximum(high - low, 1e-9)
            self._low, self._width = low - span / 2, 2 * span / self._bins
        if self.is_binned and self._counts is None:
            self._counts = np.zeros((len(values), self._bins), np.int64)
        while self._counts is not None and self._kept:
            bins = ((self._kept.pop() - self._low) / self._width).clip(0, self._bins - 1)
            offsets = self._bins * np.arange(len(values))[:, None]
            np.add.at(self._counts.reshape(-1), (bins.astype(np.int64) + offsets).ravel(), 1)

    def at(self, levels: Sequence[float]) -> Floats:
        """[stream, level]. NaN for one that fell outside the bins."""
        if self._counts is None:
            streams = zip(*self._kept, strict=True)
            return np.array([np.quantile(np.concatenate(parts), levels) for parts in streams])
        places = np.empty((len(self._counts), len(levels)))
        for stream, counts in enumerate(self._counts):
            below = counts.cumsum()
            ranks = np.asarray(levels) * (below[-1] - 1) + 0.5
            bins = np.searchsorted(below, ranks)
            inside = (bins > 0) & (bins < self._bins - 1)
            places[stream] = np.where(
                inside, bins + 1 - (below[bins] - ranks) / counts[bins], np.nan
            )
        return self._low + self._width * places
