"""What the page says, held against exhaustive search, and the command that writes it."""

import json
from collections import Counter

import pytest

from robust_cp import solving
from robust_cp.errors import TooLargeError
from robust_cp.report import findings as gathering
from robust_cp.report.chart import bins
from robust_cp.results import BestSoFar, Result
from tests import reference
from tests.report.pages import findings_of, page_of, parsed, rows, saved, text
from tests.samples import FIXTURES, RULES, random_document, shared_data

PLACEMENT, CONFLICT = FIXTURES / "placement.json", FIXTURES / "placement_conflict.json"
NEAREST = "The nearest matching (not robust)"


@pytest.fixture
def report(cli, tmp_path):
    def run(*words):
        result = cli("report", *words, "--output", tmp_path / "page.html")
        result.page = parsed((tmp_path / "page.html").read_text(encoding="utf-8"))
        return result

    return run


def figures(page):
    return {text(tile, "dt"): text(tile, "dd") for tile in page.findall(".//dl/div")}


def test_the_page_agrees_with_exhaustive_search():
    seen = Counter()
    for seed in range(120):
        document, rules = random_document(seed), RULES[seed % 4]
        truth, page = reference.robust_matchings(document, *rules), page_of(document, *rules)
        assert text(page, "h1").startswith("A " if truth else "No matching")
        assert figures(page)["Robust matchings"] == str(len(truth))
        to_blame = not truth and bool(reference.robust_matchings(document, "weak", rules[1]))
        assert ("ties are the cause" in text(page, "h1")) == to_blame
        seen[bool(truth), to_blame] += 1

        table = rows(page, "The matching" if truth else NEAREST)
        matching = {row[0]: row[1] if row[1].startswith("f") else None for row in table}
        assert list(matching) == list(document["profiles"][0]["workers"])
        assert (matching in truth) == bool(truth)
        faults = {(w, f, name) for _, name, w, f in reference.faults(document, matching, *rules)}
        spoiling = {tuple(row[:3]) for row in rows(page, "pairs that spoil it")}
        assert spoiling <= faults and {s[:2] for s in spoiling} == {f[:2] for f in faults}

        tables = reference.rank_tables(document)
        for worker, firm, *cells in (row for row in table if matching[row[0]]):
            ranks = [w[worker].get(firm) for _, w, _ in tables]
            ranks += [f[firm].get(worker) for _, _, f in tables]
            assert cells == [str(rank or "not listed") for rank in ranks]

        unplaced = [row[0] for row in rows(page, "unplaced workers")]
        assert unplaced == [worker for worker, firm in matching.items() if not firm]
        seats = dict.fromkeys(tables[0][2], 1) | document.get("capacities", {})
        free = Counter(seats) - Counter(matching.values())
        assert rows(page, "empty seats") == [[f, f"{free[f]} of {seats[f]}"] for f in free]

        changed = [
            agent
            for side in (1, 2)
            for later in tables[1:]
            for agent, ranks in later[side].items()
            if ranks != tables[0][side][agent]
        ]
        assert [row[0] for row in rows(page, "changes")] == changed
        assert all(row[-1] for row in rows(page, "changes"))
    assert min(seen.values()) >= 3 and len(seen) == 3


def test_the_placement_market(report):
    result = report(PLACEMENT)
    verdict = "A robust matching places 6 of 7 workers: it is stable in both “before” and “after”."
    assert (result.code, result.out, text(result.page, "h1")) == (0, verdict + "\n", verdict)
    assert "best for every worker" in text(result.page)
    assert str(FIXTURES) not in text(result.page) and "placement.json" in text(result.page)
    assert rows(result.page, "changes") == [
        ["bo", "worker", "Up: mill (2nd → 1st). Down: harbour (1st → 2nd)."],
        ["south", "firm", "Up: eli (4th → 3rd). Down: fay (3rd → 4th)."],
    ]
    # The firms rank cy and eli first, dee, fay and gus second, and ann third.
    chart = result.page.findall(".//figure[@class='chart']")[1]
    assert [bar[0].text for bar in chart.iter("rect")][::2] == [
        "before, 1st: 2 pairs",
        "before, 2nd: 3 pairs",
        "before, 3rd: 1 pair",
    ]
    widths = [float(bar.get("width")) for bar in chart.iter("rect")][::2]
    assert [width / widths[2] for width in widths] == pytest.approx([2, 3, 1], abs=0.01)


