"""Finds conflicts by the elimination steps of a certificate, in memory linear in the lists.

Each step rules out pairs that no candidate can hold. When a pair that is ruled out must block, or
is required, the constraints behind the steps that led there are a conflict. A *position* is the
index of a profile in the market.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.certificates.prover.elimination import (
    AT_START,
    STILL_LIVE,
    Contradiction,
    EliminationStep,
    Eliminator,
    Scenario,
    scenarios_of,
)
from robust_cp.certificates.prover.step_dependencies import (
    Grounds,
    behind_contradiction,
    behind_loss,
)
from robust_cp.market import Ints, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.stability.definition import pair_keys

_Mask = NDArray[np.bool_]

# One run stops tracing contradictions back to their constraints after this many offers.
MOST_TRACED = 50_000


@dataclass(frozen=True)
class Refutation:
    """A proof that no candidate meets all the `constraints`.

    The steps in `grounds` show that a candidate that meets them cannot hold `pair`. That is a
    contradiction, because the pair then blocks in the scenario `blocks_in` or, if that is None,
    because it is required.
    """

    constraints: frozenset[Constraint]
    pair: int
    blocks_in: Scenario | None
    grounds: Grounds
    eliminator: Eliminator


class Refuter:
    """Runs the elimination on any subset of the constraints, and traces what a contradiction used.

    With `anchored` the candidates are the first profile's stable matchings, and the constraints
    are those of the later profiles. Otherwise they are all matchings of its acceptable pairs.
    It is incomplete: where it finds no refutation, there may still be no candidate.
    """

    def __init__(self, problem: Problem, anchored: bool, deadline: Deadline) -> None:
        require_support(problem, "fact", "elimination")
        self.pairs, self._deadline = LivePairs(problem, deadline), deadline
        profiles = problem.market.profiles
        self._position = {profile.name: i for i, profile in enumerate(profiles)}
        # By position, a scenario for each way in which a pair may block.
        self._scenarios = [scenarios_of(self.pairs, i, i) for i in range(len(profiles))]
        self._anchor_scenarios = self._scenarios[0] if anchored else []
        # What follows from the anchor alone is worked out once.
        self.pairs.alive = self.pairs.usable(self.pairs.scenario(0, 0))
        self._anchor_eliminator = Eliminator(self.pairs, deadline, self._anchor_scenarios)
        self._anchor_eliminator.run()
        self._live = self.pairs.alive
        # By position, the pairs with a changed list. The anchor implies all other constraints.
        self._changed = {
            i: self._changed_pairs(i) for i in range(1 if anchored else 0, len(profiles))
        }

    def refutations(
        self,
        *,
        only: Collection[Constraint] | None = None,
        excused: Collection[Pair] = (),
        sides: Sequence[int] = (WORKERS, FIRMS),
    ) -> Iterator[Refutation]:
        """The refutations from the first round of offers that has a contradiction, if any has.

        They use `only` the given constraints, by default all, and none of an `excused` pair.
        `sides` is the order in which the two sides take their turns.
        """
        pairs, enforced = self.pairs, self._enforced(only, excused)
        pairs.alive = self._live.copy()
        for position, mask in enforced.items():
            pairs.alive[mask & ~self._acceptable(position)] = False
        eliminator = Eliminator(pairs, self._deadline, self._anchor_scenarios)
        eliminator.run(sides)
        for position, mask in enforced.items():
            for scenario in self._scenarios[position]:
                eliminator.include(scenario, mask.data)
        eliminator.run(sides, gather=True)

        for required in pairs.problem.require:
            pair = pairs.number(WORKERS, *required)
            if not pairs.alive[pair]:
                grounds = behind_loss(eliminator, np.array([pair]), self._deadline)
                yield Refutation(
                    self._constraints_behind(grounds, enforced), pair, None, grounds, eliminator
                )
        traced, seen = 0, set()
        for found in eliminator.contradictions:
            key = found.scenario.views, found.pair
            if traced < MOST_TRACED and key not in seen:
                seen.add(key)
                refutation = self._refutation(eliminator, found, enforced)
                traced += 1 + sum(len(step.offers) for step in refutation.grounds.steps)
                yield refutation

    def possible_pairs(self) -> Ints:
        """The sorted `pair_keys` of the pairs that the anchor alone does not rule out."""
        ends = np.array(list(map(self.pairs.ends, np.flatnonzero(self._live).tolist())), np.int64)
        return np.sort(pair_keys(self.pairs.problem.market, *ends.reshape(-1, 2).T))

    def cause(self, refutation: Refutation, pair: int) -> EliminationStep | None:
        """The step that ruled out this pair; None if it was ruled out before any step."""
        for eliminator in (refutation.eliminator, self._anchor_eliminator):
            position = eliminator.eliminated_by.item(pair)
            if position not in (AT_START, STILL_LIVE):
                return eliminator.steps[position]
        return None

    def step_count(self, refutation: Refutation) -> int:
        """The number of steps behind a refutation, the anchor's own included."""
        gone = np.array(sorted(refutation.grounds.never_live), np.int64)
        earlier = behind_loss(self._anchor_eliminator, gone, self._deadline).steps
        return len(earlier) + len(refutation.grounds.steps)

    def _changed_pairs(self, position: int) -> _Mask:
        """The pairs whose worker or firm has a changed list here. Without an anchor, all pairs."""
        self._deadline.check()
        if not self._anchor_scenarios:
            return np.ones_like(self._live)
        changed = np.zeros_like(self._live)
        for views in zip(
            self._anchor_scenarios[0].views, self.pairs.scenario(position, position), strict=True
        ):
            agents = views[0].lists.differs(views[1].lists)
            for view in views:
                changed[view.pairs[np.repeat(agents, view.lists.lengths)]] = True
        return changed

    def _acceptable(self, position: int) -> _Mask:
        workers, firms = self.pairs.scenario(position, position)
        return (workers.edge >= 0) & (firms.edge >= 0)

    def _enforced(
        self, only: Collection[Constraint] | None, excused: Collection[Pair]
    ) -> dict[int, _Mask]:
        """By position, the pairs whose constraints hold, including those the anchor implies."""
        number = self.pairs.number
        if only is None:
            mask = np.ones_like(self._live)
            mask[[number(WORKERS, *pair) for pair in excused]] = False
            return dict.fromkeys(self._changed, mask)
        positions = sorted({constraint.profile for constraint in only})
        enforced = {position: ~self._changed[position] for position in positions}
        for position, worker, firm in only:
            enforced[position][number(WORKERS, worker, firm)] = (worker, firm) not in excused
        return enforced

    def _refutation(
        self, eliminator: Eliminator, found: Contradiction, enforced: dict[int, _Mask]
    ) -> Refutation:
        grounds = behind_contradiction(eliminator, found, self._deadline)
        used = self._constraints_behind(grounds, enforced) | set(
            self._constraints(found.scenario, [found.pair])
        )
        return Refutation(used, found.pair, found.scenario, grounds, eliminator)

    def _constraints_behind(
        self, grounds: Grounds, enforced: dict[int, _Mask]
    ) -> frozenset[Constraint]:
        """The constraints that these steps rest on."""
        used: set[Constraint] = set()
        for step in grounds.steps:
            used.update(self._constraints(step.scenario, step.offers))
        for pair in grounds.never_live:
            if self._live[pair]:  # Some profile does not accept it.
                position = next(
                    i
                    for i, mask in enforced.items()
                    if mask[pair] and any(view.edge[pair] < 0 for view in self.pairs.scenario(i, i))
                )
                used.add(Constraint(position, *self.pairs.ends(pair)))
        return frozenset(used)

    def _constraints(self, scenario: Scenario, pairs: list[int]) -> Iterator[Constraint]:
        """These pairs' constraints in the scenario, less those that the anchor implies."""
        position = self._position[scenario.label["profile"]]
        if position in self._changed:
            for pair in pairs:
                if self._changed[position][pair]:
                    yield Constraint(position, *self.pairs.ends(pair))
