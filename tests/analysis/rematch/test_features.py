"""Each rule of a second round with groups, minimums and several places, by exhaustive search."""

import json
from collections import Counter

import pytest

import robust_cp as rc
from robust_cp.analysis.rematch import weak_ties
from robust_cp.analysis.rematch.previous import previous_of
from robust_cp.analysis.rematch.repair import repaired
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from tests import reference
from tests.analysis.exhaustive import feature_cases
from tests.samples import FEATURE_SETS


class Case:
    """Today's market, and earlier pairs that may pass any of its limits."""

    def __init__(self, rng, document, rules):
        self.document, self.market = document, rc.Market.from_dict(document)
        self.rules = {"ties": rules["ties"], "independent": rules["independent"]}
        self.must_run = rules["must_run"]
        self.tables, self.group_of = reference.rank_tables(document), reference.group_of(document)
        several, self.previous = reference.has_places(document), {}
        for worker, ranks in self.tables[0][1].items():
            choices = [*ranks, *rng.choice([[], [], ["gone"]])]
            own = rng.sample(choices, min(len(choices), rng.choice([0, 1, 1, 1 + several])))
            if rng.random() < 0.85:
                self.previous[worker] = own if several else next(iter(own), None)
        self.earlier = set(reference.pairs(self.previous))
        self.held = {pair for pair in self.earlier if pair[1] != "gone"}

    def rematch(self, keep, must_run=()):
        result = rc.rematch(self.market, self.previous, keep, must_run=must_run, **self.rules)
        if result.matching is not None:
            now = set(reference.pairs(result.matching))
            assert reference.feasible(self.document, result.matching)
            assert {(worker, old) for worker, old, _ in result.moved} == self.earlier - now
            assert {(w, new) for w, _, new in result.moved if new} <= now - self.earlier
            faults = reference.faults(self.document, result.matching, **self.rules)
            assert bool(result.violations) == bool(faults)
            assert result.placed == len(now) <= result.placed_bound
        return result

    def is_oversubscribed(self, worker, firm, pairs=None):
        """Whether the earlier pairs pass today's limit of this worker, this firm or its group."""
        document, group, pairs = self.document, self.group_of.get(firm), pairs or self.held
        places = document.get("worker_capacities", {}).get(worker, 1)
        in_group = sum(self.group_of.get(f) == group for _, f in pairs)
        return (
            sum(w == worker for w, _ in pairs) > places
            or sum(f == firm for _, f in pairs) > document["capacities"][firm]
            or (group is not None and in_group > document["groups"][group]["capacity"])
        )

    def has_closed(self, firm, matching):
        is_empty = all(f != firm for _, f in reference.pairs(matching))
        return is_empty and firm in self.document.get("minimums", {})


def cases(features, number=20):
    return (Case(*each) for each in feature_cases(features, number))


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_stable_gives_up_the_fewest_places(features, monkeypatch):
    monkeypatch.setattr(weak_ties, "MANY_WORKERS", 3)
    monkeypatch.setattr(weak_ties, "PATIENCE", 2)
    seen = set()
    for case in cases(features):
        result = case.rematch("stable")
        robust = reference.robust_matchings(case.document, **case.rules)
        assert result.matching in (robust or [None])
        if robust:
            counts = [len(case.earlier - set(reference.pairs(each))) for each in robust]
            assert result.value == len(result.moved) == min(counts)
        problem = Problem.from_names(case.market, **case.rules)
        held = previous_of(case.market, case.previous, Deadline()).held
        if (start := repaired(problem, held, Deadline())) is not None:
            assert case.market.named(start) in robust
            seen.add("repaired")
        seen.add(result.status)
    assert seen == {"found", "none", "repaired"}


