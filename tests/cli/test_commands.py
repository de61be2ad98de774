"""What each command prints, and its exit code."""

import json
import shlex
import subprocess

import pytest

import robust_cp as rc
from robust_cp.cli.main import COMMANDS, build_parser
from robust_cp.solver import enumeration
from tests import reference
from tests.samples import FIXTURES

PLACEMENT, CONFLICT = FIXTURES / "placement.json", FIXTURES / "placement_conflict.json"
DOCUMENT = json.loads(PLACEMENT.read_text())
WORKERS_BEST, FIRMS_BEST = sorted(
    DOCUMENT["expected"]["matchings"], key=lambda m: reference.value(DOCUMENT, m, "workers")
)


def saved(folder, value, name="given.json"):
    (folder / name).write_text(json.dumps(value))
    return folder / name


def test_solve_says_what_it_used_and_whom_it_favours(cli):
    ran = cli("solve", PLACEMENT, "--optimal", "firms")
    assert ran.code == 0
    assert "method poset" in ran.out and "favours the firms" in ran.out
    result = json.loads(cli("solve", PLACEMENT, "--json").out)
    assert (result["status"], result["matching"], result["method"]) == (
        "found",
        WORKERS_BEST,
        "poset",
    )


def test_none_names_commands_that_run(cli):
    ran = cli("solve", CONFLICT, "--json")
    assert (ran.code, json.loads(ran.out)["status"]) == (1, "none")
    suggested = [shlex.split(line.split("robust-cp ")[1]) for line in ran.err.splitlines()[1:]]
    assert [(words[0], cli(*words).code) for words in suggested] == [("explain", 0), ("nearest", 0)]


@pytest.mark.parametrize("command", ["solve", "explain"])
def test_ties_are_blamed_only_when_they_are_the_cause(cli, command):
    assert "--ties weak" in cli(command, FIXTURES / "ties_super.json").out
    assert "--ties weak" not in cli(command, CONFLICT).out


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("command", ["solve", "nearest"])
def test_check_reads_back_the_output(cli, tmp_path, command, suffix):
    assert cli(command, PLACEMENT, "--output", tmp_path / f"out.{suffix}").code == 0
    assert cli("check", PLACEMENT, "--matching", tmp_path / f"out.{suffix}").code == 0


def test_an_output_replaces_neither_an_input_nor_another_output(cli, tmp_path):
    market, out = saved(tmp_path, DOCUMENT), tmp_path / "out.json"
    assert cli("solve", market, "--output", market).code == 2
    assert cli("solve", market, "--output", out, "--certificate", out).code == 2
    assert json.loads(market.read_text()) == DOCUMENT and not out.exists()


def test_check_lists_every_violation(cli, tmp_path):
    matching = {**WORKERS_BEST, "bo": "north", "ann": None}
    ran = cli("check", PLACEMENT, "--matching", saved(tmp_path, matching), "--json")
    result = json.loads(ran.out)
    found = {(v["kind"], v["profile"], v["worker"], v["firm"]) for v in result["violations"]}
    assert (ran.code, result["valid"]) == (1, False)
    assert found == reference.faults(DOCUMENT, matching)
    assert {kind for kind, *_ in found} == {"blocking", "unacceptable", "capacity"}


def test_check_shows_a_better_matching(cli, tmp_path):
    words = ("check", PLACEMENT, "--matching", saved(tmp_path, FIRMS_BEST), "--json", "--optimal")
    best, worse = cli(*words, "firms"), cli(*words, "workers")
    assert (best.code, json.loads(best.out)["optimal"]) == (0, True)
    assert (worse.code, json.loads(worse.out)["better"]) == (1, WORKERS_BEST)
    late = cli(*words, "workers", "--time-limit", 0)
    assert (late.code, json.loads(late.out)["optimal"]) == (3, None)


def test_costs_come_from_a_table(cli, tmp_path):
    (tmp_path / "costs.csv").write_text("worker,firm,cost\nann,harbour,2.5\nann,north,0.25\n")
    result = json.loads(cli("solve", PLACEMENT, "--costs", tmp_path / "costs.csv", "--json").out)
    assert (result["matching"]["ann"], result["value"]) == ("north", 0.25)