def test_the_optimum_is_the_one_shown(report):
    page = report(PLACEMENT, "--optimal", "firms").page
    assert rows(page, "The matching")[0][:2] == ["ann", "north"]
    (shown,) = [row for row in rows(page, "stable matchings") if "shown above" in row[1]]
    assert "ann: north" in shown[2] and shown[1].startswith("robust")
    document = json.loads(PLACEMENT.read_text())
    least = min(reference.value(document, m, "regret") for m in document["expected"]["matchings"])
    assert f"as low as it can be: {least}." in text(report(PLACEMENT, "--optimal", "regret").page)


def test_none_is_a_report_too(report):
    result = report(CONFLICT, "--json")
    assert (result.code, json.loads(result.out)) == (0, {"status": "none", "cut_short": []})
    assert "cy and mill would block" in text(result.page, "section[@id='conflict']")


def test_a_speed_dating_evening_with_none(report):
    page = report(shared_data("speed_dating/wave_21.json")).page
    assert text(page, "h1").startswith("No matching") and len(rows(page, NEAREST)) == 22


def test_wpi_as_published(report):
    folder = shared_data("wpi")
    files = ["--workers", folder / "student_preference.csv", "--scores"]
    files += ["--firms", folder / "project_preference.csv"]
    files += ["--capacities", folder / "project_capacity.csv"]
    page = report(*files, "--ties", "weak").page
    assert (
        text(page, "h1").startswith("A stable matching") and len(rows(page, "The matching")) == 928
    )
    assert figures(page)["Unplaced"] == figures(page)["Empty seats"]  # There are 928 seats too.


def test_a_lottery_is_disclosed(report):
    page = report(FIXTURES / "ties_super.json", "--break-ties", "0").page
    assert "ties broken by lottery, seed 0" in text(page, "header")


def test_unknown_is_not_none(report, tmp_path):
    result = report(CONFLICT, "--time-limit", "0", "--json", "--dot", tmp_path / "d.dot")
    assert (result.code, json.loads(result.out)["status"]) == (3, "unknown")
    assert text(result.page, "h1").startswith("It is not known")
    assert "Robust matchings" not in figures(result.page)
    assert "Time ran out" in (tmp_path / "d.dot").read_text()


@pytest.mark.parametrize(
    ("path", "status", "parts"),
    [
        (PLACEMENT, "found", ["count", "diagrams"]),
        (CONFLICT, "none", ["conflict", "nearest", "diagrams"]),
    ],
)
def test_parts_that_run_out_of_time_say_so(report, monkeypatch, path, status, parts):
    monkeypatch.setattr(gathering, "PART_SECONDS", 0)
    result = report(path, "--json")
    assert (result.code, json.loads(result.out)) == (0, {"status": status, "cut_short": parts})
    assert "Time cut short" in text(result.page, "header") and "Time cut short" in result.err
    assert "the fewest" not in text(result.page)


def test_nearest_is_not_begun_if_its_first_matching_would_overrun(monkeypatch):
    monkeypatch.setattr(gathering, "SECONDS_AN_ENTRY", gathering.PART_SECONDS)
    findings = findings_of(json.loads((FIXTURES / "placement_conflict.json").read_text()))
    assert (findings.nearest, findings.cut_short) == (None, ["nearest"])
    assert findings.explanation.conflict


def stop_the_optimum_with(monkeypatch, stop):
    solve = solving.solve_problem

    def stopped(problem, deadline, method, optimal):
        return stop(problem, optimal) if optimal else solve(problem, deadline, method, None)

    monkeypatch.setattr(solving, "solve_problem", stopped)


def too_large(*_):
    raise TooLargeError("Too large.")


@pytest.mark.parametrize("stop", [lambda *_: Result("unknown", None, "poset"), too_large])
def test_an_optimum_out_of_reach_keeps_the_verdict(report, monkeypatch, stop):
    stop_the_optimum_with(monkeypatch, stop)
    result = report(PLACEMENT, "--optimal", "regret", "--json")
    assert (result.code, json.loads(result.out)["cut_short"]) == (3, ["optimum"])
    assert "may not be the best" in text(result.page) and rows(result.page, "The matching")


