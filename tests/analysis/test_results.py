"""What the results of several analyses have in common."""

import json

import pytest

import robust_cp as rc
from robust_cp.analysis.conflicts import formula
from robust_cp.cli.main import main
from robust_cp.verify.generators.families import generate
from tests.samples import FIXTURES


def test_results_show_themselves_briefly_and_keep_names_as_text():
    workers = [f"<w{i}>" for i in range(301)]
    profile = {"workers": {w: ["x"] for w in workers}, "firms": {"x": [workers]}}
    market = rc.Market.from_dict({"capacities": {"x": 300}, "profiles": [profile]})
    explanation, found = rc.explain(market), rc.nearest(market, time_limit=0)
    assert "301 pairs" in repr(explanation)
    assert repr(found).startswith("Nearest(cost=1, optimal=False, bound=0")
    for result in (explanation, explanation.conflict[0], found):
        assert len(repr(result)) < 200
        assert "<td>&lt;w0&gt;</td>" in result._repr_html_() and "<w" not in result._repr_html_()
    assert "and 281 more" in explanation._repr_html_()
    assert "Spoiled by 1 pair, not proved the fewest" in found._repr_html_()


@pytest.mark.parametrize("command", ["explain", "nearest", "inspect", "report"])
def test_a_result_cut_short_has_every_key(command, tmp_path, capsys):
    words = [command, str(FIXTURES / "placement_conflict.json"), "--json"]
    if command == "report":
        words += ["--output", str(tmp_path / "report.html")]
    assert main(words) == 0
    whole = json.loads(capsys.readouterr().out)
    assert main([*words, "--time-limit", "0"]) == 3
    assert json.loads(capsys.readouterr().out).keys() == whole.keys()


def test_past_the_limit_on_size_nearest_keeps_its_start_and_explain_turns_to_bounds(monkeypatch):
    market = generate("opposed", 30, change="reshuffle")
    least = rc.nearest(market).cost
    monkeypatch.setattr(formula, "MAX_VARIABLES", 1)
    found = rc.nearest(market)
    assert (found.optimal, found.stopped_by, found.stable_in) == (False, "size", ["A"])
    assert found.bound <= least <= found.cost
    assert rc.explain(market).because
