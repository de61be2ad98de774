"""A claim is a statement of the paper with the checks that test it. `examine` runs the claims."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from robust_cp.paper.claims.case import Case, Check
from robust_cp.paper.claims.markets import Kind, draw, example

MarketSource: TypeAlias = Kind | str  # random markets of a kind, or one named market
HOLDS, REFUTED = "holds", "refuted"


@dataclass(frozen=True)
class Claim:
    """A statement of the paper. `trials` gives, for each check, the markets on which it runs."""

    name: str  # in the paper's numbering
    label: str  # in its LaTeX source
    statement: str
    trials: dict[Check, tuple[MarketSource, ...]]
    documented: str = HOLDS  # the verdict in docs/errata.md

    def checks_by_example(self) -> dict[str, list[Check]]:
        """The checks that run on each named market. A kind counts here as its example."""
        checks: dict[str, list[Check]] = {}
        for check, sources in self.trials.items():
            for name in dict.fromkeys(s.example if isinstance(s, Kind) else s for s in sources):
                checks.setdefault(name, []).append(check)
        return checks

    def checks_for(self, kind: Kind) -> list[Check]:
        """The checks that run on random markets of this kind."""
        return [check for check, sources in self.trials.items() if kind in sources]


@dataclass
class ClaimFinding:
    """The results of testing a claim. The witness is the first market that contradicts it."""

    claim: Claim
    markets: int = 0
    several: int = 0  # markets with more than one robust matching
    counterexamples: int = 0
    witness: Case | None = None
    detail: str | None = None

    @property
    def verdict(self) -> str:
        return REFUTED if self.counterexamples else HOLDS

    @property
    def as_documented(self) -> bool:
        return self.verdict == self.claim.documented

    def add(self, case: Case, faults: Iterable[str | None]) -> None:
        """Count one more market. `faults` has each check's first fault on it, or None."""
        self.markets += 1
        if len(case.robust) > 1:
            self.several += 1
        if fault := next(filter(None, faults), None):
            self.counterexamples += 1
            if self.witness is None:
                self.witness, self.detail = case, fault

    def to_dict(self) -> dict[str, Any]:
        claim, case = self.claim, self.witness
        witness = None
        if case is not None:
            witness = {
                "source": case.source,
                "detail": self.detail,
                "market": case.market.to_dict(),
            }
        return {
            "name": claim.name,
            "label": claim.label,
            "statement": claim.statement,
            "verdict": self.verdict,
            "documented": claim.documented,
            "markets": self.markets,
            "several": self.several,
            "counterexamples": self.counterexamples,
            "witness": witness,
        }


def examine(claims: Sequence[Claim], indices: Iterable[int], seed: int) -> list[ClaimFinding]:
    """Test each claim on its named markets, and then on a random one of each kind per index."""
    findings = [ClaimFinding(claim) for claim in claims]
    for finding in findings:
        for name, checks in finding.claim.checks_by_example().items():
            case = example(name)
            finding.add(case, map(_first_fault(case), checks))

    sources = (source for claim in claims for used in claim.trials.values() for source in used)
    kinds = [source for source in dict.fromkeys(sources) if isinstance(source, Kind)]
    for index in indices:
        for kind in kinds:
            case = draw(kind, seed, index)
            fault_of = _first_fault(case)
            for finding in findings:
                if checks := finding.claim.checks_for(kind):
                    finding.add(case, map(fault_of, checks))
    return findings


def _first_fault(case: Case) -> Callable[[Check], str | None]:
    """A function that gives a check's first fault on this market, or None.

    It caches its results, because several claims share a check.
    """
    return cache(lambda check: next(check(case), None))
