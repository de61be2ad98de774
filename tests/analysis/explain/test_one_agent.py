"""Why one worker or firm did no better, held against exhaustive search."""

import json
import random
from collections import Counter

import pytest

import robust_cp as rc
from tests import reference
from tests.analysis.exhaustive import feature_cases
from tests.samples import FEATURE_SETS, random_document, tied_document

SCHEME = {
    "capacities": {"north": 1, "mill": 2, "shut": 0},
    "profiles": [
        {
            "workers": {"ann": ["north"], "bo": ["shut", "mill", "north"], "cy": ["north"]},
            "firms": {"north": ["ann", "cy", "bo"], "mill": ["ann"], "shut": [], "barn": ["bo"]},
        }
    ],
}


def partners(matching, side, name):
    own, other = (0, 1) if side == "worker" else (1, 0)
    return [pair[other] for pair in reference.pairs(matching) if pair[own] == name]


def better_matchings(document, robust, matching, side, name):
    tables = reference.rank_tables(document)
    lists = [(workers if side == "worker" else firms)[name] for _, workers, firms in tables]

    def badness(each):
        own = [o for o in partners(each, side, name) if all(o in ranks for ranks in lists)]
        return -len(own), sum(ranks[other] for ranks in lists for other in own)

    return [each for each in robust if badness(each) < badness(matching)]


def expected_choices(document, matching, side, name, ties):
    """(worker, firm, kind) for each better choice, from the definition."""
    blocking = {f[1:] for f in reference.faults(document, matching, ties) if f[0] == "blocking"}
    seats = 1 if side == "worker" else document.get("capacities", {}).get(name, 1)
    own = partners(matching, side, name)
    for profile, workers, firms in reference.rank_tables(document):
        ranks, others = (workers[name], firms) if side == "worker" else (firms[name], workers)
        for other in set(ranks) - set(own):
            if len(own) < seats or any(ranks[other] < ranks.get(held, 99) for held in own):
                pair = (name, other) if side == "worker" else (other, name)
                if (profile, *pair) in blocking:
                    yield *pair, "blocking"
                elif side == "worker" and document.get("capacities", {}).get(other) == 0:
                    yield *pair, "closed"
                elif name not in others[other]:
                    yield *pair, "unlisted"
                else:
                    yield *pair, "full" if side == "worker" else "content"


@pytest.mark.parametrize("ties", ["super", "strong", "weak"])
@pytest.mark.parametrize("side", ["worker", "firm"])
def test_the_choices_and_the_prospects_are_those_of_the_definition(side, ties):
    seen = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        document = (
            random_document(seed, classic=seed % 4 == 1)
            if seed % 2
            else tied_document(seed, size=3)
        )
        robust = reference.robust_matchings(document, ties)
        name = rng.choice(list(document["profiles"][0][side + "s"]))
        any_matching = reference.all_matchings(document)
        matching = rng.choice(robust if robust and seed % 3 else any_matching)
        market = rc.Market.from_dict(document)
        found = rc.explain(market, matching=matching, ties=ties, **{side: name})
        assert {(c.worker, c.firm, c.kind) for c in found.choices} == set(
            expected_choices(document, matching, side, name, ties)
        )
        better = better_matchings(document, robust, matching, side, name)
        assert found.can_do_better == bool(better)
        assert found.better in (better or [None])
        seen.update([found.can_do_better, *(choice.kind for choice in found.choices)])
    assert min(seen[True], seen[False], seen["blocking"], seen["unlisted"]) > 0


def assert_true_choice(choice, document, matching, ties):
    """Holds the kind of one choice against the lists of the profile that it names."""
    tables = zip(reference.rank_tables(document), reference.group_tables(document), strict=True)
    (profile, workers, firms), groups = next(t for t in tables if choice.profile in (None, t[0][0]))
    worker, firm = choice.worker, choice.firm
    group, held = reference.group_of(document).get(firm), partners(matching, "firm", firm)
    faults = {f[1:] for f in reference.faults(document, matching, ties) if f[0] != "unacceptable"}
    assert (choice.kind == "blocking") == ((profile, worker, firm) in faults)
    seats, minimum = document["capacities"][firm], document.get("minimums", {}).get(firm, 0)
    accepts = worker in firms[firm] and worker in groups.get(group, [worker])
    own = [workers[worker].get(each, 99) for each in partners(matching, "worker", worker)]
    match choice.kind:
        case "closed":
            assert seats == 0
        case "unlisted":
            assert not (accepts and firm in workers[worker])
        case "full":
            assert len(held) == seats and all(firms[firm][w] <= firms[firm][worker] for w in held)
        case "content":
            assert len(own) == document.get("worker_capacities", {}).get(worker, 1)
            assert all(rank <= workers[worker][firm] for rank in own)
        case "too_few":
            assert accepts and not held and minimum
        case "group_full":
            limit = document["groups"][group]
            in_group = sum(len(partners(matching, "firm", each)) for each in limit["firms"])
            assert accepts and len(held) < seats
            assert limit["capacity"] - in_group < (1 if held else max(1, minimum))


