"""The schedule follows its stated rules, and depends on nothing but its arguments."""

import copy
import random
import subprocess
import sys
from dataclasses import FrozenInstanceError, replace

import pytest

from robust_cp.market import Market, Problem
from robust_cp.solver.method_table import METHODS, Method
from robust_cp.verify.comparison.evidence import OUTCOMES, ListingOutcome
from robust_cp.verify.comparison.replies import DECISION, OPTIMA
from robust_cp.verify.comparison.schedule import PLAIN_RUN, depth_for, make_schedule
from robust_cp.verify.generators.families import generate
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import EXTRAS, SUBJECTS, Shares, Subject
from tests.samples import ROOT

NONE, ONE = ListingOutcome(True, 0, False), ListingOutcome(True, 1, False)
SEVERAL, SIZES_DIFFER = ListingOutcome(True, 3, False), ListingOutcome(True, 3, True)
UNLISTED = ListingOutcome(False, 1, False)


def strict(workers, seed=0):
    return Problem(generate("uniform", workers, profiles=1, seed=seed))


def tied(workers, ties, profiles=1):
    """Everyone is indifferent among the whole other side."""
    lists = {
        "workers": {f"w{i}": [[f"f{j}" for j in range(workers)]] for i in range(workers)},
        "firms": {f"f{i}": [[f"w{j}" for j in range(workers)]] for i in range(workers)},
    }
    return Problem(Market.from_dict({"profiles": [lists] * profiles}), ties)


def tasks_of(schedule):
    return {task.subject: task for task in schedule.tasks}


def running(schedule, outcome):
    return {*schedule.listers, *(task.subject for task in schedule.tasks if outcome in task.on)}


def questions(schedule, subject, outcome):
    return next(case for case in tasks_of(schedule)[subject].agenda.questions if outcome in case.on)


@pytest.mark.parametrize("depth", ["thorough", "full", "sampled"])
def test_it_is_a_frozen_value_that_runs_no_method(depth, monkeypatch):
    problems = [Plan().problem(number)[0] for number in (*range(20), 196)]
    monkeypatch.setattr(Method, "_load", None)
    state = random.getstate()
    first = [make_schedule(problem, Plan(), depth) for problem in problems]
    assert random.getstate() == state
    again = [make_schedule(copy.deepcopy(problem), Plan(), depth) for problem in problems[::-1]]
    assert first == again[::-1] and hash(first[0]) == hash(again[-1])
    with pytest.raises(FrozenInstanceError):
        first[0].thorough = True


def test_other_processes_make_the_same_schedules(monkeypatch):
    program = (
        "from robust_cp.verify.comparison.schedule import make_schedule\n"
        "from robust_cp.verify.plan import Plan\n"
        "for number in range(30):\n"
        "    for depth in ('full', 'sampled'):\n"
        "        made = make_schedule(Plan().problem(number)[0], Plan(), depth)\n"
        "        print(made.listers, made.skipped, [(t.subject, sorted(t.on)) for t in made.tasks])"
    )
    printed = set()
    for hash_seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        printed.add(subprocess.check_output([sys.executable, "-c", program], cwd=ROOT))
    assert len(printed) == 1


def test_only_the_later_markets_of_a_run_that_names_nothing_are_sampled():
    assert depth_for(Plan(), "market.json") == "thorough"
    assert depth_for(Plan(), PLAIN_RUN - 1) == "full"
    assert depth_for(Plan(), PLAIN_RUN) == "sampled"
    assert depth_for(Plan(methods=("lp",)), PLAIN_RUN) == "full"
    assert depth_for(Plan(exhaustive=3), PLAIN_RUN) == "full"


