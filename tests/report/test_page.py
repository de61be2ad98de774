"""What the page says, held against exhaustive search, and the command that writes it."""

import json
import shlex
from collections import Counter

import openpyxl
import pytest

from robust_cp.report import findings as gathering
from robust_cp.report.page import page as page_text
from robust_cp.report.rank_chart import bins
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver import dispatch
from robust_cp.solver.results import BestSoFar, Result
from tests import reference
from tests.report.pages import figures, findings_of, headline, page_of, parsed, rows, saved, text
from tests.samples import FIXTURES, RULES, random_document, shared_data

PLACEMENT, CONFLICT = FIXTURES / "placement.json", FIXTURES / "placement_conflict.json"
MATCHING, NEAREST = "Who goes where", "Who goes where (not robust)"
OUTCOME, NOBODY = "section[@id='outcome']", "\N{EM DASH}"


def test_the_page_agrees_with_exhaustive_search():
    seen = Counter()
    for seed in range(120):
        document, (ties, independent) = random_document(seed), RULES[seed % len(RULES)]
        truth = reference.robust_matchings(document, ties, independent)
        lenient = truth or reference.robust_matchings(document, "weak", independent)
        findings = findings_of(document, ties, independent)
        page = parsed(page_text(findings, "made up"))
        expected = "robust" if truth else "weak" if lenient else "nearest"
        assert (findings.status, findings.shown) == ("found" if truth else "none", expected)
        assert headline(page).startswith("No matching") == (not lenient)
        assert f"Robust matchings: {len(truth)}." in text(page, "details[@id='terms']")
        assert ("ties are the cause" in text(page, OUTCOME)) == (expected == "weak")
        seen[expected] += 1

        table = rows(page, MATCHING if lenient else NEAREST)
        matching = {row[0]: row[1] if row[1].startswith("f") else None for row in table}
        assert list(matching) == list(document["profiles"][0]["workers"])
        assert (matching in lenient) == bool(lenient)
        found = reference.faults(document, matching, ties if truth else "weak", independent)
        faults = {(w, f, name) for _, name, w, f in found}
        spoiling = {tuple(row[:3]) for row in rows(page, "pairs that spoil it")}
        assert spoiling <= faults and {s[:2] for s in spoiling} == {f[:2] for f in faults}

        tables = reference.rank_tables(document)
        for worker, firm, *cells in (row for row in table if matching[row[0]]):
            ranks = [w[worker].get(firm) for _, w, _ in tables]
            ranks += [f[firm].get(worker) for _, _, f in tables]
            assert cells == [str(rank or "not listed") for rank in ranks]
        require_totals(page, matching, tables)
        require_firms(page, matching, tables, document.get("capacities", {}))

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


def require_totals(page, matching, tables):
    got = Counter(tables[0][1][worker].get(firm) for worker, firm in matching.items() if firm)
    assert f"{got.total()} of {len(matching)} worker" in headline(page)
    for rank, name in enumerate(["First choice", "Second choice", "Third choice"], 1):
        assert figures(page).get(name, "0") == str(got[rank])
    unplaced = [worker for worker, firm in matching.items() if not firm]
    assert [row[0] for row in rows(page, "unplaced")] == unplaced
    assert figures(page)["Unplaced"] == str(len(unplaced))


def require_firms(page, matching, tables, capacities):
    def cell(values):
        values = list(map(str, values))
        return values[0] if len(set(values)) == 1 else " / ".join(values)

    def cutoff(ranks, held, seats):
        if len(held) < seats or not held:
            return NOBODY
        if not set(held) <= set(ranks):
            return "not listed"
        return ["1st", "2nd", "3rd", "4th", "5th", "6th"][max(map(ranks.get, held)) - 1]

    expected, lists = [], {}
    for firm in tables[0][2]:
        held = lists[firm] = [worker for worker in matching if matching[worker] == firm]
        seats = capacities.get(firm, 1)
        ranks = [[own.get(firm) for own in workers.values()] for _, workers, _ in tables]
        row = [seats, len(held), seats - len(held)]
        row += [cell(len(r) - r.count(None) for r in ranks), cell(r.count(1) for r in ranks)]
        row.append(cell(cutoff(firms[firm], held, seats) for _, _, firms in tables))
        expected.append(list(map(str, row)))
    listed = rows(page, "seats and demand")
    assert [row[0] for row in listed] == list(lists) and [row[-6:] for row in listed] == expected
    cards = page.findall(".//details[@class='intake']")
    shown = {text(card, "h3"): [item.text for item in card.iter("li")] for card in cards}
    assert lists == (shown or {row[0]: [row[1]] if row[1] != NOBODY else [] for row in listed})


