"""The screen must pass nothing that is wrong, and should pass what is right."""

from itertools import product

import numpy as np
import pytest

from robust_cp.market import Problem
from robust_cp.market.objectives import OPTIMAL_CHOICES
from robust_cp.market.ties import TIES
from robust_cp.stability.scoring import score
from robust_cp.verify import scope
from robust_cp.verify.outside import screen
from robust_cp.verify.outside.given import PlainMarket
from robust_cp.verify.outside.solver import Response, Solver
from robust_cp.verify.plan import Plan
from tests import reference


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("ties", TIES)
def test_the_screen_passes_exactly_the_right_responses(ties, independent):
    plan = Plan(1, scope.parse("size=3"), ties, independent, solver=Solver(print)).for_drawing()
    for index in range(40):
        market = plan.problem(index)[0].market
        found = reference.robust_matchings(market.to_dict(full=True), ties, independent)
        robust = [tuple(market.indexed(matching).tolist()) for matching in found]

        def passes(promise, matchings=(), count=None, market=market):
            response = Response(list(matchings), count)
            return screen.passes(PlainMarket.of(market), ties, independent, promise, response)

        every = list(product(range(-1, len(market.firms)), repeat=len(market.workers)))
        assert {key for key in every if passes("decision", [key])} == set(robust)
        assert passes("decision") == passes("workers") == (not robust)
        assert passes("all", robust) and passes("count", count=len(robust))
        assert not passes("all", [*robust, every[0]]) and not passes("count", count=len(robust) + 1)
        for goal in OPTIMAL_CHOICES:
            scores = {key: score(Problem(market, ties), np.array(key), goal) for key in robust}
            best = {key for key in robust if scores[key] == min(scores.values())}
            assert {key for key in {every[0], *robust} if passes(goal, [key])} == best
