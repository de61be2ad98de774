"""Outside solvers for roommates and for couples: right ones pass, and wrong ones are shrunk."""

import json
import shlex
import sys

import pytest

import robust_cp as rc
from robust_cp.verify import scope
from robust_cp.verify.campaigns import hints
from tests import reference
from tests.samples import FIXTURES, ROOT
from tests.verify.outside.solvers import right

PATH = rc.read(FIXTURES / "roommates_path.json")


@pytest.fixture(autouse=True)
def no_hints(monkeypatch):
    monkeypatch.setattr(hints, "SECONDS", 0)


def on_dicts(people):
    return right({"profiles": [{"people": people}]})


def on_arrays(people):
    rows = {str(p): [str(q) for q in row if q >= 0] for p, row in enumerate(people.tolist())}
    found = on_dicts(rows)
    return found and [int(partner or -1) for partner in found.values()]


@pytest.mark.parametrize(
    ("ties", "independent", "promises"),
    [("super", True, "all"), ("strong", False, "count"), ("weak", False, "egalitarian")],
)
def test_a_right_solver_is_never_blamed(ties, independent, promises):
    def solver(document):
        found = reference.robust_matchings(document, ties, independent)
        if promises != "egalitarian":
            return found if promises == "all" else len(found)
        largest = reference.largest(found)
        return min(largest, key=lambda m: reference.value(document, m, promises), default=None)

    rules = {"ties": ties, "independent": independent, "promises": promises}
    rc.cross_check(solver, 20, only="roommates couples size=5", **rules).assert_ok()


@pytest.mark.parametrize(("solver", "given"), [(on_dicts, "dicts"), (on_arrays, "arrays")])
def test_roommates_come_as_one_argument(solver, given):
    rc.cross_check(solver, 10, only="roommates", given=given).assert_ok()


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ({"1": "2", "2": "1", "3": None}, None),
        ({2: 1}, None),
        ([("2", "1")], None),
        ({frozenset("12")}, None),
        (None, "says none, but {1:2} is robust"),
        ([("2", "3")], "returns {2:3}, where 1:2 is blocking in A"),
        ({"1": "2", "2": "3", "3": "2"}, "do not name each other: 2 is with 1 and with 3"),
        ({"1": "2", "2": None}, "do not name each other: 2 is with 1 and with nobody"),
        ({"1": "2", "2": "1", "3": "3"}, "pairs 3 with themselves"),
        (["2", "1"], "2 partners, not one for each of 3 people"),
    ],
)
def test_each_answer_for_people_has_one_reading(answer, fault):
    verdict = rc.cross_check(lambda _: answer, 0, only="roommates size=3..3", markets=[PATH])
    assert verdict.ok == (fault is None)
    assert all(fault in found.detail for found in verdict.disagreements)
    assert "worker" not in verdict.report and "firm" not in verdict.report


def pairs_everyone(people):
    found = on_dicts(people)
    return found if found and all(found.values()) else None


def test_a_solver_that_leaves_nobody_single_is_shrunk_to_three_people(monkeypatch):
    only = "roommates complete strict nonempty"
    monkeypatch.setattr(hints, "SECONDS", 60)
    monkeypatch.setattr(hints, "MARKETS", 25)
    verdict = rc.cross_check(pairs_everyone, 10, only=only, given="dicts")
    assert verdict.counterexample.people.all == ("p1", "p2", "p3")
    assert 'add only="even"' in verdict.hint
    with pytest.raises(AssertionError, match="says none"):
        exec(verdict.report.splitlines()[-1].strip(), {"pairs_everyone": pairs_everyone})


def test_shrinking_keeps_an_even_number_and_the_account_speaks_of_people():
    verdict = rc.cross_check(lambda _: {}, 3, only="roommates even mutual profiles=1")
    assert len(verdict.counterexample.people) == 2
    assert "p1 and p2 block: p1 is single, and p2 is single." in verdict.report


def keeps_couples_apart(document):
    def shorter(lists):
        return {name: [pair for pair in row if pair[0] != pair[1]] for name, row in lists.items()}

    profiles = [each | {"couples": shorter(each["couples"])} for each in document["profiles"]]
    return right(document | {"profiles": profiles})


@pytest.mark.parametrize("terms", ["strict", "strict mutual nonempty"])
def test_a_solver_that_keeps_couples_apart_is_shrunk_to_one_couple_and_one_firm(terms):
    verdict = rc.cross_check(keeps_couples_apart, 12, only=f"couples size=4 {terms}")
    small = verdict.counterexample
    assert (len(small.workers), small.capacities.tolist(), len(small.profiles)) == (2, [2], 1)
    assert "c1 blocks with f1+f1: it would leave -+- for that, and f1 would take" in verdict.report


@pytest.mark.parametrize("only", [None, "features", "roommates", "couples"])
def test_a_solver_gets_a_model_only_if_it_asks_for_that_one(only):
    seen = []

    def solver(market):
        seen.append(set(scope.feature_terms(market)) & {"roommates", "couples"})
        return rc.solve(market, "brute")

    own = [PATH, rc.read(FIXTURES / "couples_none.json")] if only else []
    assert rc.cross_check(solver, 6, only=only, given="market", markets=own).ok
    assert all(models == {only} & {"roommates", "couples"} for models in seen)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"markets": [PATH]}, 'Give only="roommates"'),
        ({"only": "roommates", "promises": "workers"}, "no meaning among roommates"),
        ({"only": "roommates couples", "given": "dicts"}, "Take the document"),
        ({"only": "roommates groups"}, "no market meets both"),
        ({"only": "roommates even size=3..3"}, "no market meets both"),
        ({"only": "even"}, "Add roommates"),
        ({"only": "couples size=1"}, "leaves no room"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    with pytest.raises(rc.MarketError, match=message):
        rc.cross_check(right, 1, **options)


def test_a_command_gets_people_as_json(cli, tmp_path):
    script = (
        f"import json, sys; sys.path.insert(0, {str(ROOT)!r}); from tests import reference\n"
        "for line in sys.stdin:\n"
        "    print(len(reference.robust_matchings(dict(profiles=[json.loads(line)]))))"
    )
    words = "--stream", "--given", "dicts", "--promises", "count", "--only", "roommates"
    command = shlex.join([sys.executable, "-S", "-c", script])
    ran = cli("verify", "--command", command, *words, "--random", 5, "--json", "--out", tmp_path)
    assert json.loads(ran.out)["methods"]["solver"]["agreed"] == 5