def with_holders_on_top(case):
    """The document in which each firm, and each group with a list, has its holders first."""

    def promoted(ranks, holders):
        ranks = ranks | {w: ranks.get(w, 50 + i) - 100 for i, w in enumerate(sorted(holders))}
        return [[o for o in ranks if ranks[o] == rank] for rank in sorted(set(ranks.values()))]

    def holders(name):
        return [w for w, f in case.held if name in (f, case.group_of.get(f))]

    profiles = [
        {
            "workers": {worker: promoted(ranks, []) for worker, ranks in workers.items()},
            "firms": {firm: promoted(ranks, holders(firm)) for firm, ranks in firms.items()},
            "groups": {group: promoted(ranks, holders(group)) for group, ranks in groups.items()},
        }
        for (_, workers, firms), groups in zip(
            case.tables, reference.group_tables(case.document), strict=True
        )
    ]
    return case.document | {"profiles": profiles}


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_rights_leave_nobody_worse_off_whose_seat_is_there(features):
    protected = 0
    for case in cases(features):
        all_have_lists = len(case.document.get("groups", ())) == len(
            reference.group_tables(case.document)[0]
        )
        if not all_have_lists and case.rules["ties"] != "weak" and not case.market.strict:
            continue
        result = case.rematch("rights")
        if all_have_lists and features != "groups+minimums":
            promoted = with_holders_on_top(case)
            allowed = reference.largest(reference.robust_matchings(promoted, **case.rules))
            assert result.matching in (allowed or [None])
            values = [reference.value(promoted, each, "workers") for each in allowed]
            assert result.value == min(values, default=None)
        now = reference.pairs(result.matching or {})
        for worker, firm in case.held if result.matching else ():
            if case.is_oversubscribed(worker, firm) or case.has_closed(firm, result.matching):
                continue
            for _, workers, _ in case.tables:
                if all(firm in table[1][worker] for table in case.tables):
                    ranks = [workers[worker][f] for w, f in now if w == worker]
                    places = case.document.get("worker_capacities", {}).get(worker, 1)
                    is_as_well_off = len(ranks) == places and max(ranks) <= workers[worker][firm]
                    assert (worker, firm) in now or is_as_well_off
                    protected += 1
    assert protected >= 3


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_places_move_only_those_whose_seat_is_gone(features):
    seen = Counter()
    for case in cases(features):
        if (matching := case.rematch("places").matching) is None:
            continue
        now = set(reference.pairs(matching))
        crowded = {firm for worker, firm in case.held if case.is_oversubscribed(worker, firm)}
        for _, firm in case.held - now:
            holders = sum(f == firm for _, f in case.held)
            assert firm in crowded or holders < case.document.get("minimums", {}).get(firm, 0)
        # A firm with no minimum loses a holder only to other holders' pairs.
        for worker, firm in case.held - now:
            if firm not in case.document.get("minimums", {}):
                assert case.is_oversubscribed(worker, firm, (now & case.held) | {(worker, firm)})
        # No pair is left in which both the worker and an open firm have room.
        for kind, _, worker, firm in reference.faults(case.document, matching, **case.rules):
            own = matching[worker]
            more = matching | {worker: [*own, firm] if isinstance(own, list) else firm}
            if kind == "blocking" and (isinstance(own, list) or own is None):
                assert not reference.feasible(case.document, more)
        seen.update(kept=len(now & case.held), new=len(now - case.held))
    assert min(seen["kept"], seen["new"]) >= 3


@pytest.mark.parametrize("features", ["plain", *FEATURE_SETS])
def test_the_firms_that_must_run_do_so_in_a_second_round(features):
    def runs(matching):
        return {firm for _, firm in reference.pairs(matching)}.issuperset(case.must_run)

    seen = set()
    for case in (case for case in cases(features) if case.must_run):
        result = case.rematch("stable", case.must_run)
        allowed = list(filter(runs, reference.robust_matchings(case.document, **case.rules)))
        counts = [len(case.earlier - set(reference.pairs(each))) for each in allowed]
        assert result.matching in (allowed or [None])
        assert result.value == min(counts, default=None)
        for keep in ["places"] if "groups" in features else ["places", "rights"]:
            free, bound = case.rematch(keep).matching, case.rematch(keep, case.must_run).matching
            assert runs(bound) if bound else not (free and runs(free))
        seen.add(result.status)
    assert seen == {"found", "none"}


def test_a_place_at_a_closing_firm_does_not_cost_a_worker_its_other_place():
    lists = {
        "workers": {"ann": ["robots", "chess"], "cy": ["chess"]},
        "firms": {"robots": ["ann"], "chess": ["cy", "ann"]},
    }
    limits = {"capacities": {"robots": 3}, "minimums": {"robots": 2}}
    market = rc.Market.from_dict(limits | {"worker_capacities": {"cy": 2}, "profiles": [lists]})
    result = rc.rematch(market, {"ann": ["robots", "chess"], "bo": ["robots"]}, "places")
    assert result.matching == {"ann": ["chess"], "cy": []}


def test_an_earlier_round_with_several_places_serves_only_if_each_worker_had_one():
    market = rc.read(workers={"ann": ["x", "y"], "bo": ["y"]}, firms={"x": ["ann"], "y": ["ann"]})
    result = rc.rematch(market, {"ann": {"y"}, "bo": []}, "places")
    assert (result.matching, result.joined) == ({"ann": "y", "bo": None}, [])
    with pytest.raises(rc.MarketError, match="in today's market nobody has more than one"):
        rc.rematch(market, {"ann": ["x", "y"]})


def test_rights_warn_that_a_holder_who_moves_up_can_close_a_firm(cli, tmp_path):
    lists = {
        "workers": {"ann": ["solo", "duo"], "bo": ["duo"]},
        "firms": {"solo": ["ann"], "duo": ["ann", "bo"]},
    }
    document = {"capacities": {"duo": 2}, "minimums": {"duo": 2}, "profiles": [lists]}
    (tmp_path / "today.json").write_text(json.dumps(document))
    (tmp_path / "placed.csv").write_text("worker,firm\nann,duo\nbo,duo\ncy,solo\n")
    words = "rematch", tmp_path / "today.json", "--previous", tmp_path / "placed.csv", "--keep"
    assert "Holders who move up can leave too few behind" in cli(*words, "rights").out
    assert "nobody moved" in cli(*words, "places").out