def test_the_placement_market(report):
    result = report(PLACEMENT)
    outcome, choices, rule = result.out.splitlines()
    assert (result.code, outcome, headline(result.page)) == (0, *["6 of 7 workers are placed."] * 2)
    assert choices.endswith("“before”, 0 got their first choice, 3 their second and 3 their third.")
    assert rule.startswith("The matching is stable in both “before” and “after”")
    assert choices in text(result.page, OUTCOME) and rule in text(result.page, OUTCOME)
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
    assert rows(page, MATCHING)[0][:2] == ["ann", "north"]
    (shown,) = [row for row in rows(page, "stable matchings") if "shown above" in row[1]]
    assert "ann: north" in shown[2] and shown[1].startswith("robust")
    document = json.loads(PLACEMENT.read_text())
    least = min(reference.value(document, m, "regret") for m in document["expected"]["matchings"])
    assert f"as low as it can be: {least}." in text(report(PLACEMENT, "--optimal", "regret").page)


def test_none_is_a_report_too(report):
    result = report(CONFLICT, "--json")
    assert (result.code, json.loads(result.out)) == (
        0,
        {"status": "none", "shown": "nearest", "cut_short": []},
    )
    assert "cy and mill would block" in text(result.page, "section[@id='conflict']")


def test_a_speed_dating_evening_with_none(report):
    page = report(shared_data("speed_dating/wave_21.json")).page
    assert headline(page).startswith("No matching") and len(rows(page, NEAREST)) == 22


def test_wpi_as_published(report):
    folder = shared_data("wpi")
    files = ["--workers", folder / "student_preference.csv", "--scores"]
    files += ["--firms", folder / "project_preference.csv"]
    files += ["--capacities", folder / "project_capacity.csv"]
    result = report(*files, "--json")
    assert json.loads(result.out) == {"status": "none", "shown": "weak", "cut_short": []}
    page = result.page
    assert len(rows(page, MATCHING)) == 928 and len(rows(page, "seats and demand")) == 46
    assert figures(page)["Unplaced"] == figures(page)["Free seats"]  # There are 928 seats too.
    assert "rows are shown" not in text(page, "main")


def test_a_lottery_is_disclosed(report):
    page = report(FIXTURES / "ties_super.json", "--break-ties", "0").page
    assert "ties broken by lottery, seed 0" in text(page, "footer")
    assert "another lottery may give another matching" in text(page, OUTCOME)
    assert "For this lottery, " in text(page, OUTCOME)


def test_unknown_is_not_none(report, tmp_path):
    result = report(CONFLICT, "--time-limit", "0", "--json", "--dot", tmp_path / "d.dot")
    assert (result.code, json.loads(result.out)["status"]) == (3, "unknown")
    assert headline(result.page).startswith("It is not known")
    assert "Robust matchings" not in text(result.page)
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
    found = json.loads(result.out)
    assert (result.code, found["status"], found["cut_short"]) == (0, status, parts)
    assert "Time cut short" in text(result.page, OUTCOME) and "Time cut short" in result.err
    assert "the fewest" not in text(result.page)


def test_nearest_is_not_begun_if_its_first_matching_would_overrun(monkeypatch):
    monkeypatch.setattr(gathering, "SECONDS_AN_ENTRY", gathering.PART_SECONDS)
    findings = findings_of(json.loads((FIXTURES / "placement_conflict.json").read_text()))
    assert (findings.nearest, findings.cut_short) == (None, ["nearest"])
    assert findings.explanation.conflict


def stop_the_optimum_with(monkeypatch, stop):
    solve = dispatch.solve_problem

    def stopped(problem, deadline, method, optimal):
        return stop(problem, optimal) if optimal else solve(problem, deadline, method, None)

    monkeypatch.setattr(dispatch, "solve_problem", stopped)


def too_large(*_):
    raise TooLargeError("Too large.")


@pytest.mark.parametrize("stop", [lambda *_: Result("unknown", None, "poset"), too_large])
def test_an_optimum_out_of_reach_keeps_the_verdict(report, monkeypatch, stop):
    stop_the_optimum_with(monkeypatch, stop)
    result = report(PLACEMENT, "--optimal", "regret", "--json")
    assert (result.code, json.loads(result.out)["cut_short"]) == (3, ["optimum"])
    assert "may not be the best" in text(result.page) and rows(result.page, MATCHING)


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
    shown = rows(result.page, "Who goes where (not proved optimal)")
    assert (result.code, [row[1] for row in shown]) == (3, ["x", NOBODY])
    assert "none more than 2." in text(result.page, OUTCOME)


def test_the_most_placed(report, sizes_differ):
    page = report(sizes_differ, "--ties", "weak", "--optimal", "placed").page
    assert [row[1] for row in rows(page, MATCHING)] == ["y", "x"]
    assert "may place more" not in text(page)