@pytest.mark.parametrize(
    ("words", "market", "other", "claim"),
    [
        (["solve"], PLACEMENT, CONFLICT, "found"),
        (["solve", "--optimal", "firms"], PLACEMENT, CONFLICT, "optimal"),
        (["solve"], CONFLICT, PLACEMENT, "none"),
        (["enumerate"], PLACEMENT, CONFLICT, "complete"),
    ],
)
def test_a_certificate_holds_for_its_market_only(cli, tmp_path, words, market, other, claim):
    proof = tmp_path / "proof.json"
    assert cli(*words, market, "--certificate", proof).code == (claim == "none")
    ran = cli("check", market, "--certificate", proof, "--json")
    assert (ran.code, json.loads(ran.out)["claim"]) == (0, claim)
    assert cli("check", other, "--certificate", proof).code == 1


def test_the_clausal_part_is_exported(cli, tmp_path):
    market, (proof, cnf, drat) = FIXTURES / "xor_4.json", (tmp_path / x for x in "pcd")
    cli("enumerate", market, "--certificate", proof)
    assert cli("check", market, "--certificate", proof, "--dimacs", cnf, "--drat", drat).code == 0
    assert "p cnf" in cnf.read_text() and drat.read_text().endswith("0\n")


@pytest.mark.parametrize("method", ["auto", "sat", "cpsat"])
def test_enumerate_lists_xor_8(cli, method):
    lines = cli("enumerate", FIXTURES / "xor_8.json", "--method", method, "--json").out.splitlines()
    assert len(lines) == len(reference.as_set(map(json.loads, lines))) == 268


def test_limits_samples_and_filters(cli):
    def listed(*words):
        ran = cli("enumerate", PLACEMENT, "--json", *words)
        return ran.code, list(map(json.loads, ran.out.splitlines()))

    assert listed("--limit", 1) == (0, [WORKERS_BEST])
    assert listed("--limit", 0) == (0, [])
    assert listed("--require", "ann:north") == (0, [FIRMS_BEST])
    assert listed("--require", "ann:mill") == (1, [])
    assert listed("--sample", 3, "--seed", 1, "--forbid", "ann:north") == (0, [WORKERS_BEST] * 3)
    assert cli("count", PLACEMENT, "--forbid", "ann:north", "--json").out == '{"count": 1}\n'
    assert (cli("count", CONFLICT).code, cli("count", CONFLICT).out) == (0, "0\n")


def test_a_count_of_thousands_of_digits_is_printed(cli, monkeypatch):
    monkeypatch.setattr(enumeration, "total", lambda *_: 10**5000)
    assert cli("count", PLACEMENT).out == "1" + "0" * 5000 + "\n"
    assert cli("count", PLACEMENT, "--json").out == '{"count": 1' + "0" * 5000 + "}\n"


def test_names_may_hold_colons_and_cannot_steer_the_terminal(cli, tmp_path):
    worker, firm = "a:\x1b[2J", '%s:"b"'
    market = saved(
        tmp_path, {"profiles": [{"workers": {worker: [firm]}, "firms": {firm: [worker]}}]}
    )
    ran = cli("enumerate", market, "--require", f"{worker}:{firm}", "--json")
    assert json.loads(ran.out) == {worker: firm}
    for command in ("solve", "enumerate", "inspect", "nearest"):
        assert "a:\\x1b[2J" in cli(command, market).out


def test_explain_and_nearest_as_json(cli):
    conflict = json.loads(cli("explain", CONFLICT, "--json").out)["conflict"]
    assert {item["profile"] for item in conflict} == {"after"}
    assert json.loads(cli("explain", PLACEMENT, "--pair", "ann:mill", "--json").out)["conflict"]
    result = json.loads(cli("nearest", CONFLICT, "--anchor", "after", "--json").out)
    faults = reference.faults(json.loads(CONFLICT.read_text()), result["matching"])
    assert {profile for _, profile, *_ in faults} == {"before"}
    assert (result["cost"], result["optimal"]) == (len(faults), True)


