"""Adapters for the peers that the researchers' guide leaves out. They use none of our code."""

import atexit
import json
import re
import subprocess
import warnings
from functools import cache
from pathlib import Path

import algmatch
import numpy as np
import scarf
from matching.exceptions import NoStableMatchingWarning
from matching.games import StableRoommates, StudentAllocation
from pulp import PULP_CBC_CMD
from pyhrtc.basics import Agent, Instance
from pyhrtc.models import MAX_SMTI_IP
from socialchoicekit.deterministic_matching import GaleShapley
from socialchoicekit.profile_utils import StrictProfile

PYTHON_3_12 = Path(__file__).parent.parent / ".venv-peers-3.12" / "bin" / "python"


def with_socialchoicekit(workers, firms, capacities, resident_oriented=False):
    def ranks(table):
        ranked = np.full(table.shape, np.nan)
        for agent, place in np.argwhere(table >= 0):
            ranked[agent, table[agent, place]] = place + 1
        return ranked.view(StrictProfile)

    rule = GaleShapley(resident_oriented, zero_indexed=True)
    return rule.scf(ranks(workers), ranks(firms), capacities)


def with_pyhrtc(workers, firms, capacities, dummy_variables=True):
    def agents(lists):
        by_name = {name: Agent(name) for name in lists}
        for name, row in lists.items():
            by_name[name].preferences = [tie if isinstance(tie, list) else [tie] for tie in row]
        return by_name

    model = MAX_SMTI_IP(Instance(agents(workers), None, agents(firms)))
    model.dummy_variables, model.solver = dummy_variables, PULP_CBC_CMD(msg=False)
    return model.solve()


def roommates_with_matching(document):
    """It tells of "none" by a warning, and returns a matching all the same."""
    game = StableRoommates.create_from_dictionary(document["profiles"][0]["people"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = game.solve()
    if any(each.category is NoStableMatchingWarning for each in caught):
        return None
    return {person.name: partner and partner.name for person, partner in found.items()}


def roommates_with_algmatch(document):
    people = document["profiles"][0]["people"]
    lists = {_numbers(people, person): _numbers(people, row) for person, row in people.items()}
    found = algmatch.SR(dictionary=lists).get_stable_matching()
    return found and _by_name(found, people, people)


def projects_with_matching(document, side="student"):
    (profile,), groups = document["profiles"], document["groups"]
    limits = {name: group["capacity"] for name, group in groups.items()}
    given = profile["workers"], profile["groups"], _supervisors(groups), document["capacities"]
    found = StudentAllocation.create_from_dictionaries(*given, limits, clean=True).solve(side)
    return {student.name: project.name for project, held in found.items() for student in held}


def projects_with_algmatch(document, side="students", ties=None):
    (profile,), groups = document["profiles"], document["groups"]
    students, seats, supervisors = profile["workers"], document["capacities"], _supervisors(groups)
    given = {
        "students": {_numbers(students, s): _numbers(seats, row) for s, row in students.items()},
        "projects": {
            _numbers(seats, p): {"capacity": seats[p], "lecturer": _numbers(groups, supervisors[p])}
            for p in seats
        },
        "lecturers": {
            _numbers(groups, name): {
                "capacity": group["capacity"],
                "preferences": _numbers(students, profile["groups"].get(name, [])),
            }
            for name, group in groups.items()
        },
    }
    if ties is None:
        problem = algmatch.SPAS(dictionary=given, optimised_side=side)
    else:
        problem = algmatch.SPAST(dictionary=given, optimised_side=side, stability_type=ties)
    found = problem.get_stable_matching()
    return found and _by_name(found["student_sided"], students, seats)


def scarf_solution(document):
    """Scarf's algorithm always ends, but perhaps with a fractional matching."""
    (profile,), couples = document["profiles"], document["couples"]
    firms = {name: i for i, name in enumerate(profile["firms"])} | {None: -1}
    doctors = {name: i for i, name in enumerate(_singles(document))}
    by_single = [[firms[firm] for firm in profile["workers"][name]] for name in doctors]
    for couple, members in enumerate(couples.values()):
        doctors |= {name: (couple, half) for half, name in enumerate(members)}
    by_couple = [[(firms[f], firms[g]) for f, g in profile["couples"][name]] for name in couples]
    by_firm = [[doctors[name] for name in row] for row in profile["firms"].values()]
    seats = [document["capacities"].get(name, 1) for name in profile["firms"]]
    return scarf.solve(scarf.create_instance(by_single, by_couple, by_firm, seats))


def couples_with_scarf(document):
    """For a market on which `scarf_solution` is integral."""
    solution, firms = scarf_solution(document), [*document["profiles"][0]["firms"], None]
    found = {name: solution.s(i) or [-1] for i, name in enumerate(_singles(document))}
    matching = {name: firms[held] for name, (held,) in found.items()}
    for couple, members in enumerate(document["couples"].values()):
        (pair,) = solution.c(couple) or [(-1, -1)]
        matching |= {name: firms[held] for name, held in zip(members, pair, strict=True)}
    return matching


def with_matchingproblems(workers, firms, capacities, options="-maxsize 1"):
    """Its weakly stable matching, in the form for hospitals and residents."""

    def written(names, row):
        ties = (_numbers(names, tie if isinstance(tie, list) else [tie]) for tie in row)
        return " ".join(f"({' '.join(map(str, t))})" if len(t) > 1 else str(t[0]) for t in ties)

    lines = [f"{len(workers)} {len(firms)}"]
    lines += [f"{i}: {written(firms, row)}" for i, row in enumerate(workers.values(), 1)]
    for i, (firm, row) in enumerate(firms.items(), 1):
        lines.append(f"{i}: 0: {capacities[firm]}: {written(workers, row)}")
    report = matchingproblems_report("\n".join(lines), f"-na 2 -twopl -stab {options}")
    if report.startswith("raised"):
        raise RuntimeError(report.removeprefix("raised "))
    if "pulp_status: Infeasible" in report:
        return None
    held = re.search(r"^matching: (.*)$", report, re.M)[1].split()
    return {worker: [None, *firms][int(firm)] for worker, firm in zip(workers, held, strict=True)}


def matchingproblems_report(text, options):
    process = _matchingproblems()
    print(json.dumps([text, options.split()]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


@cache
def _matchingproblems():
    line = [PYTHON_3_12, "-I", Path(__file__).with_name("run_matchingproblems.py")]
    process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(process.communicate)  # This ends its input, and waits for it to exit.
    return process


def _numbers(names, entry):
    """A name as its position among `names`, from 1; or a list of names, or of ties, likewise."""
    if isinstance(entry, list):
        return [_numbers(names, each) for each in entry]
    return list(names).index(entry) + 1


def _by_name(found, owners, others):
    """algmatch calls agent 1 "r1" or "s1", and gives "" for no partner."""
    owners, others = list(owners), list(others)
    return {owners[int(a[1:]) - 1]: others[int(b[1:]) - 1] for a, b in found.items() if b}


def _supervisors(groups):
    return {project: name for name, group in groups.items() for project in group["firms"]}


def _singles(document):
    members = {name for two in document["couples"].values() for name in two}
    return [name for name in document["profiles"][0]["workers"] if name not in members]
