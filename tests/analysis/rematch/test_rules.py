"""Each rule of a second round, held against exhaustive search on what it promises."""

import copy
import random

import pytest

import robust_cp as rc
from tests import reference
from tests.samples import random_document, tied_document

RULES = [("super", False), ("weak", False), ("strong", False), ("weak", True)]


def second_round(seed):
    """Today's market, and a matching of an earlier one with other agents and capacities."""
    rng = random.Random(seed)
    today = (
        tied_document(seed, size=3)
        if seed % 3 == 0
        else random_document(seed, classic=seed % 3 == 1)
    )
    first = today["profiles"][0]
    previous = {"leaver": rng.choice([None, *first["firms"]])}
    for worker, row in first["workers"].items():
        listed = [firm for entry in row for firm in (entry if isinstance(entry, list) else [entry])]
        if rng.random() < 0.85:
            previous[worker] = rng.choice([None, "closed", *listed, *listed])
    return today, previous


def moved(previous, matching):
    return [(w, previous[w], f) for w, f in matching.items() if previous.get(w) not in (None, f)]


def cases(ties, independent, keep, count=90):
    for seed in range(count):
        today, previous = second_round(seed)
        market = rc.Market.from_dict(today)
        result = rc.rematch(market, previous, keep=keep, ties=ties, independent=independent)
        assert result.left == ["leaver"]
        assert result.joined == [worker for worker in market.workers if worker not in previous]
        if result.matching is not None:
            assert result.moved == moved(previous, result.matching)
            faults = {(v.kind, v.profile, v.worker, v.firm) for v in result.violations}
            assert bool(faults) == bool(reference.faults(today, result.matching, ties, independent))
            if not independent:  # Otherwise only distinct mixes are named.
                assert faults == reference.faults(today, result.matching, ties)
            assert result.placed == reference.placed(result.matching) <= result.placed_bound
        yield today, previous, result


def holders(today, previous, firm):
    return [w for w in today["profiles"][0]["workers"] if previous.get(w) == firm]


def seats(today, firm):
    return today.get("capacities", {}).get(firm, 1)


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_stable_moves_the_fewest(ties, independent):
    with_a_choice = 0
    for today, previous, result in cases(ties, independent, "stable"):
        robust = reference.robust_matchings(today, ties, independent)
        assert result.status == ("found" if robust else "none")
        if robust:
            counts = [len(moved(previous, matching)) for matching in robust]
            assert result.matching in robust
            assert result.value == len(result.moved) == min(counts)
            with_a_choice += min(counts) < max(counts)
    assert with_a_choice >= 3


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_rights_are_the_best_for_the_workers_and_leave_nobody_worse_off(ties, independent):
    protected = 0
    for today, previous, result in cases(ties, independent, "rights"):
        tables = reference.rank_tables(today)
        promoted = {"capacities": today.get("capacities", {}), "profiles": []}
        for _, workers, firms in copy.deepcopy(tables):
            for firm, ranks in firms.items():
                for place, worker in enumerate(holders(today, previous, firm)):
                    ranks[worker] = ranks.get(worker, 50 + place) - 100
            promoted["profiles"].append({"workers": as_lists(workers), "firms": as_lists(firms)})
        allowed = reference.largest(reference.robust_matchings(promoted, ties, independent))
        assert result.status == ("found" if allowed else "none")
        if not allowed:
            continue
        assert result.matching in allowed
        assert result.value == min(reference.value(promoted, each, "workers") for each in allowed)
        for worker, old, new in result.moved:
            if old != "closed" and len(holders(today, previous, old)) <= seats(today, old):
                for _, workers, _ in tables:
                    if old in workers[worker]:
                        assert workers[worker][new] <= workers[worker][old]
                        protected += 1
    assert protected >= 3


def as_lists(side):
    return {
        agent: [[o for o in ranks if ranks[o] == rank] for rank in sorted(set(ranks.values()))]
        for agent, ranks in side.items()
    }