@pytest.fixture
def sizes_differ(tmp_path):
    """Under weak ties a alone at x is stable, and so is a at y with b at x."""
    lists = {"workers": {"a": [["x", "y"]], "b": ["x"]}, "firms": {"x": [["a", "b"]], "y": ["a"]}}
    (path := tmp_path / "market.json").write_text(json.dumps({"profiles": [lists]}))
    return path


def test_the_best_so_far_is_shown_as_not_proved(report, monkeypatch, sizes_differ):
    def stop(problem, optimal):
        record = BestSoFar(problem, optimal)
        record.found(problem.market.indexed({"a": "x"}))
        return record.unproved("cutoffs")

    stop_the_optimum_with(monkeypatch, stop)
    result = report(sizes_differ, "--ties", "weak", "--optimal", "placed")
    shown = rows(result.page, "The best matching found (not proved optimal)")
    assert (result.code, [row[1] for row in shown]) == (3, ["x", "\N{EM DASH}"])
    assert "No robust matching places more than 2." in text(result.page, "header")
    assert figures(result.page)["Upper bound on placed"] == "2"


def test_the_most_placed(report, sizes_differ):
    page = report(sizes_differ, "--ties", "weak", "--optimal", "placed").page
    assert [row[1] for row in rows(page, "The matching")] == ["y", "x"]
    assert "Upper bound on placed" not in figures(page)


def test_ties_as_the_cause_are_asked_about_once(report, monkeypatch, sizes_differ):
    rules, solve = [], solving.solve_problem

    def watched(problem, *rest):
        rules.append(problem.ties)
        return solve(problem, *rest)

    monkeypatch.setattr(solving, "solve_problem", watched)
    result = report(sizes_differ)
    assert "2 of 2 workers can be placed" in text(result.page, "header")
    assert "2 of 2 workers can be placed" in result.out
    assert rules.count("weak") == 1


def test_a_part_that_is_too_large_does_not_cost_the_verdict(report, monkeypatch):
    monkeypatch.setattr(gathering, "find_conflict", too_large)
    result = report(CONFLICT, "--json")
    assert (result.code, json.loads(result.out)) == (
        0,
        {"status": "none", "cut_short": ["conflict"]},
    )
    assert "too large for a conflict" in text(result.page) and rows(result.page, NEAREST)


def test_a_count_too_long_to_list_is_left_out(monkeypatch):
    document = json.loads((FIXTURES / "ties_weak.json").read_text())
    monkeypatch.setattr(gathering, "MOST_LISTED", document["expected"]["count"] - 1)
    assert findings_of(document, "weak").count is None


@pytest.mark.parametrize(("workers", "firms"), [("", ""), ("ab", ""), ("", "xy"), ("ab", "xy")])
def test_markets_with_nothing_in_them(workers, firms):
    lists = {"workers": {w: [] for w in workers}, "firms": {f: [] for f in firms}}
    page = page_of({"profiles": [lists, {}]})
    assert figures(page)["Unplaced"] == str(len(workers))
    assert figures(page)["Empty seats"] == str(len(firms))


def test_profiles_past_the_sixth_are_judged_and_said_to_be_left_out():
    first = {"workers": {"a": ["x"]}, "firms": {"x": ["a"]}}
    page = page_of({"profiles": [first, *[{}] * 6, {"workers": {"a": []}}]})
    assert text(page, "h1") == "No matching is stable in all 8 profiles."
    assert "the first 6 of 8 profiles" in text(page)
    assert rows(page, "changes") == [["a", "worker", "H", "Withdrew."]]


@pytest.mark.parametrize("worst", [0, 1, 6, 7, 10, 11, 928])
def test_each_rank_falls_in_one_bin(worst):
    covered = [rank for low, high in bins(worst) for rank in range(low, high + 1)]
    assert covered == list(range(1, worst + 1))


def test_bad_outputs_are_refused_before_anything_is_written(cli, tmp_path):
    market, page = saved(tmp_path, random_document(0)), tmp_path / "page.html"
    before = market.read_text()
    for words in (
        [],
        ["--output", market],
        ["--output", page, "--dot", page],
        ["--output", page, "--dot", tmp_path / "no" / "d.dot"],
    ):
        assert cli("report", market, *words).code == 2
    assert not page.exists() and market.read_text() == before
