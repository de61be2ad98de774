"""The remark on whether ties are the cause of "none". It must never cost the answer."""

import robust_cp as rc
from robust_cp.analysis.explain import ties
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.verify.generators.families import generate
from tests import reference
from tests.analysis.exhaustive import one_large_firm


def test_a_size_limit_in_the_remark_about_ties_does_not_cost_the_answer(monkeypatch):
    def refuse(*_):
        raise TooLargeError("Too large.")

    monkeypatch.setattr(ties.dispatch, "solve_problem", refuse)
    found = rc.explain(one_large_firm(2))
    assert (found.status, len(found.conflict), found.placed_under_fallback) == ("none", 3, None)


def test_the_count_under_weak_is_what_solve_places():
    market = generate("city", 300)
    assert rc.solve(market).status == "none"
    placed = reference.placed(rc.solve(market, ties="weak").matching)
    assert ties.placed_under_fallback(Problem(market), Deadline()) == placed
    assert ties.placed_under_fallback(Problem(market, "weak"), Deadline()) is None
