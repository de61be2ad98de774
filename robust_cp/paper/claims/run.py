"""Runs the claims' checks, and holds each verdict against the documented one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from robust_cp.paper.claims import markets
from robust_cp.paper.claims.case import Case, Check
from robust_cp.paper.claims.claim import HOLDS, REFUTED, Claim, MarketSource


@dataclass
class ClaimFinding:
    """What the markets so far say about a claim. The witness is the first that contradicts it."""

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
    """Each claim on its named markets, then on the random ones of each kind with these indices."""
    findings = [ClaimFinding(claim) for claim in claims]
    for finding in findings:
        by_example: dict[str, list[Check]] = {}
        for check, name in finding.claim.on_examples():
            by_example.setdefault(name, []).append(check)
        for name, checks in by_example.items():
            case = markets.example(name)
            finding.add(case, map(_first_fault(case), checks))

    kinds = _kinds(claims)
    for index in indices:
        for kind in kinds:
            case = markets.draw(kind, seed, index)
            fault_of = _first_fault(case)
            for finding in findings:
                if checks := finding.claim.on_kind(kind):
                    finding.add(case, map(fault_of, checks))
    return findings


def _kinds(claims: Sequence[Claim]) -> list[markets.Kind]:
    """The kinds of random market that the claims run on, each once."""
    sources: list[MarketSource] = []
    for claim in claims:
        for used in claim.trials.values():
            sources += used
    return [source for source in dict.fromkeys(sources) if isinstance(source, markets.Kind)]


def _first_fault(case: Case) -> Callable[[Check], str | None]:
    """Gives a check's first fault on this market, or None. Claims share checks, so it remembers."""
    return cache(lambda check: next(check(case), None))
