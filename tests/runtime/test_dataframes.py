"""Results as DataFrames."""

import robust_cp as rc

BEFORE = {"workers": {"ann": ["x"], "bo": ["x"]}, "firms": {"x": ["ann", "bo"]}}
MARKET = rc.read(BEFORE)
CONFLICT = rc.read(BEFORE, {"firms": {"x": ["bo", "ann"]}})


def rows(result):
    frame = result.to_frame()
    return [list(frame), *frame.astype(object).fillna("-").to_numpy().tolist()]


def test_a_matching_has_a_row_for_every_worker():
    expected = [["worker", "firm"], ["ann", "x"], ["bo", "-"]]
    assert rows(rc.solve(MARKET)) == rows(rc.nearest(CONFLICT)) == expected
    assert rows(rc.solve(CONFLICT)) == expected[:1]


def test_the_best_so_far_is_marked():
    result = rc.Result("unknown", None, "sat", best=rc.Best({"ann": "x"}, 1, 1, 2))
    assert rows(result) == [["worker", "firm", "status"], ["ann", "x", "not proved optimal"]]


def test_violations_and_reasons():
    header = ["kind", "profile", "worker", "firm"]
    assert rows(rc.check(MARKET, {"bo": "x"})) == [header, ["blocking", "A", "ann", "x"]]
    assert rows(rc.check(MARKET, {"ann": "x"})) == [header]
    assert rows(rc.check_certificate(MARKET, rc.certify(MARKET))) == [header]
    assert rows(rc.explain(CONFLICT))[1][:4] == ["B", "bo", "x", "blocking"]


def test_a_poset_has_a_row_for_each_move():
    poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
    assert sorted(rows(poset)[1:]) == [[0, "0", "0", "1"], [0, "1", "1", "0"]]


def test_a_cross_check_has_a_row_for_each_disagreement():
    outcome = rc.cross_check(lambda document: None, random=1, only="classic size=1")
    assert outcome.to_frame()["kind"].tolist() == [outcome.disagreements[0].kind]
