"""A statement of the paper, with the checks that test it and the markets that they run on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from robust_cp.paper.claims.case import Check
from robust_cp.paper.claims.markets import Kind

MarketSource: TypeAlias = Kind | str  # random markets of a kind, or one named market
HOLDS, REFUTED = "holds", "refuted"


@dataclass(frozen=True)
class Claim:
    """`trials` gives, for each check, the markets on which it runs."""

    name: str  # in the paper's numbering
    label: str  # in its LaTeX source
    statement: str
    trials: dict[Check, tuple[MarketSource, ...]]
    documented: str = HOLDS  # the verdict in docs/errata.md

    def on_examples(self) -> Iterator[tuple[Check, str]]:
        """Each check with each named market that it runs on, the kinds' examples included."""
        for check, sources in self.trials.items():
            names = (source.example if isinstance(source, Kind) else source for source in sources)
            yield from ((check, name) for name in dict.fromkeys(names))

    def on_kind(self, kind: Kind) -> list[Check]:
        """The checks that run on random markets of this kind."""
        return [check for check, sources in self.trials.items() if kind in sources]
