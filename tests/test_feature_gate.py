"""A market with a made-up feature is refused everywhere, or kept whole where it is only copied.

The functions and commands are discovered here, so a new one is tested without being listed.
"""

import ast
import copy
import inspect
import pickle
import re
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

import robust_cp as rc
from robust_cp import strategies
from robust_cp.cli.main import COMMANDS
from robust_cp.export.formats import FORMATS
from robust_cp.formats import reading
from robust_cp.formats.assembly import building
from robust_cp.formats.matchings import write_matching
from robust_cp.formats.writers.markets import DOCUMENTS, TABLES, write_market
from robust_cp.market import Problem
from robust_cp.market.features import SUPPORT, UnsupportedError
from robust_cp.methods.lattice.tie_breaking import matchings_by_tie_break
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS, PRINTED
from tests.samples import FIXTURES, ROOT

# Each worker has a different first choice, and so has each firm: two matchings are stable.
PLAIN = rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])])
TIED = rc.read(workers={"a": [["x", "y"]], "b": ["x"]}, firms={"x": [["a", "b"]], "y": ["a"]})


@dataclass(frozen=True, eq=False, repr=False)
class WithCurfews(rc.Market):
    """A market with one more field, added as a contributor would add it: with no other change."""

    curfews: object = None


def with_curfews(market=PLAIN, curfews=(1, 2)):
    return WithCurfews(*(getattr(market, field.name) for field in fields(rc.Market)), curfews)


def refused():
    return pytest.raises(UnsupportedError, match="This market uses curfews")


@pytest.fixture
def teach(monkeypatch):
    """Declares support for curfews: by the named things of a kind, or by all of that kind."""

    def declare(kind, *names):
        for name in names or SUPPORT[kind]:
            monkeypatch.setitem(SUPPORT[kind], name, ("curfews",))

    return declare


def is_market(parameter):
    if parameter.annotation is parameter.empty:
        return parameter.name in ("market", "markets")
    # A callback's argument, as in Callable[[Market], ...], is not a market that is passed in.
    annotation = re.sub(r"Callable\[.*", "", str(parameter.annotation))
    return bool(re.search(r"\bMarket\b", annotation))


def public_callables():
    """Every public function, class and method, by its full name."""
    for module in (rc, rc.paper, strategies):
        for name in module.__all__:
            thing, title = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                yield title, thing
            elif type(thing) is type and not issubclass(thing, Exception):
                yield title, thing
                for member in vars(thing):
                    if not member.startswith("_") and callable(getattr(thing, member, None)):
                        yield f"{title}.{member}", getattr(thing, member)


# A record of a result may hold the market that it is about. It only keeps it.
RECORDS = {name for name, thing in public_callables() if hasattr(thing, "__dataclass_fields__")}
TAKE_A_MARKET = {
    name: thing
    for name, thing in public_callables()
    if name not in RECORDS and any(map(is_market, inspect.signature(thing).parameters.values()))
}


def call(function, market, **known):
    """Call it on the market. Other required arguments come from `known`, or are None."""
    arguments = {}
    for parameter in inspect.signature(function).parameters.values():
        if is_market(parameter):
            arguments[parameter.name] = [market] if parameter.name == "markets" else market
        elif parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD:
            arguments[parameter.name] = known.get(parameter.name)
    result = function(**arguments)
    return list(result) if inspect.isgenerator(result) else result


def test_the_search_finds_the_functions_that_the_gate_lists():
    found = {name.split(".")[1] for name in TAKE_A_MARKET}
    assert found == set(SUPPORT["function"])
    assert "robust_cp.paper.Lattice" in TAKE_A_MARKET


@pytest.mark.parametrize("name", TAKE_A_MARKET)
def test_every_public_function_refuses(name):
    with refused():
        call(TAKE_A_MARKET[name], with_curfews(), solver=lambda market: None)


@pytest.mark.parametrize("name", [name for name in TAKE_A_MARKET if ".paper." not in name])
def test_a_function_still_refuses_if_the_code_behind_it_lacks_the_feature(name, teach):
    known = {"matching": {}, "previous": {}, "certificate": rc.certify(PLAIN)}
    teach("function")
    with refused():
        call(TAKE_A_MARKET[name], with_curfews(), solver=lambda market: None, **known)


