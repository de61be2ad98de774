"""A market may state its rule for ties, and everything uses that unless it is given another.

The functions and commands are discovered here, so a new one is tested without being listed.
"""

import inspect
import json
import pickle
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import robust_cp as rc
from robust_cp.cli.main import COMMANDS, build_parser
from tests.test_feature_gate import TAKE_A_MARKET

# One seat, and two workers tied for it. Whoever is left out blocks under super and strong, but not
# under weak. So there are two weakly stable matchings, and none under the other rules.
LISTS = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": [["ann", "bo"]]}}
SILENT, WEAK = rc.read(LISTS), rc.read(LISTS | {"ties": "weak"})
MATCHING = {"ann": "x", "bo": None}
WITH_TIES = {
    name: function
    for name, function in TAKE_A_MARKET.items()
    if "ties" in inspect.signature(function).parameters
}


def flags_of(command):
    (commands,) = build_parser([command])._subparsers._group_actions
    return commands.choices[command]._option_string_actions


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("matching.json").write_text(json.dumps(MATCHING))


def save(market, name="market.json"):
    Path(name).write_text(json.dumps(market if isinstance(market, dict) else market.to_dict()))
    return name


def answer(function, market, **rule):
    known = {"market": market, "markets": [market], "matching": MATCHING, "previous": MATCHING}
    known |= {"certificate": rc.certify(SILENT), "solver": lambda _: None, "random": 0}
    known |= {"size": 1, "seed": 0}
    parameters = inspect.signature(function).parameters
    if function is rc.explain:
        del known["matching"]
    try:
        result = function(**{name: known[name] for name in known if name in parameters}, **rule)
    except rc.MarketError as error:
        return str(error)
    return repr(list(result) if hasattr(result, "__next__") else result)


def test_every_function_of_a_market_but_the_papers_takes_a_rule():
    assert set(WITH_TIES) == {name for name in TAKE_A_MARKET if ".paper." not in name}


@pytest.mark.parametrize("name", WITH_TIES)
def test_every_function_uses_the_stated_rule_unless_given_another(name):
    function = WITH_TIES[name]
    weak, default = answer(function, SILENT, ties="weak"), answer(function, SILENT, ties="super")
    assert weak != default
    assert answer(function, WEAK) == weak
    assert answer(function, WEAK, ties="super") == answer(function, SILENT) == default


@pytest.mark.parametrize("name", [c for c in COMMANDS if "--ties" in flags_of(c) and c != "init"])
def test_every_command_uses_the_stated_rule_unless_given_another(cli, name):
    flags = {
        "check": ["--matching", "matching.json"],
        "rematch": ["--previous", "matching.json"],
        "report": ["--output", "page.html"],
        "export": ["--format", "lp"],
    }.get(name, [])
    flags += ["--json"] if "--json" in flags_of(name) else []

    def run(market, *rule):
        ran = cli(name, save(market), *flags, *rule)
        assert ran.code in (0, 1), ran.err
        return ran.code, ran.out, Path("page.html").read_text() if name == "report" else ""

    weak, default = run(SILENT, "--ties", "weak"), run(SILENT, "--ties", "super")
    assert weak != default
    assert run(WEAK) == weak
    assert run(WEAK, "--ties", "super") == default


def test_a_draft_keeps_the_stated_rule_unless_given_another(cli):
    for rule, expected in ((), "weak"), (("--ties", "strong"), "strong"):
        assert cli("init", save(WEAK), *rule, "--output", "scheme.yaml").code == 0
        assert rc.read("scheme.yaml").ties == expected


def test_the_answers_are_those_of_the_definition():
    assert [rc.count(WEAK), rc.count(WEAK, ties="super"), rc.count(SILENT)] == [2, 0, 0]


def test_a_report_draws_its_diagrams_under_the_rule_given(cli):
    lists = {"workers": {"ann": [["x", "y"]], "bo": ["y"]}, "firms": {"x": ["ann"], "y": ["bo"]}}
    pages = []
    for document in (lists, lists | {"ties": "weak"}):
        assert cli("report", save(document), "--ties", "super", "--output", "page.html").code == 0
        pages.append(Path("page.html").read_text())
    assert pages[0] == pages[1]


def test_the_rule_is_kept_but_is_no_part_of_equality():
    later = {"workers": {"bo": []}}
    kept = [
        rc.Market.from_dict(WEAK.to_dict()),
        pickle.loads(pickle.dumps(WEAK)),
        rc.read(WEAK.to_dict(), break_ties=1),
        rc.read(WEAK.to_dict(), capacities=2, unranked="last", drop_unknown=True),
        rc.read(WEAK.to_dict(), later),
        rc.read(LISTS, later | {"ties": "weak"}, later),
        rc.read(WEAK.to_dict(), WEAK.to_dict()),
    ]
    assert [market.ties for market in kept] == ["weak"] * len(kept)
    assert WEAK == SILENT
    assert "ties" not in SILENT.to_dict()


def test_another_rule_does_not_undo_the_lottery(cli):
    ran = cli("solve", save(WEAK), "--break-ties", 1, "--ties", "super")
    assert "Ranks are as given" in ran.out


