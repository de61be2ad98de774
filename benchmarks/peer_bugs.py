"""The bugs that `cross_check` finds in six solvers from PyPI, and where it passes them.

The adapters for `matching` and algmatch are run from the text of the researchers' guide.
`peer_faults.py` shows the bugs in roommates, project allocation and matchingproblems again, with
none of our code.
"""

import io
import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import redirect_stderr
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import robust_cp as rc
from benchmarks.measure import ROOT, Row
from benchmarks.peers import PYTHON

SEEDS = range(5)
PASSES = 1_000  # markets
ADAPTER = re.compile(r'^```python title="test_with_\w+\.py"\n(.*?)^```$', re.M | re.S)


class Trial(NamedTuple):
    """A solver with options for `cross_check`, and the kinds or causes of its known faults."""

    name: str
    solver: Any
    options: dict[str, Any]
    faults: tuple[str, ...] = ()
    within: int = 200  # Each seed must show each fault within so many markets.


def guide() -> dict[str, Any]:
    """All that the guide's adapters define."""
    names: dict[str, Any] = {}
    for text in ADAPTER.findall((ROOT / "docs" / "researchers.md").read_text(encoding="utf-8")):
        exec(text, names)
    return names


def trials(names: dict[str, Any]) -> Iterator[Trial]:
    strict = {"given": "dicts", "only": "strict", "promises": "workers"}
    open_firms = {**strict, "only": "strict no-closed-firms"}
    yield Trial("`matching` with `clean=True`", names["with_matching"], strict, ("IndexError",))
    yield Trial("`matching` without closed firms", names["with_matching"], open_firms)

    algmatch, tied = names["with_algmatch"], {"given": "dicts", "promises": "workers"}
    open_firms = {**tied, "only": "no-closed-firms"}
    yield Trial("algmatch, super-stable", algmatch, tied, ("capacity",))
    yield Trial("algmatch, super-stable, without closed firms", algmatch, open_firms)
    by_hospitals = partial(algmatch, ties="strong", side="hospitals")
    strong = {"given": "dicts", "only": "no-closed-firms", "ties": "strong"}
    yield Trial("algmatch, strongly stable", by_hospitals, strong, ("decision",), within=2_000)

    others = import_module("benchmarks.peer_adapters")
    kit, arrays = others.with_socialchoicekit, {"given": "arrays"}
    yield Trial("socialchoicekit, hospital-oriented", kit, arrays, ("capacity", "unacceptable"))
    by_residents = partial(kit, resident_oriented=True)
    yield Trial(
        "socialchoicekit, resident-oriented", by_residents, arrays | {"promises": "workers"}
    )

    only = "one-to-one mutual nonempty"
    largest = {"given": "dicts", "only": only, "ties": "weak", "promises": "placed"}
    yield Trial("pyhrtc with `dummy_variables=True`", others.with_pyhrtc, largest, ("blocking",))
    yield Trial("pyhrtc without them", partial(others.with_pyhrtc, dummy_variables=False), largest)


