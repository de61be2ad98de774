"""Every export is loaded into a solver, and its solutions held against exhaustive search."""

import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
from pysat.formula import CNF
from pysat.solvers import Glucose4

import robust_cp as rc
from robust_cp.export import lp, minizinc
from robust_cp.export.formats import FORMATS
from robust_cp.market import Market, Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines import cpsat
from robust_cp.runtime.errors import TooLargeError
from tests import reference
from tests.oracles.cases import (
    bag,
    filtered,
    from_the_mix,
    of_unequal_sizes,
    optima_of,
    several,
    solved,
    uniform,
)
from tests.samples import FIXTURES, ROOT, RULES

MODELS = ROOT / "models"
SAMPLE = MODELS / "samples" / "market.json"
MOST_MATCHINGS, MOST_PAIRS = 500, 400  # of a fixture that MiniZinc is asked to list

needs_minizinc = pytest.mark.skipif(
    not shutil.which("minizinc"), reason="minizinc is not installed (Debian: apt install minizinc)"
)
needs_highs = pytest.mark.skipif(
    not find_spec("highspy"), reason="highspy, which reads the LP files, is not installed"
)

# In a process of its own, because some releases of highspy clash with ortools. Without an
# objective it lists every solution, cutting off each one as it is found.
HIGHS = """
import json, sys, highspy
for text_file, mode in json.load(sys.stdin):
    solver, found = highspy.Highs(), []
    solver.silent()
    solver.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    solver.setOptionValue("solve_relaxation", mode == "relax")
    assert solver.readModel(text_file) == highspy.HighsStatus.kOk
    names = solver.getLp().col_names_
    pairs = [i for i, name in enumerate(names) if name[0] == "x"]
    while solver.run() and solver.getModelStatus().name != "kInfeasible":
        assert solver.getModelStatus().name == "kOptimal"
        values = solver.getSolution().col_value
        found.append({names[i]: round(values[i], 6) for i in pairs if values[i] > 1e-6})
        if mode != "list" or not pairs:
            break
        signs = [-1 if names[i] in found[-1] else 1 for i in pairs]
        solver.addRow(1 - len(found[-1]), highspy.kHighsInf, len(pairs), pairs, signs)
    print(json.dumps(found))
"""

ODD_NAMES = ['"', "\\", "a\nb", "\\(1)", "é😀", "% # \\ c", "End", "\x7f\u2028"]
EDGE_CASES = [
    {"workers": {}, "firms": {}},
    {"workers": {"w": []}, "firms": {}},
    {"workers": {}, "firms": {"f": []}},
    {"workers": {"w": ["f"]}, "firms": {"f": []}},
    {side: {name: [name] for name in ODD_NAMES} for side in ("workers", "firms")},
]


def exported(name, problem, optimal=None):
    text = "".join(FORMATS[name].text(problem, Deadline(), optimal))
    assert text.isascii()
    return text


def matching(problem, pairs):
    found = {**dict.fromkeys(problem.market.workers), **dict(pairs)}
    assert sum(firm is not None for firm in found.values()) == len(pairs)
    return found


def legend(text, start):
    return {
        key: json.loads(pair) for key, pair in re.findall(rf"^{start} (\S+) (\[.*)", text, re.M)
    }