def test_files_that_state_different_rules_are_refused(cli):
    files = save(WEAK, "a.json"), save(SILENT, "b.json"), save(LISTS | {"ties": "super"}, "c.json")
    ran = cli("solve", *files)
    assert ran.code == 2
    assert "c.json: ties: the rule is super here, and weak in an earlier file" in ran.err


@pytest.mark.parametrize("rule", ["week", "", 0, True, ["weak"], {"weak": 1}])
def test_an_unknown_rule_is_refused(rule):
    for sources in ([LISTS | {"ties": rule}], [LISTS, LISTS | {"ties": rule}]):
        with pytest.raises(rc.MarketError, match=r"ties: .* is unknown.* Use super, strong, weak"):
            rc.read(*sources)
    with pytest.raises(rc.MarketError, match="is unknown"):
        rc.solve(WEAK, ties=rule)


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_convert_keeps_the_rule_or_states_one(cli, suffix):
    for market, flags, rule in [(WEAK, [], "weak"), (WEAK, ["--ties", "super"], "super")]:
        ran = cli("convert", save(market), *flags, "--output", f"out{suffix}")
        assert (rc.read(f"out{suffix}").ties, "cannot" in ran.err) == (rule, False)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".txt"])
def test_convert_says_that_a_table_cannot_keep_the_rule(cli, suffix):
    lists = {"workers": {"1": ["1"]}, "firms": {"1": ["1"]}}
    ran = cli("convert", save(lists | {"ties": "weak"}), "--output", f"out{suffix}")
    assert ran.code == 0
    assert "cannot state the rule for ties. Give --ties weak" in ran.err
    assert "ties" not in cli("convert", save(lists), "--output", f"out{suffix}").err


@pytest.mark.parametrize("flags", [[], ["--ties", "super"], ["--ties", "strong"]])
def test_suggested_commands_keep_the_rule_given(cli, flags):
    ran = cli("solve", save(WEAK), *flags, "--certificate", "proof.json")
    assert ran.code == (1 if flags else 0)
    suggested = [shlex.split(line) for line in re.findall("  robust-cp (.*)", ran.out + ran.err)]
    assert {words[0] for words in suggested} >= {"check"}
    for words in suggested:
        rule = ["--ties", "weak"] if words[0] == "solve" else flags
        assert words[2 : 2 + len(rule)] == rule
        assert words.count("--ties") == bool(rule)
        assert cli(*words).code == 0


def test_a_certificate_cannot_choose_the_rule():
    judgement = rc.check_certificate(WEAK, rc.certify(WEAK, ties="super"))
    assert not judgement.valid
    assert "Pass --ties super" in judgement.reason
    assert rc.certify(WEAK)["rules"]["ties"] == "weak"


def test_an_expected_answer_is_under_the_stated_rule_unless_it_names_another(cli):
    right = WEAK.to_dict() | {"expected": {"count": 2}}
    other = WEAK.to_dict() | {"expected": {"ties": "super", "count": 0}}
    assert [rc.read(document).to_dict() for document in (right, other)] == [right, other]
    assert cli("verify", save(right)).code == 0
    assert cli("verify", save(right | {"expected": {"count": 0}})).code == 1
    silent = SILENT.to_dict() | {"expected": {"count": 0}}
    assert json.loads(cli("convert", save(silent), "--ties", "weak").out) == other


@pytest.mark.parametrize("stated", [None, "weak"])
def test_a_replay_keeps_a_super_that_overrode_the_file(cli, stated):
    document = SILENT.to_dict() | {"ties": stated, "expected": {"ties": "weak", "count": 2}}
    wrong = "--command", 'echo \'{"ann": "x"}\''
    ran = cli("verify", save(document), "--ties", "super", *wrong, "--json")
    (found,) = json.loads(ran.out)["disagreements"]
    assert rc.read(found["file"]).ties == (stated and "super")
    assert cli(*shlex.split(found["replay"])[1:]).code == 1
    assert cli("verify", "market.json", *wrong).code == (0 if stated else 1)


@pytest.mark.parametrize("rule", [None, "super", "strong"])
@pytest.mark.parametrize("given", ["document", "market"])
def test_a_solver_is_told_the_rule_in_use(given, rule):
    def solver(market):
        return rc.solve(rc.Market.from_dict(market) if given == "document" else market)

    rc.cross_check(solver, 0, markets=[WEAK], ties=rule, given=given).assert_ok()


def test_a_counterexample_states_the_rule_under_which_it_failed():
    def always_super(market):
        return rc.solve(replace(market, ties=None))

    verdict = rc.cross_check(always_super, 0, markets=[WEAK], given="market")
    assert verdict.counterexample.ties == "weak"
    assert verdict.counterexample.to_dict()["expected"]["count"] == 2
    assert 'give ties="super"' in verdict.hint
    with pytest.raises(AssertionError, match="says none"):
        exec(re.search("import robust_cp.*", verdict.report)[0], {"always_super": always_super})