@pytest.mark.parametrize("features", FEATURE_SETS)
def test_with_features_each_choice_is_true_and_so_are_the_prospects(features):
    seen = set()
    for rng, document, rules in feature_cases(features, 30):
        market, side = rc.Market.from_dict(document), rng.choice(["worker", "firm"])
        name = rng.choice(getattr(market, side + "s").all)
        robust = reference.robust_matchings(document, **rules)
        feasible = [m for m in reference.all_matchings(document) if reference.feasible(document, m)]
        matching = rng.choice(robust if robust and rng.random() < 0.3 else feasible)
        found = rc.explain(market, matching=matching, **rules, **{side: name})
        for choice in found.choices:
            assert_true_choice(choice, document, matching, rules["ties"])
        better = better_matchings(document, robust, matching, side, name)
        assert found.can_do_better == bool(better)
        assert found.better in (better or [None])
        seen |= {found.can_do_better, *(choice.kind for choice in found.choices)}
    kinds = {"groups": "group_full", "minimums": "too_few", "places": "content"}
    assert {True, False, "blocking", *(kinds[each] for each in features.split("+"))} <= seen


@pytest.fixture
def scheme(tmp_path):
    (tmp_path / "scheme.json").write_text(json.dumps(SCHEME))
    return tmp_path / "scheme.json"


def test_an_unplaced_worker_hears_of_each_choice_and_of_what_to_try(cli, scheme):
    run = cli("explain", scheme, "--worker", "bo", "--words", "student,site")
    assert run.code == 0
    assert run.out.splitlines() == [
        "bo is unplaced.",
        "- shut (1st choice) has no seats.",
        "- mill (2nd choice) did not list bo.",
        "- north (3rd choice) is full of students it ranks higher: "
        "bo is 3rd, and the last it took is 1st.",
        "bo did not list 1 site with a free seat: barn.",
        "No robust matching does better for bo.",
    ]


def test_an_empty_firm_hears_whom_it_left_off_its_list(cli, scheme):
    assert cli("explain", scheme, "--firm", "mill").out.splitlines() == [
        "mill is empty, with 0 of 2 seats filled.",
        "- ann (ranked 1st) did not list mill.",
        "mill did not list 1 worker who would rather be there: bo.",
        "1 of 3 workers listed mill.",
        "No robust matching does better for mill.",
    ]


def test_a_matching_that_is_not_stable_is_not_defended(cli, scheme, tmp_path):
    (tmp_path / "placed.csv").write_text("worker,firm\ncy,north\n")
    run = cli("explain", scheme, "--worker", "ann", "--matching", tmp_path / "placed.csv", "--json")
    found = json.loads(run.out)
    assert [choice["kind"] for choice in found["choices"]] == ["blocking"]
    assert (found["can_do_better"], found["better"]["ann"]) == (True, "north")


def test_after_a_lottery_the_ranks_are_as_given_and_the_loser_is_told_so():
    lists = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": [["ann", "bo"]]}}
    market = rc.read(lists, break_ties=1)
    (loser,) = (worker for worker, firm in rc.solve(market).matching.items() if firm is None)
    found = rc.explain(market, worker=loser)
    assert found.choices[0].text.endswith("is level with the last, and the lottery decided.")
    assert "another lottery" in found.because[-1]


def test_without_a_robust_matching_the_question_gets_the_reason_for_that(cli):
    run = cli("explain", "fixtures/placement_conflict.json", "--worker", "cy")
    assert run.out.startswith("No matching is robust") and "--matching" in run.out


def test_where_ties_leave_no_matching_the_question_is_offered_again_under_weak(cli, tmp_path):
    lists = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": [["ann", "bo"]]}}
    (tmp_path / "tied.json").write_text(json.dumps({"profiles": [lists]}))
    run = cli("explain", tmp_path / "tied.json", "--worker", "bo")
    assert run.out.endswith("--ties weak --worker=bo\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--worker", "an"], "Did you mean 'ann'"),
        (["--firm", "ann"], "there is no firm 'ann'"),
        (["--matching", "placed.csv"], "Add --worker"),
        (["--worker", "ann", "--firm", "mill"], "not allowed with"),
    ],
)
def test_a_bad_question_is_refused(cli, scheme, flags, message):
    run = cli("explain", scheme, *flags)
    assert run.code == 2 and message in run.err