def wider_trials() -> Iterator[Trial]:
    """Project allocation, roommates, couples, and the integer programs of matchingproblems."""
    peers = import_module("benchmarks.peer_adapters")
    only = "projects strict profiles=1"
    solver, best = peers.projects_with_matching, {"promises": "workers"}
    faults = ("IndexError", "ValueError")
    yield Trial("`matching`, projects", solver, {"only": only, **best}, faults, within=3_000)
    usual = {"only": f"{only} no-closed-firms mutual", **best}
    yield Trial("`matching`, projects, mutual lists and no capacity of 0", solver, usual)
    solver = peers.projects_with_algmatch
    by_lecturers = partial(solver, side="lecturers")
    yield Trial(
        "algmatch, projects, for lecturers", by_lecturers, {"only": only}, ("group_capacity",)
    )
    usual = {"only": f"{only} no-closed-firms", **best}
    yield Trial("algmatch, projects, no capacity of 0", solver, usual)
    tied = {"only": "projects profiles=1 no-closed-firms"}
    yield Trial("the same, super-stable", partial(solver, ties="super"), tied)

    only = "roommates strict profiles=1"
    solver, even = peers.roommates_with_algmatch, {"only": f"{only} complete even"}
    yield Trial("algmatch, roommates", solver, {"only": f"{only} nonempty even"}, ("decision",))
    yield Trial("algmatch, an even number of roommates with complete lists", solver, even)
    # It defines a matching as pairing everyone, and refuses incomplete lists.
    yield Trial("`matching`, the same", peers.roommates_with_matching, even)

    def where_integral(document: dict[str, Any]) -> object:
        """A fractional solution is no claim about stable matchings, so it is not judged."""
        if peers.scarf_solution(document).is_int:
            return peers.couples_with_scarf(document)
        return rc.solve(rc.Market.from_dict(document)).matching

    couples = {"only": "couples strict profiles=1 complete-firms"}
    yield Trial("scarfmatch, where its solution is integral", where_integral, couples)

    if (peers.PYTHON_3_12.parent.parent / "installed").exists():
        solver = peers.with_matchingproblems
        weak = {"given": "dicts", "ties": "weak", "only": "mutual nonempty", "promises": "placed"}
        yield Trial(
            "matchingproblems, `-stab -maxsize 1`", solver, weak, ("TypeError",), within=100
        )
        weak = weak | {"only": "mutual nonempty no-closed-firms"}
        yield Trial("the same without closed firms", solver, weak)
        by_cost = partial(solver, options="-maxsize 1 -mincost 2 1 1")
        weak = weak | {"promises": "egalitarian"}
        yield Trial("matchingproblems with `-mincost 2 1 1`", by_cost, weak, ("decision",), 1_000)


def judged(trial: Trial) -> Row:
    if not trial.faults:
        verdict = rc.cross_check(trial.solver, PASSES, **trial.options)
        wrong = 0 if verdict else max(1, len(verdict.disagreements))
        measured = verdict.reason or f"passes {PASSES:,} markets"
        return Row(trial.name, measured, wrong, "wrong", at_most=0)
    verdicts = [rc.cross_check(trial.solver, trial.within, seed, **trial.options) for seed in SEEDS]
    latest = max(first_market(verdict, fault) for verdict in verdicts for fault in trial.faults)
    shrunk = [verdict.counterexample for verdict in verdicts if verdict.counterexample]
    agents = max((len({*m.workers, *m.firms}) for m in shrunk), default=0)
    measured = f"`{verdicts[0].reason}`; shrunk to {agents} agents at most"
    work = f"{trial.name}: the markets it takes to find, at worst of {len(SEEDS)} seeds"
    return Row(work, measured, latest, "markets", at_most=trial.within)


def first_market(verdict: rc.CrossCheck, fault: str) -> float:
    """How many markets it took to show the fault."""
    showing = (each for each in verdict.disagreements if fault in f"{each.kind} {each.cause}")
    return min((int(each.source) + 1 for each in showing), default=float("inf"))


def peer_bugs() -> Iterator[Row]:
    if not PYTHON.exists():
        yield Row("bugs in other solvers", "not run: `make bench` installs the peers")
        return
    # Both environments come from one Python. Ours stays first, for the libraries that both have.
    base = str(PYTHON.parent.parent)
    sys.path.append(sysconfig.get_path("purelib", "venv", {"base": base, "platbase": base}))
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")  # Threads slow scarfmatch on tiny markets.
    try:
        with redirect_stderr(io.StringIO()):  # The peers warn at length.
            names = guide()
            names["test_matching"]()
            names["test_algmatch"]()
            rows = list(map(judged, [*trials(names), *wider_trials()]))
    finally:
        sys.path.pop()
    yield from rows


def peer_faults() -> Iterator[Row]:
    if not PYTHON.exists():
        yield Row("those bugs, without our code", "not run: `make bench` installs the peers")
        return
    line = [PYTHON, "-E", "-m", "benchmarks.peer_faults"]
    ran = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, check=True)
    verdicts = [line.split(":")[0] for line in ran.stdout.splitlines()]
    measured = f"{verdicts.count('confirmed')} confirmed"
    missing = len(verdicts) - verdicts.count("confirmed")
    yield Row("those bugs, without our code", measured, missing, "not confirmed", at_most=0)


BENCHMARKS = (peer_bugs, peer_faults)
