"""Puts the last steps of a refutation into words. The steps before them are only counted."""

from robust_cp.analysis.conflicts.refutation import Refutation, Refuter
from robust_cp.analysis.explain.sentences import firm_name, some_of, worker_name
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS
from robust_cp.certificates.prover.elimination import EliminationStep, Scenario
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded

MOST_LINKS = 3


def chain_of_reasons(refuter: Refuter, refutation: Refutation) -> list[str]:
    """Sentences that lead up to the pair that must block, or to the loss of the required one."""
    words = _Words(refuter)
    links: list[str] = []
    told = 0
    pair: int | None = refutation.pair
    while pair is not None and len(links) < MOST_LINKS:
        step = refuter.cause(refutation, pair)
        if step is None:
            links.insert(0, words.never_live(pair))
            break
        links.insert(0, words.step(step, pair))
        told += 1
        pair = step.offers[0] if words.rests_on_dead_offer(step) else None
    if refutation.blocks_in is not None:
        links.append(words.blocking(refutation.blocks_in, refutation.pair))
    untold = refuter.step_count(refutation) - told
    if untold:
        earlier = counted(untold, "earlier step rules", "earlier steps rule")
        links.insert(0, f"First, {earlier} out other placings, in ways like the following.")
    return links


def _high_enough(scenario: Scenario, side: int) -> str:
    """The words for how an agent of this side must rank its partner, for a rival not to block."""
    return "at least as high as" if scenario.views[side].level_shields else "higher than"


class _Words:
    """The sentence for each kind of step. Pairs are given by their numbers."""

    def __init__(self, refuter: Refuter) -> None:
        self._pairs, self._market = refuter.pairs, refuter.pairs.problem.market

    def rests_on_dead_offer(self, step: EliminationStep) -> bool:
        """Whether the step rests on an offer from a pair that is ruled out, not on one per seat."""
        return len(step.offers) < self._pairs.seats[step.side][step.agent]

    def never_live(self, pair: int) -> str:
        """Why a pair was ruled out before any step."""
        worker, firm = self._names(pair)
        if any(self._pairs.ends(pair)[0] == w for w, _ in self._pairs.problem.require):
            profiles = self._pairs.views.values()
            if all(view.edge[pair] >= 0 for view in profiles):
                return f"With the pair asked about, {worker} is not at {firm}."
        return f"{worker} cannot be at {firm}: in some profile, one does not list the other."

    def step(self, step: EliminationStep, lost: int) -> str:
        """How a step rules out the pair `lost`."""
        worker, firm = self._names(lost)
        where = f"In {step.scenario.label['profile']!r}"
        scenario, offer = step.scenario, step.offers[0]
        suitor, rival = self._names(offer)
        by_worker, by_firm = _high_enough(scenario, WORKERS), _high_enough(scenario, FIRMS)
        if step.side == WORKERS and (places := self._pairs.seats[WORKERS][step.agent]) > 1:
            why, those = self._short_of_workers(scenario, offer), rival
            firms = worded("firms")
            if not self.rests_on_dead_offer(step):
                offering = some_of([self._names(offer)[1] for offer in step.offers])
                others = f"{worded('other workers')} that they rank {by_firm} {worker}"
                why, those = f"{offering} cannot fill their seats with {others}", "one of them"
                firms = f"them or to {firms}"
            return (
                f"{where}, {why}. So the {places:,} places of {worker} must go to {firms} that it "
                f"ranks {by_worker} {those}, which rules out {firm}."
            )
        if step.side == WORKERS:
            return (
                f"{where}, {self._short_of_workers(scenario, offer)}. So {worker} must get {rival} "
                f"or {worded('a firm')} that it ranks {by_worker} {rival}, "
                f"which rules out {firm}."
            )
        if self.rests_on_dead_offer(step):
            return (
                f"{where}, {self._short_of_firms(scenario, offer)}. So {firm} must be full of "
                f"{worded('workers')} that it ranks {by_firm} {suitor}, "
                f"which rules out {worker}."
            )
        suitors = some_of([self._names(offer)[0] for offer in step.offers])
        have, seats = "has", "seat"
        if len(step.offers) > 1:
            have, seats = "have", f"{len(step.offers):,} seats"
        left = "no firm left that ranks"
        if self._market.worker_capacities is not None:
            left = "too few firms left that rank"
        return (
            f"{where}, {suitors} {have} {worded(left)} {by_worker} "
            f"{firm} on their list. So the {seats} of {firm} must go to them or to "
            f"{worded('workers')} that it ranks {by_firm} one of them, "
            f"which rules out {worker}."
        )

    def blocking(self, scenario: Scenario, pair: int) -> str:
        """Why the pair must block in this scenario."""
        return (
            f"But in {scenario.label['profile']!r}, {self._short_of_firms(scenario, pair)}, and "
            f"{self._short_of_workers(scenario, pair)}. So the two block."
        )

    def _short_of_firms(self, scenario: Scenario, pair: int) -> str:
        worker, firm = self._names(pair)
        no_other, high_enough = worded("no other firm"), _high_enough(scenario, WORKERS)
        if (places := self._pairs.seats[WORKERS][self._pairs.ends(pair)[0]]) > 1:
            others = f"{worded('other firms')} that it ranks {high_enough} {firm}"
            return f"{worker} cannot fill its {places:,} places with {others}"
        return f"{worker} has {no_other} left that it ranks {high_enough} {firm}"

    def _short_of_workers(self, scenario: Scenario, pair: int) -> str:
        worker, firm = self._names(pair)
        seats = int(self._market.capacities[self._pairs.ends(pair)[1]])
        high_enough = _high_enough(scenario, FIRMS)
        if seats == 1:
            no_other = worded("no other worker")
            return f"{firm} has {no_other} left that it ranks {high_enough} {worker}"
        return (
            f"{firm} cannot fill its {seats:,} seats with other {worded('workers')} that it ranks "
            f"{high_enough} {worker}"
        )

    def _names(self, pair: int) -> tuple[str, str]:
        worker, firm = self._pairs.ends(pair)
        return worker_name(self._market, worker), firm_name(self._market, firm)