@pytest.mark.parametrize(
    "command", ["solve", "enumerate", "count", "explain", "nearest", "inspect"]
)
def test_out_of_time_is_exit_3_and_never_none(cli, command):
    ran = cli(command, CONFLICT, "--time-limit", 0, "--json")
    assert ran.code == 3
    assert '"none"' not in ran.out and '"count": 0' not in ran.out


def test_a_crash_is_exit_4(cli, monkeypatch):
    monkeypatch.setattr(enumeration, "total", lambda *_: 1 / 0)
    ran = cli("count", PLACEMENT)
    assert ran.code == 4 and "Traceback" not in ran.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["slove"], "Did you mean 'solve'?"),
        (["solve", PLACEMENT, "--method", "rooms"], "Use auto"),
        (["solve", PLACEMENT, "--method", "rooms-printed"], "invalid choice"),
        (["solve", PLACEMENT, "--require", "anne:north"], "Did you mean 'ann'?"),
        (["solve", PLACEMENT, "--require", "ann"], "WORKER:FIRM"),
        (["solve", PLACEMENT, "--time-limit", "nan"], "number of seconds"),
        (["nearest", PLACEMENT, "--anchor", "afterr"], "Did you mean 'after'?"),
        (["report", PLACEMENT, "--output", "report.pdf"], "end its name in .html"),
        (["generate", "--type", "11,1"], "does not fit"),
        (["generate", "--size", "1000000"], "the limit is"),
    ],
)
def test_bad_usage_is_exit_2(cli, words, message):
    ran = cli(*words)
    assert ran.code == 2 and message in ran.err


def test_a_long_table_is_cut_short(cli, tmp_path):
    market = tmp_path / "market.json"
    cli("generate", "--size", 300, "--choices", 5, "--type", "1,n", "--planted", "--output", market)
    assert len(rc.read(market).workers) == 300
    ran = cli("solve", market)
    assert ran.code == 0 and "260 more" in ran.out and len(ran.out.splitlines()) < 50


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_examples_that_parse(cli, command):
    examples = cli(command, "--help").out.split("examples:")[1].replace("\\\n", " ").splitlines()
    lines = [shlex.split(line.split(" > ")[0]) for line in examples]
    own = [words[1:] for words in lines if words[:2] == ["robust-cp", command]]
    assert own
    for words in own:
        assert build_parser([command]).parse_args(words).run


def test_bash_completes_commands_and_options(cli):
    def complete(*words):
        script = cli("completion", "bash").out
        call = f"COMP_WORDS=({' '.join(words)}); COMP_CWORD={len(words) - 1}; _shtab_robust_cp"
        line = f'{script}\n{call}; echo "${{COMPREPLY[@]}}"'
        return subprocess.run(["bash"], input=line, capture_output=True, text=True).stdout.split()

    assert complete("robust-cp", "so") == ["solve"]
    assert complete("robust-cp", "solve", "--opt") == ["--optimal"]


def test_a_certificate_comes_with_the_command_that_checks_it(cli, tmp_path):
    market, proof = FIXTURES / "ties_super.json", tmp_path / "proof.json"
    ran = cli("solve", market, "--break-ties", 1, "--forbid", "cy:south", "--certificate", proof)
    (line,) = (line for line in ran.err.splitlines() if "robust-cp check" in line)
    assert cli(*shlex.split(line.split("robust-cp ")[1])).code == 0


def test_none_for_a_required_pair_does_not_suggest_nearest(cli):
    ran = cli("solve", PLACEMENT, "--require", "ann:mill")
    assert "--pair ann:mill" in ran.out and "robust-cp nearest" not in ran.out


def test_fixtures_are_copied_without_replacing_a_file(cli, tmp_path):
    (tmp_path / "xor_2.json").write_text("mine")
    assert cli("fixtures", tmp_path).code == 0
    assert (tmp_path / "xor_2.json").read_text() == "mine"
    assert rc.read(tmp_path / "placement.json") == rc.read(PLACEMENT)
    assert cli("fixtures", tmp_path / "xor_2.json").code == 2
