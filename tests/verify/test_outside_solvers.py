"""Other people's solvers, as functions and as commands."""

import itertools
import json
import shlex
import sys
import time
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

import robust_cp as rc
from robust_cp.verify.campaigns.shrink import shrink
from robust_cp.verify.outside import command as outside_command
from tests import reference
from tests.samples import FIXTURES, ROOT


def right(document):
    return next(iter(reference.robust_matchings(document)), None)


def first_profile_only(document):
    return right({**document, "profiles": document["profiles"][:1]})


def tries_only_the_ends(document):
    market = rc.Market.from_dict(document)
    for profile in document["profiles"]:
        alone = rc.Market.from_dict({**document, "profiles": [profile]})
        for side in ("workers", "firms"):
            if rc.check(market, end := rc.solve(alone, optimal=side).matching):
                return end
    return None


def test_a_right_solver_passes():
    result = rc.cross_check(right, random=60, only="size=4")
    assert (result.ok, result.counterexample, result.instances) == (True, None, 60)
    assert rc.cross_check(reference.robust_matchings, random=30, only="size=4", promises="all").ok


@pytest.mark.parametrize(
    ("solver", "only", "most"),
    [(first_profile_only, "size=4", 2), (tries_only_the_ends, "classic", 6)],
)
def test_a_wrong_solver_gets_a_small_counterexample_with_the_right_answer(solver, only, most):
    result = rc.cross_check(solver, random=150, only=only)
    small = result.counterexample
    document = small.to_dict(full=True)
    truth = reference.robust_matchings(document)
    assert not result.ok
    assert len(small.workers) <= most
    assert small.classic or only != "classic"
    assert solver(document) not in (truth or [None])
    assert reference.as_set(document["expected"]["matchings"]) == reference.as_set(truth)


@pytest.mark.parametrize(
    ("solver", "promises", "kind"),
    [
        (lambda document: None, "decision", "decision"),
        (lambda document: rc.solve(rc.Market.from_dict(document)), "firms", "optimum"),
        (lambda document: reference.robust_matchings(document)[:1], "all", "set"),
        (lambda document: reference.robust_matchings(document) * 2, "all", "count"),
        (lambda document: 1 / 0, "decision", "crash"),
        (lambda document: sys.exit(3), "decision", "crash"),
        (lambda document: {"nobody": "nowhere"}, "decision", "garbage"),
        (lambda document: 42, "all", "garbage"),
    ],
)
def test_each_broken_promise_is_a_finding_and_the_run_goes_on(solver, promises, kind):
    result = rc.cross_check(solver, random=25, only="classic size=3", promises=promises)
    assert {finding.kind for finding in result.disagreements} == {kind}
    assert (result.ok, result.instances) == (False, 25)


def placed(matching):
    return sum(firm is not None for firm in matching.values())


def workers_total_rank(document, matching):
    return sum(
        rank
        for profile in document["profiles"]
        for worker, row in profile["workers"].items()
        for rank, entry in enumerate(row, 1)
        if matching[worker] in (entry if isinstance(entry, list) else [entry])
    )


@pytest.mark.parametrize(
    ("promises", "key", "ok"),
    [
        ("placed", lambda d, m: -placed(m), True),
        ("placed", lambda d, m: placed(m), False),
        ("workers", lambda d, m: (-placed(m), workers_total_rank(d, m)), True),
        ("workers", workers_total_rank, False),
    ],
)
def test_a_promised_optimum_must_place_the_most_first(promises, key, ok):
    def solver(document):
        robust = reference.robust_matchings(document, "weak")
        return min(robust, key=lambda matching: key(document, matching), default=None)

    result = rc.cross_check(solver, random=30, only="size=4", promises=promises, ties="weak")
    assert result.ok == ok
    assert {finding.kind for finding in result.disagreements} == (set() if ok else {"optimum"})


def test_numpy_values_are_taken_as_pythons():
    only, limit = np.array(["size=3", "strict"]), np.float32(10)
    result = rc.cross_check(right, np.int64(5), np.uint8(1), only, time_limit=limit)
    assert result == rc.cross_check(right, 5, 1, "size=3 strict")
    assert (result.ok, result.instances) == (True, 5)


def test_a_verdict_shows_briefly_and_as_a_table_of_text():
    def crashes(document):
        raise ValueError("<b>" + "long " * 100)

    wrong = rc.cross_check(crashes, random=25, only="size=1")
    assert repr(wrong).startswith("CrossCheck(ok=False, instances=25, reason='solver raised")
    assert len(repr(wrong)) < 260
    html = wrong._repr_html_()
    assert html.count("<td>crash</td>") == 20 and "and 5 more" in html
    assert "&lt;b&gt;" in html and "<b>" not in html
    assert "All agree on 2 markets." in rc.cross_check(right, 2, only="size=2")._repr_html_()