# These read no market of the user's, but for `init`, which only describes the files.
# Every other command is tested, and so is a new one.
WITHOUT_A_MARKET = {"claims", "generate", "fixtures", "completion", "init"}
WITH_A_MARKET = [name for name in COMMANDS if name not in WITHOUT_A_MARKET]
REQUIRED_FLAGS = {
    "check": ["--matching", "empty.json"],
    "rematch": ["--previous", "empty.json"],
    "report": ["--output", "page.html"],
    "export": ["--format", "lp"],
}


@pytest.fixture
def run_with_curfews(cli, monkeypatch, tmp_path):
    """Runs a command on a file that reads as a market with curfews."""
    read = reading._market
    monkeypatch.setattr(reading, "_market", lambda *given: with_curfews(read(*given)))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.json").write_text("{}")
    return lambda name: cli(name, FIXTURES / "placement.json", *REQUIRED_FLAGS.get(name, ()))


@pytest.mark.parametrize("declared", [False, True], ids=["undeclared", "code behind it lacks it"])
@pytest.mark.parametrize("name", WITH_A_MARKET)
def test_every_command_refuses(name, declared, run_with_curfews, teach, tmp_path):
    if declared:
        teach("command")
    ran = run_with_curfews(name)
    assert (ran.code, ran.out) == (2, "")
    assert "This market uses curfews" in ran.err
    assert (f"which the command {name} does not" in ran.err) is not declared
    assert [path.name for path in tmp_path.iterdir()] == ["empty.json"]


@pytest.mark.parametrize("method", [*METHODS.values(), *PRINTED.values()], ids=lambda m: m.name)
def test_every_method_refuses_when_dispatch_is_skipped(method):
    problem = Problem(with_curfews())
    assert method.refusal(problem) == "does not support curfews"
    for run in (method.solve, method.matchings, method.count):
        with refused():
            run(problem, Deadline())


@pytest.mark.parametrize("name", FORMATS)
def test_every_export_refuses(name):
    with refused():
        FORMATS[name].text(Problem(with_curfews()), Deadline())


@pytest.mark.parametrize("suffix", [*DOCUMENTS, *TABLES, ".txt"])
def test_every_writer_refuses(suffix, tmp_path):
    with refused():
        write_market(tmp_path / f"market{suffix}", with_curfews())
    with refused():
        write_matching(tmp_path / f"matching{suffix}", with_curfews(), np.array([0, 1]))
    assert not list(tmp_path.iterdir())


def test_reading_does_not_drop_a_feature_to_add_a_profile_or_a_lottery(monkeypatch):
    first = building.first_market
    monkeypatch.setattr(building, "first_market", lambda *given: with_curfews(first(*given)))
    document = TIED.to_dict()
    assert rc.read(document).features == {"curfews"}
    for more, options in ([document], {}), ([], {"break_ties": 1}), ([], {"unranked": "last"}):
        with refused():
            rc.read(document, *more, **options)


def test_a_market_refuses_to_be_written_and_otherwise_only_describes_its_lists():
    describing = {"entries", "strict", "changed", "type", "profile_index", "named", "indexed"}
    tested = {"features", "to_dict", "classic", "as_given", "from_dict", "from_arrays"}
    members = {name for name in vars(rc.Market) if not name.startswith("_")}
    assert members - {field.name for field in fields(rc.Market)} == describing | tested
    market = with_curfews()
    with refused():
        market.to_dict()
    assert market.as_given is market
    assert repr(market).endswith("features=['curfews'])")
    assert market._repr_html_() is None


@pytest.mark.parametrize("curfews", [(1, 2), np.array([1, 2])], ids=["tuple", "array"])
def test_a_copy_keeps_the_feature(curfews):
    market = with_curfews(curfews=curfews)
    pickled = pickle.loads(pickle.dumps(market))
    for other in (copy.copy(market), copy.deepcopy(market), replace(market), pickled):
        assert other.features == {"curfews"}
        assert other == market
    assert market != PLAIN
    assert market != with_curfews(curfews=curfews[::-1])


def test_a_field_that_is_none_is_no_feature():
    market = with_curfews(curfews=None)
    assert market.features == PLAIN.features == frozenset()
    assert market == PLAIN
    assert rc.count(market) == 2


