"""The peers' bugs on their smallest markets, shown without robust_cp.

Each market is small enough to solve by hand. Run this in the peers' environment:
`.venv-peers/bin/python -m benchmarks.peer_faults`.
"""

import signal
import warnings

import algmatch
from matching.games import StableRoommates, StudentAllocation

from benchmarks.peer_adapters import PYTHON_3_12, matchingproblems_report

# One student wants one project, whose lecturer takes nobody. The only matching is empty.
NO_ROOM = {
    "students": {1: [1]},
    "projects": {1: {"capacity": 1, "lecturer": 1}},
    "lecturers": {1: {"capacity": 0, "preferences": [1]}},
}


def raises(kind, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except kind:
        return True
    return False


def algmatch_says_none_if_someone_stays_single():
    """1 and 2 are each other's first choice, and 3 lists only 2, so pairing 1 and 2 is stable."""
    return algmatch.SR(dictionary={1: [2], 2: [1, 3], 3: [2]}).get_stable_matching() is None


def algmatch_gives_a_student_to_a_lecturer_of_capacity_0():
    found = algmatch.SPAS(dictionary=NO_ROOM, optimised_side="lecturers").get_stable_matching()
    return found["student_sided"] == {"s1": "p1"}


def algmatch_never_ends_with_a_lecturer_of_capacity_0():
    def stop(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(5)
    try:
        problem = algmatch.SPAS(dictionary=NO_ROOM, optimised_side="students")
        return raises(TimeoutError, problem.get_stable_matching)
    finally:
        signal.alarm(0)


def matching_raises_for_a_lone_roommate():
    """For other odd numbers it warns of "none", since it wants everyone matched."""
    return raises(IndexError, StableRoommates.create_from_dictionary({1: []}).solve)


def matching_raises_with_supervisors_of_capacity_0():
    """`clean=True` is to remove them. The only matching is empty."""
    lists = {"s": ["q", "p"]}, {"g": ["s"], "h": ["s"]}, {"p": "g", "q": "h"}
    return raises(IndexError, _allocate, *lists, {"p": 1, "q": 1}, {"g": 0, "h": 0})


def matching_raises_if_a_supervisor_lists_a_student_who_did_not_apply():
    """`clean=True` is to drop u from the list of h. Then s has p, and t has q."""
    students = {"s": ["p"], "t": ["q"], "u": ["q"]}
    lists = students, {"g": ["t", "u"], "h": ["s", "u"]}, {"q": "g", "p": "h"}
    return raises(ValueError, _allocate, *lists, {"p": 1, "q": 1}, {"g": 1, "h": 1})


def matchingproblems_says_infeasible_for_two_students_and_two_seats():
    """Both fit, at a cost of 1 + 1 + 1 + 2. It bounds the cost by 4, as if no rank were over 1."""
    market, options = "2 1\n1: 1\n2: 1\n1: 0: 2: 1 2", "-na 2 -twopl -stab -maxsize 1"
    has_both = "matching: 1 1" in matchingproblems_report(market, options)
    return has_both and "Infeasible" in matchingproblems_report(market, f"{options} -mincost 2 1 1")


def matchingproblems_raises_at_capacity_0():
    """The only matching is empty, and it is stable."""
    report = matchingproblems_report("1 1\n1: 1\n1: 0: 0: 1", "-na 2 -twopl -stab")
    return report.startswith("raised TypeError")


def _allocate(*dictionaries):
    return StudentAllocation.create_from_dictionaries(*dictionaries, clean=True).solve()


FAULTS = [
    algmatch_says_none_if_someone_stays_single,
    algmatch_gives_a_student_to_a_lecturer_of_capacity_0,
    algmatch_never_ends_with_a_lecturer_of_capacity_0,
    matching_raises_for_a_lone_roommate,
    matching_raises_with_supervisors_of_capacity_0,
    matching_raises_if_a_supervisor_lists_a_student_who_did_not_apply,
]
if (PYTHON_3_12.parent.parent / "installed").exists():
    FAULTS += [
        matchingproblems_says_infeasible_for_two_students_and_two_seats,
        matchingproblems_raises_at_capacity_0,
    ]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for fault in FAULTS:
        print(f"{'confirmed' if fault() else 'not seen'}: {fault.__name__.replace('_', ' ')}")