def test_windows_paths_keep_their_backslashes(monkeypatch):
    monkeypatch.setattr(outside_command, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(outside_command.shutil, "which", str)
    words = outside_command.command_words(r'"C:\Program Files\py.exe" \\host\share\solver.py {}')
    assert words == [r"C:\Program Files\py.exe", r"\\host\share\solver.py", "{}"]


def test_a_hang_is_a_finding():
    def hangs(document):
        while True:
            time.sleep(0.01)

    result = rc.cross_check(hangs, random=2, only="size=2", time_limit=0.05)
    assert [finding.kind for finding in result.disagreements] == ["hang", "hang"]


def test_a_solver_that_gives_up_has_not_agreed():
    result = rc.cross_check(lambda d: rc.solve(rc.Market.from_dict(d), time_limit=0), random=5)
    assert (result.ok, result.disagreements) == (False, [])


def script(folder, body):
    """A command in a folder whose name a shell would mangle."""
    path = folder / "my $solver; dir" / "solver.py"
    path.parent.mkdir()
    head = f"import json, sys\nsys.path.insert(0, {str(ROOT)!r})\nfrom tests import reference\n"
    path.write_text(f"{head}document = json.load(open(sys.argv[1]))\n{body}\n")
    return shlex.join([sys.executable, "-S", str(path)]) + " {}"


ANSWER = """
found = reference.robust_matchings(document)
print(json.dumps({"status": "found" if found else "none", "matching": found[0] if found else None}))
sys.exit(not found)
"""


def test_a_right_command_passes(cli, tmp_path):
    ran = cli(
        "verify",
        "--command",
        script(tmp_path, ANSWER),
        "--only",
        "size=4",
        "--random",
        12,
        "--json",
        "--out",
        tmp_path,
    )
    assert ran.code == 0
    assert json.loads(ran.out)["methods"]["solver"]["agreed"] == 12


def test_a_wrong_command_is_saved_replayed_and_reported_to_ci(cli, tmp_path):
    command = script(tmp_path, 'document["profiles"][1:] = []' + ANSWER)
    ran = cli(
        "verify",
        FIXTURES / "algorithm_1_forgets.json",
        "--command",
        command,
        "--json",
        "--only",
        "classic",
        "--out",
        tmp_path / "out",
        "--junit",
        tmp_path / "j.xml",
    )
    (found,) = json.loads(ran.out)["disagreements"]
    assert (ran.code, found["kind"]) == (1, "unstable")
    assert rc.read(found["file"]).expected is not None
    assert cli("verify", found["file"]).code == 0
    assert cli(*shlex.split(found["replay"])[1:], "--out", tmp_path / "again").code == 1
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert suite.get("failures") == "1"
    assert found["replay"] in suite.find("testcase[@name='solver']/failure").text


@pytest.mark.parametrize(
    ("body", "kind"),
    [("print('hello')", "garbage"), ("1 / 0", "crash"), ("import time; time.sleep(60)", "hang")],
)
def test_a_command_that_gives_no_answer_is_a_finding(cli, tmp_path, body, kind):
    limit = 0.2 if kind == "hang" else 60
    ran = cli(
        "verify",
        FIXTURES / "xor_1.json",
        "--command",
        script(tmp_path, body),
        "--json",
        "--time-limit",
        limit,
        "--out",
        tmp_path,
    )
    assert (ran.code, json.loads(ran.out)["disagreements"][0]["kind"]) == (1, kind)


def test_a_command_that_the_duration_stops_has_not_hung(cli, tmp_path):
    command = script(tmp_path, "import time; time.sleep(600)")
    limits = "--time-limit", 600, "--random", 0, "--duration", 0.5
    ran = cli("verify", FIXTURES / "xor_1.json", "--command", command, "--json", *limits)
    result = json.loads(ran.out)
    assert (ran.code, result["disagreements"]) == (3, [])
    assert "--duration" in result["incomplete"]


def test_shrinking_does_not_drop_and_restore_an_entry_for_ever():
    market, probes = rc.read(FIXTURES / "placement.json"), itertools.count()
    small = shrink(
        market, lambda m: len(m.profiles) == 2 and m.entries >= 3, lambda: next(probes) < 5_000
    )
    assert small.entries == 3 and next(probes) < 5_000
