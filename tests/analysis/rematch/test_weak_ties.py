"""The fewest moves under weak ties, on markets too large to search exhaustively."""

import json
import random

import robust_cp as rc
from robust_cp.analysis.rematch import weak_ties
from robust_cp.analysis.rematch.keep_rules import round_of
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.samples import shared_data


def scheme(seed, leavers=()):
    """Made up: 40 workers with two levels of liking, and 8 firms with three."""
    rng = random.Random(seed)
    workers, firms = [f"w{i}" for i in range(40)], [f"f{i}" for i in range(8)]
    wishes = {worker: rng.sample(firms, 4) for worker in workers}
    level = {(worker, firm): rng.randrange(3) for worker in workers for firm in firms}
    here = [worker for worker in workers if worker not in leavers]
    ties = {f: [[w for w in here if level[w, f] == rank] for rank in range(3)] for f in firms}
    lists = {
        "workers": {worker: [wishes[worker][:2], wishes[worker][2:]] for worker in here},
        "firms": {firm: [tie for tie in ties[firm] if tie] for firm in firms},
    }
    return {"capacities": dict.fromkeys(firms, 5), "profiles": [lists]}


def test_the_neighbourhoods_move_ever_fewer_and_the_answer_is_that_of_the_oracle():
    improved = 0
    for seed in range(4):
        previous = rc.solve(
            rc.Market.from_dict(scheme(seed)), ties="weak", optimal="firms"
        ).matching
        today = scheme(seed, leavers=["w0", "w1", "w2", "w3"])
        market = rc.Market.from_dict(today)
        staying = {worker: previous[worker] for worker in market.workers if previous[worker]}
        held = market.indexed(staying)
        problem = round_of(Problem(market, "weak"), held, "stable", Deadline()).problem
        found = list(map(market.named, weak_ties.ever_fewer_moves(problem, held, Deadline())))
        assert not any(reference.faults(today, matching, "weak") for matching in found)
        moves = [len(staying.items() - matching.items()) for matching in found]
        assert moves == sorted(set(moves), reverse=True)
        improved += len(moves) > 1
        oracle = rc.solve(market, "cpsat", ties="weak", costs=dict.fromkeys(staying.items(), -1))
        assert rc.rematch(market, previous, ties="weak").value == len(staying) + oracle.value
    assert improved


def test_on_a_real_market_nobody_is_moved_if_nothing_has_changed():
    document = json.loads(shared_data("wpi/ties.json").read_text())
    previous = rc.solve(rc.read(document, break_ties=1))
    result = rc.rematch(rc.Market.from_dict(document), previous, ties="weak")
    assert (result.status, result.moved) == ("found", [])
    assert not reference.faults(document, result.matching, "weak")
