"""Runs in the peers' environment: reads a market, and prints the time and each worker's firm."""

import json
import statistics
import sys
import threading
import time

Rows = list[list[int]]


def algmatch(workers: Rows, firms: Rows) -> tuple[float, list[int]]:
    from algmatch import StableMarriageProblem

    given = {"men": dict(enumerate(workers)), "women": dict(enumerate(firms))}
    began = time.perf_counter()
    found = StableMarriageProblem(dictionary=given).get_stable_matching()["man_sided"]
    return time.perf_counter() - began, [int(found[f"m{w}"][1:]) for w in range(len(workers))]


def matching(workers: Rows, firms: Rows) -> tuple[float, list[int]]:
    from matching.games import StableMarriage

    began = time.perf_counter()
    game = StableMarriage.create_from_dictionaries(dict(enumerate(workers)), dict(enumerate(firms)))
    found = {worker.name: firm.name for worker, firm in game.solve().items()}
    return time.perf_counter() - began, [found[w] for w in range(len(workers))]


def algmatch_roommates(people: Rows) -> tuple[float, list[int]]:
    from algmatch import StableRoommatesProblem

    began = time.perf_counter()
    found = StableRoommatesProblem(dictionary=dict(enumerate(people))).get_stable_matching()
    return time.perf_counter() - began, [int(found[f"r{p}"][1:]) for p in range(len(people))]


def matching_roommates(people: Rows) -> tuple[float, list[int]]:
    from matching.games import StableRoommates

    began = time.perf_counter()
    game = StableRoommates.create_from_dictionary(dict(enumerate(people)))
    found = {person.name: partner.name for person, partner in game.solve().items()}
    return time.perf_counter() - began, [found[p] for p in range(len(people))]


def algmatch_projects(document: dict) -> tuple[float, dict]:
    from algmatch import StudentProjectAllocation

    students, supervisors, owners, seats, limits = _project_dictionaries(document)
    s, p, g = ({name: i for i, name in enumerate(side)} for side in (students, owners, limits))
    given = {
        "students": {s[name]: [p[each] for each in row] for name, row in students.items()},
        "projects": {p[name]: {"capacity": seats[name], "lecturer": g[owners[name]]} for name in p},
        "lecturers": {
            g[name]: {"capacity": limits[name], "preferences": [s[each] for each in row]}
            for name, row in supervisors.items()
        },
    }
    began = time.perf_counter()
    problem = StudentProjectAllocation(dictionary=given, optimised_side="students")
    found = problem.get_stable_matching()["student_sided"]
    seconds, projects = time.perf_counter() - began, {f"p{i}": name for name, i in p.items()}
    return seconds, {name: projects.get(found[f"s{i}"]) for name, i in s.items()}


def matching_projects(document: dict) -> tuple[float, dict]:
    from matching.games import StudentAllocation

    given = _project_dictionaries(document)
    began = time.perf_counter()
    found = StudentAllocation.create_from_dictionaries(*given).solve()
    seconds = time.perf_counter() - began
    placed = {student.name: project.name for project, held in found.items() for student in held}
    return seconds, dict.fromkeys(given[0]) | placed


def _project_dictionaries(document: dict) -> tuple[dict, ...]:
    """The two sides' lists, each project's supervisor and seats, and the supervisors' limits."""
    (profile,), groups = document["profiles"], document["groups"]
    owners = {project: name for name, group in groups.items() for project in group["firms"]}
    seats = dict.fromkeys(owners, 1) | document["capacities"]
    limits = {name: group["capacity"] for name, group in groups.items()}
    return profile["workers"], profile["groups"], owners, seats, limits


_TWO_SIDED = algmatch, matching, algmatch_projects, matching_projects
PEERS = {each.__name__: each for each in (*_TWO_SIDED, algmatch_roommates, matching_roommates)}


def main() -> None:
    peer, tables = PEERS[sys.argv[1]], json.load(sys.stdin)
    runs = [peer(*tables)]
    if runs[0][0] < 20:  # A longer run varies little.
        runs += [peer(*tables), peer(*tables)]
    print(json.dumps([statistics.median(seconds for seconds, _ in runs), runs[0][1]]))


if __name__ == "__main__":
    # `matching` deep-copies its linked players recursively.
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(512 * 2**20)
    threading.Thread(target=main).start()