def test_a_smaller_group_keeps_one_firm_whole_rather_than_two_too_small():
    held = {"ann": "moths", "bo": "tides", "cy": "moths", "di": "tides"}
    lists = {"workers": {w: [f] for w, f in held.items()}, "firms": {}, "groups": {"Ash": [*held]}}
    document = {key: {"moths": 2, "tides": 2} for key in ["capacities", "minimums"]}
    document |= {"groups": {"Ash": {"capacity": 2, "firms": ["moths", "tides"]}}}
    result = rc.rematch(rc.Market.from_dict(document | {"profiles": [lists]}), held, "places")
    assert result.placed == len(result.moved) == 2


def test_the_command_says_that_only_matchings_with_those_firms_count(cli, tmp_path):
    (tmp_path / "today.json").write_text(json.dumps(project_scheme().to_dict()))
    (tmp_path / "placed.csv").write_text("worker,firm\nann,moths\n")
    words = tmp_path / "today.json", "--previous", tmp_path / "placed.csv", "--must-run", "tides"
    moved = cli("rematch", *words).out
    assert "loses the place at moths" in moved and "Only matchings that run tides" in moved
    assert "None of them meets --keep places" in cli("rematch", *words, "--keep", "places").out
    assert "those that run tides" in cli("report", "--output", tmp_path / "r.html", *words).out


def project_scheme(**changes):
    """Ann held moths. Bo has joined, and Ash prefers Bo but can take only one."""
    lists = {
        "workers": {"bo": ["tides"], "ann": ["moths"]},
        "firms": {"moths": ["ann"], "tides": ["bo"]},
    }
    groups = {"Ash": {"capacity": 1, "firms": ["moths", "tides"]}}
    return rc.Market.from_dict({"groups": groups, "profiles": [lists | changes]})


@pytest.mark.parametrize("changes", [{}, {"groups": {"Ash": ["bo", "ann"]}}])
@pytest.mark.parametrize("keep", ["rights", "places"])
def test_a_newcomer_does_not_take_a_holders_room_in_a_group(keep, changes):
    result = rc.rematch(project_scheme(**changes), {"ann": "moths"}, keep)
    assert result.matching == {"ann": "moths", "bo": None}


def test_rights_are_refused_where_a_group_cannot_give_them():
    tied = project_scheme(firms={"moths": [["ann", "bo"]], "tides": ["bo"]})
    with pytest.raises(rc.MarketError, match="Give every group a list"):
        rc.rematch(tied, {"ann": "moths"}, "rights")


def test_under_rights_newcomers_do_not_close_a_firm_by_filling_its_group():
    wishes = {"ann": ["moths"], "bo": ["moths"], "cy": ["tides"], "di": ["tides"], "ed": ["tides"]}
    document = {
        "capacities": {"moths": 2, "tides": 3},
        "minimums": {"moths": 2},
        "groups": {"Ash": {"capacity": 3, "firms": ["moths", "tides"]}},
        "profiles": [{"workers": wishes, "firms": {}, "groups": {"Ash": list(wishes)}}],
    }
    result = rc.rematch(rc.Market.from_dict(document), {"ann": "moths", "bo": "moths"}, "rights")
    assert (result.moved, result.placed) == ([], 3)


@pytest.mark.parametrize(
    ("joiners", "stays"), [({}, None), ({"cy": ["choir"], "di": ["choir"]}, "choir")]
)
def test_a_firm_below_its_minimum_keeps_its_holders_only_if_others_join(joiners, stays):
    wishes = joiners | {"ann": ["choir"]}
    lists = {"workers": wishes, "firms": {"choir": list(wishes)}}
    document = {"capacities": {"choir": 2}, "minimums": {"choir": 2}, "profiles": [lists]}
    result = rc.rematch(rc.Market.from_dict(document), {"ann": "choir", "bo": "choir"}, "places")
    assert result.matching["ann"] == stays


def test_each_worker_hears_once_of_all_its_places(cli, tmp_path):
    lists = {
        "workers": {"ann": ["x", "z"], "bo": ["x"]},
        "firms": {"x": ["ann", "bo"], "y": [], "z": ["ann"]},
    }
    document = {"capacities": {"x": 2}, "worker_capacities": {"ann": 2, "bo": 2}}
    (tmp_path / "today.json").write_text(json.dumps(document | {"profiles": [lists]}))
    (tmp_path / "placed.csv").write_text("worker,firm\nann,x\nann,y\nbo,x\nbo,y\n")
    out = cli("rematch", tmp_path / "today.json", "--previous", tmp_path / "placed.csv").out
    assert "2 earlier places given up" in out and "Tell 2 workers" in out
    assert "moves from y to z" in out and "loses the place at y, and keeps the rest" in out
    result = rc.rematch(rc.read(tmp_path / "today.json"), tmp_path / "placed.csv")
    assert result.moved == [("ann", "y", "z"), ("bo", "y", None)]
    assert result.to_frame()["moved_from"].fillna("-").tolist() == ["-", "y", "-"]