def test_a_file_gets_every_question_from_every_subject_in_range():
    schedule = make_schedule(strict(4), Plan(), "thorough")
    out_of_range = "cutoffs", "critical", "deferred", "flow"
    assert (schedule.out_of_range, schedule.skipped) == (out_of_range, ())
    assert schedule.listers == ("brute", "sat", "cpsat", "poset", "xp")
    assert schedule.filtered_on == OUTCOMES
    for outcome in OUTCOMES:
        assert running(schedule, outcome) == {*METHODS, *EXTRAS} - set(out_of_range)
        assert questions(schedule, "cpsat", outcome).all_of == (DECISION, *OPTIMA)


@pytest.mark.parametrize(("workers", "oracles"), [(4, ("brute", "sat")), (12, ("sat", "cpsat"))])
def test_a_named_method_gets_two_oracles_that_answer_only_if_they_cannot_list(workers, oracles):
    schedule = make_schedule(strict(workers), Plan(methods=("lp",)), "full")
    tasks = tasks_of(schedule)
    assert schedule.listers == oracles and tasks.keys() == {"lp", *oracles}
    assert all(UNLISTED in tasks[name].on and SEVERAL not in tasks[name].on for name in oracles)


def test_a_method_that_is_too_slow_runs_only_by_name():
    lists = [[agent] for agent in range(12)]
    problem = Problem(Market.from_arrays([(lists, lists)]))
    assert "brute" in make_schedule(problem, Plan(), "full").skipped
    assert "brute" in make_schedule(problem, Plan(methods=("brute",)), "full").listers


@pytest.mark.parametrize(
    ("problem", "judges"),
    [
        (strict(4), ("poset", "brute")),
        (strict(12), ("poset", "sat")),
        (tied(3, "weak"), ("cutoffs", "brute")),
        (tied(12, "strong"), ("critical", "sat")),
        (tied(12, "strong", profiles=2), ("auto", "cpsat")),  # `auto` may use `sat` here.
        (tied(60, "weak"), ("cutoffs", "certificates")),
        (tied(60, "weak", profiles=2), ("auto", "certificates")),
    ],
)
def test_a_sampled_market_has_two_independent_judges(problem, judges):
    assert make_schedule(problem, Plan(), "sampled").judges[:2] == judges


def test_a_subject_is_drawn_by_the_shares_in_its_row(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", replace(METHODS["lp"], name="toy"))
    monkeypatch.setitem(SUBJECTS, "toy", Subject(Shares(0, 1, 0.5, 0, sizes_differ=0)))
    schedules = [make_schedule(strict(5, seed), Plan(), "sampled") for seed in range(400)]

    def share(outcome):
        return sum("toy" in running(each, outcome) for each in schedules) / len(schedules)

    assert (share(NONE), share(ONE), share(SIZES_DIFFER)) == (0, 1, 0)
    assert share(SEVERAL) == share(UNLISTED) == pytest.approx(0.5, abs=0.1)


def test_with_at_most_one_matching_a_method_gets_one_question():
    schedule = make_schedule(strict(4), Plan(), "full")
    every = (DECISION, *OPTIMA)
    assert questions(schedule, "poset", SEVERAL)[1:] == (every, ())
    assert questions(schedule, "poset", ONE)[1:] == ((), every)
    assert questions(schedule, "cpsat", SEVERAL)[1:] == ((), every)  # It is always asked once.


def test_at_scale_cutoffs_gets_a_fixed_effort_and_no_stages():
    small, at_scale = (make_schedule(tied(size, "weak"), Plan(), "full") for size in (3, 60))
    assert tasks_of(small)["cutoffs"].agenda[1:] == (OUTCOMES, False)
    assert tasks_of(at_scale)["cutoffs"].agenda[1:] == (frozenset(), True)
    assert (at_scale.listers, at_scale.needed) == ((), DECISION)


def test_a_file_of_that_size_is_large_but_gets_the_whole_method():
    schedule = make_schedule(tied(60, "weak"), Plan(), "thorough")
    assert schedule.large and not schedule.judges
    assert not tasks_of(schedule)["cutoffs"].agenda.by_heuristics


def test_every_row_belongs_to_a_subject():
    assert SUBJECTS.keys() <= {*METHODS, *EXTRAS}