@pytest.mark.parametrize(("ties", "independent"), RULES)
def test_places_move_only_those_whose_seat_is_gone(ties, independent):
    newly_placed = 0
    for today, previous, result in cases(ties, independent, "places"):
        _, _, first_ranks = reference.rank_tables(today)[0]
        if result.matching is None:
            assert result.status == "none"
            continue
        staying = {w: f for w, f in result.matching.items() if f and previous.get(w) == f}
        rest = copy.deepcopy(today) | {"capacities": {}}
        for firm, ranks in first_ranks.items():
            own = holders(today, previous, firm)
            stay = [worker for worker in own if worker in staying]
            assert len(stay) == min(len(own), seats(today, firm))
            in_order = sorted(ranks.get(worker, 99) for worker in own)
            assert sorted(ranks.get(worker, 99) for worker in stay) == in_order[: len(stay)]
            rest["capacities"][firm] = seats(today, firm) - len(stay)
        for profile in rest["profiles"]:
            profile["workers"] = profile.get("workers", {}) | {worker: [] for worker in staying}
        among_the_rest = result.matching | dict.fromkeys(staying)
        assert among_the_rest in reference.robust_matchings(rest, ties, independent)
        newly_placed += reference.placed(among_the_rest)
    assert newly_placed >= 10


def test_of_the_matchings_that_move_as_few_the_workers_get_their_best():
    market = rc.read(
        workers={"ann": ["x", "y"], "bo": ["y", "x"]},
        firms={"x": ["bo", "ann"], "y": ["ann", "bo"]},
    )
    assert rc.rematch(market, {}).matching == {"ann": "x", "bo": "y"}
    assert rc.rematch(market, {"ann": "y"}).matching == {"ann": "y", "bo": "x"}


def test_under_weak_ties_a_joiner_is_placed_if_that_moves_nobody():
    market = rc.read(
        workers={"ann": ["z"], "bo": [["x", "y"]], "cy": ["x"]},
        firms={"x": [["bo", "cy"]], "y": ["bo"], "z": ["ann"]},
    )
    result = rc.rematch(market, {"ann": "z"}, ties="weak")
    assert result.matching == {"ann": "z", "bo": "y", "cy": "x"}


def test_under_rights_nobody_is_moved_within_a_tie_for_nothing():
    tied = {
        "workers": {worker: [list("wxyz")] for worker in "abcd"},
        "firms": {firm: list("abcd") for firm in "wxyz"},
    }
    previous = dict(zip("abcd", "ywzx", strict=True))
    assert rc.rematch(rc.read(tied), previous, keep="rights", ties="weak").matching == previous


def test_a_name_that_was_typed_another_way_is_the_same_agent():
    market = rc.read(
        workers={"Ann Lee": ["North"], "bo": ["North"]}, firms={"North": ["bo", "Ann Lee"]}
    )
    result = rc.rematch(market, {"ann  lee": "north", "bo": None}, keep="places")
    assert (result.matching["Ann Lee"], result.joined, result.left) == ("North", [], [])


@pytest.mark.parametrize(
    ("previous", "options", "message"),
    [
        ({"x": "ann"}, {}, "Give each worker's firm"),
        ({"ANN": "x", "Ann": None}, {}, "Spell each name alike"),
        ({"ann": "X", "bo": "x"}, {}, "Spell it in one way"),
        ({"x": ["ann"]}, {}, "Give each worker's firm"),
        ({"ann": [["x"]]}, {}, "is not a name"),
        ({"ann": "x"}, {"keep": "place"}, "Did you mean 'places'"),
        (rc.Result("none", None, "poset"), {}, "holds no matching"),
    ],
)
def test_bad_arguments_are_refused(previous, options, message):
    market = rc.read(workers={"ann": ["x"]}, firms={"x": ["ann"]})
    with pytest.raises(rc.MarketError, match=message):
        rc.rematch(market, previous, **options)


@pytest.mark.parametrize("keep", ["stable", "rights", "places"])
def test_no_time_gives_unknown(keep):
    market = rc.read(workers={"ann": ["x"]}, firms={"x": ["ann"]})
    result = rc.rematch(market, rc.solve(market), keep, time_limit=0)
    assert (result.status, result.matching, result.moved) == ("unknown", None, None)