def listings(number):
    """Problems, each with its robust matchings."""
    yield from from_the_mix(number)
    for profile in EDGE_CASES:
        document = {"profiles": [profile]}
        yield Problem(Market.from_dict(document)), reference.robust_matchings(document)
    for rules in RULES:
        for seed in (*range(number), *several(*rules, number // 3)):
            yield solved(seed, *rules)[1:]
        yield from (filtered(seed, *rules) for seed in (0, *several(*rules, number // 3)))


def optima(number):
    """A problem, an objective, the matchings that compete and their measure."""
    for rules in RULES:
        documents = [solved(seed, *rules)[0] for seed in several(*rules, 15)]
        for cases in zip(*(optima_of(document, *rules) for document in documents), strict=True):
            telling = [case for case in cases if len(set(map(case[3], case[2]))) > 1]
            yield from (telling or cases)[:number]
    for document in of_unequal_sizes(False, 3 * number):
        yield from optima_of(document, "weak", False)


def by_highs(folder, jobs):
    """For each (problem, objective, mode), the solutions, as the share of each pair."""
    texts = [exported("lp", problem, objective) for problem, objective, _ in jobs]
    for i, text in enumerate(texts):
        (folder / f"{i}.lp").write_text(text)
    given = json.dumps([(str(folder / f"{i}.lp"), job[2]) for i, job in enumerate(jobs)])
    command = [sys.executable, "-c", HIGHS]
    done = subprocess.run(command, input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for text, line in zip(texts, done.stdout.splitlines(), strict=True):
        names = legend(text, r"\\")
        yield [{tuple(names[x]): share for x, share in point.items()} for point in json.loads(line)]


def by_minizinc(*words):
    command = ["minizinc", "--solver", "gecode", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    *lines, last = done.stdout.splitlines()
    assert last in ("==========", "=====UNSATISFIABLE====="), "the search was not complete"
    return [json.loads(line) for line in lines if line.startswith("{")]


def test_dimacs_has_a_true_header_and_one_model_for_each_robust_matching():
    for problem, expected in listings(30):
        text = exported("dimacs", problem)
        formula, names = CNF(from_string=text), legend(text, "c")
        assert f"\np cnf {formula.nv} {len(formula.clauses)}\n" in text
        with Glucose4(bootstrap_with=formula.clauses) as solver:
            models = [[names[str(v)] for v in m if str(v) in names] for m in solver.enum_models()]
        assert bag(matching(problem, pairs) for pairs in models) == bag(expected)


def test_the_cpsat_proto_loads_and_names_its_pairs():
    from google.protobuf import text_format
    from ortools.sat import cp_model_pb2

    def loaded(problem, objective=None):
        text = exported("cpsat", problem, objective)
        variables = text_format.Parse(text, cp_model_pb2.CpModelProto()).variables
        names = {i: json.loads(v.name) for i, v in enumerate(variables) if v.name}

        def read(values):
            return matching(problem, [pair for i, pair in names.items() if values[i]])

        return cpsat.parse([text], Deadline()), range(len(variables)), read

    for problem, expected in listings(6):
        proto, variables, read = loaded(problem)
        assert bag(map(read, cpsat.solutions(proto, variables, Deadline()))) == bag(expected)
    for problem, objective, robust, value in optima(1):
        proto, _, read = loaded(problem, objective)
        best = read(cpsat.minimise(proto, Deadline()).values)
        assert best in robust and value(best) == min(map(value, robust))


@needs_highs
@pytest.mark.parametrize(("stride", "mixes"), [(2, 0), (lp.PLACES_PER_SUM, lp.MOST_MIXES)])
def test_the_binary_program_has_the_robust_matchings_and_their_optima(
    monkeypatch, tmp_path, stride, mixes
):
    monkeypatch.setattr(lp, "PLACES_PER_SUM", stride)
    monkeypatch.setattr(lp, "MOST_MIXES", mixes)
    lists, bests = list(listings(30)), list(optima(2))
    jobs = [(case[0], None, "list") for case in lists] + [(*case[:2], "one") for case in bests]
    answers = by_highs(tmp_path, jobs)
    for problem, expected in lists:
        assert bag(matching(problem, list(point)) for point in next(answers)) == bag(expected)
    for problem, _, robust, value in bests:
        best = matching(problem, list(next(answers)[0]))
        assert best in robust and value(best) == min(map(value, robust))


@needs_highs
def test_the_binary_program_keeps_the_matchings_in_which_a_firm_runs(tmp_path):
    cases = [(d, firm) for d in of_unequal_sizes(False, 6) for firm in d["profiles"][0]["firms"]]
    problems = [Problem.from_names(Market.from_dict(d), "weak", must_run=[f]) for d, f in cases]
    answers = by_highs(tmp_path, [(problem, None, "list") for problem in problems])
    for (document, firm), problem, points in zip(cases, problems, answers, strict=True):
        expected = reference.robust_matchings(document, "weak", must_run=[firm])
        assert bag(matching(problem, list(point)) for point in points) == bag(expected)


@needs_highs
def test_the_relaxation_is_the_papers_polytope(tmp_path):
    names = ("lp_feasible_but_none", "algorithm_1_forgets")
    jobs = [(Problem(rc.read(FIXTURES / f"{name}.json")), None, "relax") for name in names]
    (halves,), infeasible = by_highs(tmp_path, jobs)
    assert set(halves.values()) == {0.5} and infeasible == []


def test_the_binary_program_is_linear_in_the_lists():
    def terms(size):
        table = [list(range(size))] * size
        text = exported("lp", Problem(Market.from_arrays([(table, table)])))
        assert max(map(len, text.splitlines())) < 255
        return len(re.findall(r"\b[xs]\d", text))

    assert terms(4 * lp.PLACES_PER_SUM) < 4.5 * terms(
        2 * lp.PLACES_PER_SUM
    )  # plain sums would make it 8


@pytest.mark.parametrize("name", ["dimacs", "lp", "cpsat"])
def test_independent_profiles_are_not_written_out_in_every_mix(name):
    few, many = (exported(name, Problem(uniform(6, k), independent=True)) for k in (20, 80))
    assert len(many) < 5 * len(few)  # every mix would make it 16


@needs_minizinc
@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.json")), ids=lambda path: path.stem)
def test_minizinc_finds_each_fixtures_answer(cli, tmp_path, path):
    market = rc.read(path)
    expected = market.to_dict().get("expected", {})
    rules = {"ties": expected.get("ties", "super"), "independent": "independent" in expected}
    count = expected.get("count", len(expected.get("matchings", ())))
    if count > MOST_MATCHINGS or len(market.workers) * len(market.firms) > MOST_PAIRS:
        pytest.skip("too large for MiniZinc to list")
    if market.features:
        pytest.skip("the export to dzn holds no features")
    flags = ["--ties", rules["ties"], *["--independent"] * rules["independent"]]
    assert cli("export", path, "--output", tmp_path / "market.dzn", *flags).code == 0
    found = by_minizinc("--all-solutions", MODELS / "robust.mzn", tmp_path / "market.dzn")
    assert bag(found) == bag(rc.matchings(market, **rules))
    assert bag(found) == bag(expected.get("matchings", found))
    assert len(found) == expected.get("count", len(found))


@needs_minizinc
def test_the_minizinc_model_is_the_whole_definition(tmp_path):
    path = tmp_path / "market.mzn"
    for problem, expected in listings(3):
        path.write_text(exported("mzn", problem))
        assert bag(by_minizinc("--all-solutions", path)) == bag(expected)
    for problem, objective, robust, value in list(optima(1))[::4]:
        path.write_text(exported("mzn", problem, objective))
        best = by_minizinc(path)[-1]
        assert best in robust and value(best) == min(map(value, robust))


@pytest.mark.parametrize("suffix", [".cnf", ".lp", ".pbtxt", ".dzn"])
def test_the_samples_are_current(cli, tmp_path, suffix):
    """If this fails after a deliberate change, models/README.md has the command to renew them."""
    sample, fresh = SAMPLE.with_suffix(suffix), tmp_path / f"fresh{suffix.upper()}"
    assert cli("export", SAMPLE, "--output", fresh).code == 0
    assert fresh.read_text() == sample.read_text()


@pytest.mark.parametrize("name", ["lp", "cpsat", "mzn"])
def test_the_command_passes_on_every_flag(cli, tmp_path, name):
    path = FIXTURES / "ties_weak.json"
    flags = ["--ties", "weak", "--independent", "--require", "ann:north", "--forbid", "cy:north"]
    asked = rc.read(path), "weak", True, [("ann", "north")], [("cy", "north")]
    result = cli("export", path, "--format", name, "--optimal", "regret", *flags)
    assert (result.code, result.out) == (0, exported(name, Problem.from_names(*asked), "regret"))
    (tmp_path / "costs.json").write_text('{"ann": {"north": 0.25}}')
    result = cli("export", path, "--format", name, "--costs", tmp_path / "costs.json", *flags)
    costed = Problem.from_names(*asked, {("ann", "north"): 0.25})
    assert result.out == exported(name, costed, "cost") and "in units of 1/4" in result.out
    flags += ["--format", name, "--optimal", "placed"]
    assert cli("export", path, *flags).out == exported(name, Problem.from_names(*asked), "placed")
    result = cli("export", path, "--costs", tmp_path / "costs.json", *flags)
    assert result.out == exported(name, costed, "placed") and "in units of 1/4" in result.out


@pytest.mark.parametrize(
    ("name", "objective", "fits", "too_much"),
    [("mzn", "cost", 2**31 - 2, 2**31 - 1), ("mzn", "placed", 2**28, 2**29)]
    + [(name, "placed", 2**48, 2**50) for name in ("lp", "cpsat")],
)
def test_an_objective_that_the_format_cannot_hold_is_refused(name, objective, fits, too_much):
    lists = {"workers": {w: [list("xyz")] for w in "abc"}, "firms": {f: [*"abc"] for f in "xyz"}}
    market = Market.from_dict({"profiles": [lists]})
    assert exported(name, Problem(market, "weak", costs={(0, 0): fits}), objective)
    with pytest.raises(TooLargeError, match=r"the limit of .* Round the costs"):
        exported(name, Problem(market, "weak", costs={(0, 0): too_much}), objective)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("", 2, "Give --format"),
        ("--output kept.txt", 2, "suffix names no format"),
        ("--output missing/kept.cnf", 2, "folder does not exist"),
        ("--output kept.cnf --optimal regret", 2, "Use --format lp, cpsat or mzn"),
        ("--format dzn --optimal regret", 2, "Use --format mzn"),
        ("--format dzn", 2, "16 cells, and the limit is 15"),
        ("--format mzn", 2, "16 cells, and the limit is 15"),
        ("--format lp --optimal regret", 2, "lists and entries, and the limit is 15"),
        ("--format lp --require ann:nroth", 2, "Did you mean 'north'"),
        ("--output kept.cnf --time-limit 0", 3, "time limit"),
        ("--output kept.cnf --format lp --time-limit 0", 3, "time limit"),
        ("--output kept.cnf --format cpsat --time-limit 0", 3, "time limit"),
    ],
)
def test_a_refusal_writes_nothing(cli, monkeypatch, tmp_path, words, code, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(minizinc, "MAX_CELLS", 15)
    if "--format lp --optimal" in words:
        monkeypatch.setattr(lp, "MAX_LP_ENTRIES", 15)
    (tmp_path / "kept.cnf").write_text("kept")
    result = cli("export", SAMPLE, *words.split())
    assert (result.code, result.out) == (code, "") and message in result.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"kept.cnf": "kept"}
