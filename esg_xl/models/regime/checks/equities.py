"""The checks that any run of regime-switching equities has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from esg_xl.analysis.checks.audit import Checked, Draft, independent_share
from esg_xl.analysis.checks.lines import Section
from esg_xl.arrays import Floats
from esg_xl.models.regime.checks import regimes, wealth
from esg_xl.models.regime.checks.economies import Economies
from esg_xl.models.regime.model import RegimeModel
from esg_xl.models.regime.targets import POINTS
from esg_xl.runs.model import Block
from esg_xl.runs.run import Run

STEERED = "These checks are of the same draws without your prescribed paths and floors."
CERTAIN = (
    "These checks are of the same draws with the fitted parameters. Your scenarios each draw their "
    "own, and so spread wider."
)
_YARDSTICK = (
    "A yardstick, and no part of the verdict or claim of compliance. The points are for a US "
    "total-return index (C-3 Phase II, 2005), so a price index misses many of them."
)


class Equities:
    """Gathers each chain's steps, the kinds of economy, and what 1 grows to in the first index."""

    def __init__(self, run: Run, chains: Sequence[RegimeModel], tolerance: float) -> None:
        self._run = run
        self.tallies = [regimes.Tally(chain, independent_share(run)) for chain in chains]
        self._economies = Economies(chains[0], run.timeline.steps, tolerance)
        self._grown = {y: list[Floats]() for y in POINTS if y <= run.timeline.years}

    def add(self, block: Block, returns: Floats, are_logs: bool) -> None:
        """Take a block that starts with the chains' series, and returns[scenario, step]."""
        for at, tally in enumerate(self.tallies):
            tally.add(block.states[at], block.values[at : at + len(tally.model.series)])
        self._economies.add(block.values[0])
        for years, parts in self._grown.items():
            steps = returns[:, : years * self._run.timeline.steps_per_year]
            parts.append(np.exp(steps.sum(1).clip(max=700)) if are_logs else (1 + steps).prod(1))

    @cached_property
    def ends(self) -> dict[int, Floats]:
        """What 1 has grown to in each scenario, after each of the Academy's numbers of years."""
        return {years: np.concatenate(parts) for years, parts in self._grown.items()}

    def checked(
        self, drafts: Iterable[Draft], name: str, exact: Mapping[int, wealth.Percentile | None]
    ) -> Checked:
        """Judge the chains and these other checks. `name` is that of the first index."""
        chains = "Regimes", [check for t in self.tallies for check in t.chain_checks()], ""
        points = [*wealth.against_academy(self.ends, exact)]
        return replace(
            Checked.of(self._run, (chains, *drafts)),
            economies=self._economies.section(),
            academy=Section(f"The Academy's points, for {name}", points, _YARDSTICK),
        )


def in_regimes(tally: regimes.Tally) -> Iterable[Draft]:
    """The returns in each regime, against the inputs."""
    model = tally.model
    for regime, name in enumerate(model.regimes):
        title = f"Returns in {name}, against the inputs"
        if found := tally.measured(regime):
            expected = regimes.of_model(model, regime)
            yield (
                title,
                [*regimes.compared(model.series, expected, found, model.steps_per_year)],
                "",
            )
        elif tally.is_visited(regime):
            yield title, (), "Not checked, since it has too few steps. Use more scenarios."