def test_a_pickle_from_before_a_feature_opens_and_one_from_after_it_is_refused():
    older = object.__new__(WithCurfews)
    older.__setstate__(PLAIN.__getstate__())
    assert older.curfews is None and older == PLAIN
    with pytest.raises(rc.MarketError, match=r"saved with \['curfews'\].* Upgrade"):
        object.__new__(rc.Market).__setstate__(with_curfews().__getstate__())


def test_the_facts_of_the_plain_model_are_not_assumed(teach):
    teach("method")
    teach("part")
    teach("function")

    def facts(plain_or_not):
        strict, tied = Problem(plain_or_not(PLAIN), "weak"), Problem(plain_or_not(TIED), "weak")
        return {
            "classic": strict.market.classic,
            "has_rotations": Problem(strict.market).has_rotations,
            "same_size": not Problem(strict.market).sizes_differ,
            "tie_rules_agree": strict.ties_in_force == "super",
            "tie_break": bool(list(matchings_by_tie_break(tied, Deadline()))),
            "elimination": bool(rc.certify(strict.market, complete=True)["steps"]),
            "optimum_proofs": rc.certify(strict.market, optimal="placed")["claim"] != "found",
        }

    assert facts(lambda market: market) == dict.fromkeys(SUPPORT["fact"], True)
    for taught, name in enumerate(SUPPORT["fact"]):
        holding = {fact for fact, holds in facts(with_curfews).items() if holds}
        assert holding == set(list(SUPPORT["fact"])[:taught])
        teach("fact", name)


@pytest.mark.parametrize("ties", ["super", "strong", "weak"])
@pytest.mark.parametrize("plain", [PLAIN, TIED], ids=["strict", "tied"])
def test_auto_takes_an_oracle_that_supports_the_feature(plain, ties, teach):
    teach("function")
    teach("part", "definition", "scoring")
    market, total = with_curfews(plain), rc.count(plain, "brute", ties=ties)
    teach("method", "cpsat")
    assert rc.solve(market, ties=ties).method == "cpsat"
    teach("method", "sat")
    assert rc.solve(market, ties=ties).method == "sat"
    assert rc.solve(market, optimal="egalitarian", ties=ties).method == "cpsat"
    assert rc.count(market, ties=ties) == len(list(rc.matchings(market, ties=ties))) == total
    assert len(rc.sample(market, 3, ties=ties)) == (3 if total else 0)


def test_auto_does_not_take_a_method_whose_theory_fails_with_the_feature(teach):
    teach("function")
    teach("part")
    teach("method", "poset", "sat")
    assert rc.solve(with_curfews()).method == "sat"
    with pytest.raises(rc.MarketError, match="Method poset needs"):
        rc.solve(with_curfews(), "poset")
    teach("fact", "has_rotations")
    assert rc.solve(with_curfews()).method == "poset"


def test_a_refusal_names_what_does_support_the_feature(teach):
    def message(*arguments):
        with refused() as caught:
            rc.solve(with_curfews(), *arguments)
        return str(caught.value)

    assert message().endswith("does not support. Nothing in this version supports this market.")
    teach("export", "lp")
    assert message().endswith("It is supported by the export to lp.")
    teach("function", "solve")
    teach("method", "sat", "brute")
    assert message("poset") == (
        "This market uses curfews, which method poset does not support. "
        "It is supported by method sat, method brute."
    )


def test_the_table_has_a_row_for_each_real_thing_and_no_other():
    assert set(SUPPORT["command"]) == set(WITH_A_MARKET)
    assert set(SUPPORT["method"]) == {*METHODS, *PRINTED}
    assert set(SUPPORT["export"]) == set(FORMATS)
    asked = {kind: set() for kind in SUPPORT}
    for path in (ROOT / "robust_cp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(
                    ast.Name("require_support" | "supports" | "unsupported"),
                    [_, ast.Constant(kind), ast.Constant(name)],
                ):
                    asked[kind].add(name)
    for kind, names in asked.items():
        assert names <= set(SUPPORT[kind])
    for kind in ("writer", "part", "fact", "form"):
        assert asked[kind] == set(SUPPORT[kind])