def test_ties_as_the_cause_are_asked_about_once(report, monkeypatch, sizes_differ):
    rules, solve = [], dispatch.solve_problem

    def watched(problem, *rest):
        rules.append(problem.ties)
        return solve(problem, *rest)

    monkeypatch.setattr(dispatch, "solve_problem", watched)
    result = report(sizes_differ)
    for said in (text(result.page, OUTCOME), result.out):
        assert "2 of 2 workers are placed" in said and "The matching is weakly stable" in said
        assert "does not meet the stricter rule" in said
    assert rules.count("weak") == 1


def test_the_command_that_is_suggested_saves_the_weak_matching(
    report, cli, sizes_differ, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    result = report(sizes_differ, "--optimal", "firms")
    assert cli(*shlex.split(result.out.splitlines()[-1].partition("robust-cp")[2])).code == 0
    sheet = list(openpyxl.load_workbook("matching.xlsx").active.values)
    assert [list(row[:2]) for row in sheet[1:]] == [row[:2] for row in rows(result.page, MATCHING)]


@pytest.mark.parametrize(
    ("ties", "rule"), [("super", "super-stable"), ("strong", "strongly stable")]
)
def test_the_weak_matching_heeds_the_objective(report, tmp_path, ties, rule):
    lists = {"workers": {"a": ["x"], "b": ["x"]}, "firms": {"x": [["a", "b"]]}}
    market = saved(tmp_path, {"profiles": [lists]})
    for dear, places in (("a", [NOBODY, "x"]), ("b", ["x", NOBODY])):
        (costs := tmp_path / "costs.csv").write_text(f"worker,firm,cost\n{dear},x,5\n")
        result = report(market, "--ties", ties, "--costs", costs, "--json")
        assert json.loads(result.out) == {"status": "none", "shown": "weak", "cut_short": []}
        assert [row[1] for row in rows(result.page, MATCHING)] == places
    assert rule in text(result.page, OUTCOME)


def test_without_time_for_the_weak_matching_ties_are_not_blamed(report, monkeypatch, sizes_differ):
    monkeypatch.setattr(gathering, "WEAK_SECONDS", 0)
    result = report(sizes_differ, "--json")
    assert json.loads(result.out) == {"status": "none", "shown": "nearest", "cut_short": ["weak"]}
    assert "Ties may be the cause" in text(result.page, OUTCOME)


def test_many_faults_are_summed_up_by_firm():
    names = [f"w{number}" for number in range(30)]
    first = {"workers": {w: ["x"] for w in names}, "firms": dict.fromkeys("xyz", names)}
    later = {"workers": {w: ["y", "z", "x"] if w < "w2" else ["z", "x"] for w in names}}
    page = page_of({"capacities": dict.fromkeys("xyz", 30), "profiles": [first, later]})
    assert rows(page, "faults in sum") == [["z", "30"], ["y", "12"]]
    whole = page.find(".//details[@id='every-fault']")
    assert "open" not in whole.attrib and len(rows(whole, "pairs that spoil it")) == 42
    assert len(page.findall(".//section[@id='conflict']/ol[1]/li")) <= 5


def test_the_title_leads_and_the_theory_is_last_and_folded(report):
    page = report(PLACEMENT, "--title", "<Sites>\n2027").page
    assert text(page, "h1") == text(page, "head/title") == "<Sites> 2027"
    sections = page.findall(".//main/section")
    assert [sections[0].get("id"), sections[-1].get("id")] == ["outcome", "background"]
    folded = sections[-1].findall("details")
    assert [part.attrib["id"] for part in folded] == ["terms", "lattices", "poset"]
    assert not any("open" in part.attrib for part in folded)
    assert [a.get("href") for a in page.iter("a")] == [f"#{s.get('id')}" for s in sections[1:]]


def test_a_part_that_is_too_large_does_not_cost_the_verdict(report, monkeypatch):
    monkeypatch.setattr(gathering, "find_conflict", too_large)
    result = report(CONFLICT, "--json")
    assert (result.code, json.loads(result.out)) == (
        0,
        {"status": "none", "shown": "nearest", "cut_short": ["conflict"]},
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
    assert figures(page)["Free seats"] == str(len(firms))


def test_profiles_past_the_sixth_are_judged_and_said_to_be_left_out():
    first = {"workers": {"a": ["x"]}, "firms": {"x": ["a"]}}
    page = page_of({"profiles": [first, *[{}] * 6, {"workers": {"a": []}}]})
    assert (
        headline(page)
        == "No matching is stable in all 8 versions of the lists. The nearest places 1 of 1 worker."
    )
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
        ["--output", page, "--public", "--dot", tmp_path / "d.dot"],
        ["--output", page, "--dot", tmp_path / "no" / "d.dot"],
    ):
        assert cli("report", market, *words).code == 2
    assert not page.exists() and market.read_text() == before
