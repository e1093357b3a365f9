"""Regime-switching series that share one chain, or each have their own."""

from dataclasses import dataclass

import numpy as np

from esg_xl.models.regime.model import RegimeModel
from esg_xl.runs.model import Block, Meaning, Timeline
from esg_xl.stochastic.draws import Draws


@dataclass(frozen=True, eq=False)
class OnlineModel:
    """Independent regime models. Each takes the drivers that follow those of the one before."""

    parts: tuple[RegimeModel, ...]

    first_period = 1

    @property
    def steps_per_year(self) -> int:
        return self.parts[0].steps_per_year

    @property
    def drivers(self) -> int:
        return sum(part.drivers for part in self.parts)

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(name for part in self.parts for name in part.series)

    @property
    def chains(self) -> tuple[str, ...]:
        return tuple(f"State {name}" for name in self.series) if self.parts[1:] else ("State",)

    @property
    def in_full(self) -> "OnlineModel":
        return self

    def meaning(self, series: str) -> Meaning:
        return Meaning.LOG_RETURN

    def simulate(self, draws: Draws, timeline: Timeline) -> Block:
        starts, steps = (
            np.split(draws.uniforms(self.drivers, each), len(self.parts))
            for each in (range(1), range(1, timeline.steps + 1))
        )
        blocks = [
            part.from_uniforms(draws, start[0].ravel(), uniforms, timeline)
            for part, start, uniforms in zip(self.parts, starts, steps, strict=True)
        ]
        states, values = zip(*((block.states, block.values) for block in blocks), strict=True)
        return Block(draws.scenarios, np.concatenate(states), np.concatenate(values))
