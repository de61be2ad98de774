"""pandas and numpy objects as the sources of `read`."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import robust_cp as rc
from robust_cp.formats.matchings import read_previous
from tests.formats import markets as m
from tests.formats.markets import MARKET, lists, noted, refusal
from tests.samples import ROOT, shared_data

WORKERS = {"1": ["10", "20"], "2": ["20"], "3": []}
FIRMS = {"10": ["1"], "20": ["2", "1"]}
UTILITIES = np.array([[0.5, 2.0, 0.5], [np.nan, -1.0, 0.0]])
FIRM_UTILITIES = np.array([[1, 3], [2, 0], [5, 5]])
BY_WORKER, BY_FIRM = {"0": ["1", ["0", "2"]], "1": ["1"]}, [["1", "0"], ["0"], [["0", "1"]]]


def frame(text, **keywords):
    text = m.joined(m.grid(text))
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False, **keywords)


@pytest.mark.parametrize("text", [m.WIDE, m.LONG], ids=["wide", "long"])
def test_a_whole_market(text):
    plain = frame(text).replace("", None)
    shuffled = plain.set_axis(np.arange(len(plain))[::-1] + 5)
    for given in (plain, shuffled, plain.set_index("agent"), plain.set_index(["side", "agent"])):
        assert rc.read(given) == MARKET
    assert len(rc.read([plain, plain]).profiles) == len(rc.read(plain, plain).profiles) == 2


CHOICES = pd.DataFrame({"student": [1, 2, 3], "1st": [10, 20, None], "2nd": [20, np.nan, None]})
RANKS = pd.DataFrame({"student": [1, 1, 2, 3], "site": [20, 10, 20, None], "rank": [2, 1, 1, None]})
SIDES = {
    "names in a column": CHOICES,
    "names as floats": CHOICES.astype(float),
    "nullable types": CHOICES.convert_dtypes(),
    "objects": CHOICES.convert_dtypes().astype(object),
    "categories": CHOICES.astype("category"),
    "a left-over index": CHOICES.set_axis([7, 2, 1]),
    "a named index": CHOICES.set_index("student"),
    "an index without a name": CHOICES.set_index("student").rename_axis(None),
    "no header": pd.DataFrame([["10", "20"], ["20", None], [None] * 2], list(WORKERS)),
    "the header in a row": pd.DataFrame([list(CHOICES), *CHOICES.to_numpy().tolist()]),
    "a Series of lists": pd.Series({1: [10, 20.0], 2: np.array([20]), 3: None}),
    "a column of lists": pd.DataFrame({"name": [1, 2, 3], "wishes": [[10, 20], (20,), []]}),
    "long": RANKS,
    "a long Series": RANKS.set_index(["student", "site"])["rank"],
    "an array of text": np.array([["1", "10", "20"], ["2", "20", ""], ["3", "", ""]]),
}


@pytest.mark.parametrize("kind", SIDES)
def test_a_side(kind):
    assert lists(rc.read(workers=SIDES[kind], firms=FIRMS)) == WORKERS


@pytest.mark.parametrize("values", ["rank", ["rank"]])
def test_a_pivot_table(values):
    ranks = RANKS.dropna().pivot(index="student", columns="site", values=values).reindex([1, 2, 3])
    stacked = RANKS.set_index(["student", "site"])["rank"].rename(None).rename_axis([None] * 2)
    for given in (ranks, ranks.T, stacked):
        assert lists(rc.read(workers=given, firms=FIRMS, workers_layout="ranks")) == WORKERS


def test_a_list_among_choices_is_a_tie():
    given = pd.DataFrame({"1st": [["x", "y"], "y"], "2nd": ["z", None]}, ["ann", "bo"])
    firms = {firm: ["ann", "bo"] for firm in "xyz"}
    expected = {"ann": [["x", "y"], "z"], "bo": ["y"]}
    assert lists(rc.read(workers=given, firms=firms)) == expected
    assert lists(rc.read(workers=pd.Series(expected), firms=firms)) == expected


@pytest.mark.parametrize(
    "seats",
    [
        pd.Series({20: 3.0, 10: 2.0}),
        pd.Series({"20": 3, "10": 2}, name="seats"),
        pd.DataFrame({"site": [20, 10], "seats": [3, 2]}),
        pd.DataFrame({"seats": [3, 2], "room": ["a", "b"]}, [20, 10]),
        np.array([2, 3]),
    ],
)
def test_capacities(seats):
    assert rc.read(workers=WORKERS, firms=FIRMS, capacities=seats).capacities.tolist() == [2, 3]


def test_one_number_for_all_capacities():
    assert rc.read(workers=WORKERS, firms=FIRMS, capacities=4).capacities.tolist() == [4, 4]


@pytest.mark.parametrize(
    "merit",
    [
        pd.Series({1: 55.5, 2: 71.0, 3: 60.0}),
        pd.Series({1: 3, 2: 1, 3: 2}, name="rank"),
        pd.Series([2, 3, 1], name="student"),
        pd.Series(["2", "3", "1"]),
        pd.DataFrame({"student": [1, 2, 3], "mark": [55, 71, 60]}),
    ],
)
def test_merit(merit):
    assert lists(rc.read(workers=WORKERS, merit=merit), "firms")["20"] == ["2", "1"]


@pytest.mark.parametrize(
    "keywords",
    [
        {"workers": pd.DataFrame([[1, 10, 20], [2, 20, 10]]), "firms": FIRMS},
        {"workers": pd.DataFrame({"x": [1, 2], "y": [2, 1]}), "firms": {}, "ranks": True},
        {"workers": WORKERS, "merit": pd.Series([2, 3, 1])},
    ],
)
def test_numbers_that_may_be_names_are_not_guessed_at(keywords):
    assert "rename_axis('name')" in refusal(**keywords)


def test_an_earlier_matching():
    pairs = {"12": "north", "eve": None}
    result = rc.Result("found", pairs, "sat")
    for given in (result.to_frame(), result.to_frame().set_index("worker"), pd.Series(pairs)):
        assert read_previous(given, MARKET) == pairs


def test_a_fault_is_placed_by_its_label():
    given = pd.DataFrame({"1st": ["10", "30"]}, ["1", "2"])
    message = refusal(workers=given, firms=FIRMS)
    assert "workers: row '2', column B ('1st'): there is no firm '30'" in message
    assert "given twice" in refusal(workers=pd.Series([["10"], []], ["1", "1"]), firms={"10": []})
    assert "no rows" in refusal(pd.DataFrame())


def test_a_series_of_paths_is_still_a_sequence_of_files(save):
    assert len(rc.read(pd.Series([save("a.csv", m.WIDE), save("b.csv", m.LONG)])).profiles) == 2


@pytest.mark.parametrize("index_col", [None, 0])
def test_wpi_through_pandas_is_the_market_in_its_files(index_col):
    folder = shared_data("wpi")
    paths = {
        "workers": folder / "student_preference.csv",
        "firms": folder / "project_preference.csv",
        "capacities": folder / "project_capacity.csv",
    }
    # By default pandas 2 may change the last digit of a number, which makes and breaks ties.
    exactly = {"float_precision": "round_trip"} if pd.__version__.startswith("2.") else {}
    frames = {key: pd.read_csv(path, index_col=index_col, **exactly) for key, path in paths.items()}
    assert rc.read(**frames, scores=True) == rc.read(**paths, scores=True)


def with_na(array):
    return np.where(np.isnan(array), np.array(pd.NA), array.astype(object))


@pytest.mark.parametrize(
    "kind", [np.array, pd.DataFrame, np.ma.masked_invalid, np.float32, with_na]
)
def test_arrays_of_utilities(kind):
    market, notes = noted(workers=kind(UTILITIES), firms=kind(FIRM_UTILITIES), scores=True)
    assert lists(market) == BY_WORKER and list(lists(market, "firms").values()) == BY_FIRM
    assert "workers: the scores of 2 workers, a row each" in notes


def test_arrays_of_ranks_and_lists_give_the_market_of_from_arrays():
    draw = np.random.default_rng(0)
    workers, firms = draw.random((7, 4)).argsort(), draw.random((4, 7)).argsort().astype(np.uint8)
    expected = rc.Market.from_arrays([(workers, firms)], [2] * 4)
    ranks = {"workers": workers.argsort() + 1, "firms": firms.argsort() + 1}
    assert rc.read(**ranks, ranks=True, capacities=2) == expected
    mixed = {"workers": workers.astype(float), "firms": (8 - ranks["firms"]).astype(np.uint8)}
    assert rc.read(**mixed, workers_layout="lists", firms_layout="scores", capacities=2) == expected
    stacked = np.stack([ranks["workers"]] * 3)
    assert len(rc.read(workers=stacked, firms=ranks["firms"], ranks=True).profiles) == 3


def test_arrays_that_lie_the_same_way_need_the_keyword():
    given = {"workers": UTILITIES, "firms": FIRM_UTILITIES.T, "scores": True}
    assert 'rows="workers"' in refusal(**given)
    assert list(lists(rc.read(**given, rows="workers"), "firms").values()) == BY_FIRM


@pytest.mark.parametrize(
    ("array", "keywords", "message"),
    [
        ([[1, 2], [2, 1]], {}, "workers_layout="),
        ([[0, 1], [1, 0]], {"ranks": True}, "add 1 to the ranks"),
        ([[1, -1], [2, 1]], {"ranks": True}, "agent 0 gives 1 the value -1"),
        ([[1, np.inf], [2, 1]], {"scores": True}, "not a score"),
        ([[1, 2], [0, 1]], {"workers_layout": "lists", "firms_layout": "lists"}, "no agent 2"),
    ],
)
def test_faults_in_an_array(array, keywords, message):
    assert message in refusal(workers=np.array(array), firms=np.array(array), **keywords)


def test_pandas_is_not_loaded_for_files_arrays_or_solving(save):
    program = (
        "import sys, numpy, robust_cp as rc; a = numpy.eye(2); rc.read(sys.argv[1]);"
        "rc.solve(rc.read(workers=a, firms=a, scores=True)); sys.exit('pandas' in sys.modules)"
    )
    path = Path(save("m.csv", m.LONG)).resolve()
    assert subprocess.run([sys.executable, "-c", program, path], cwd=ROOT).returncode == 0


def arrow_series(lists_by_name, kind):
    """As `read_parquet(dtype_backend="pyarrow")` gives it, or polars with extension arrays."""
    pa = pytest.importorskip("pyarrow")
    arrow_type = {
        "list": pa.list_(pa.string()),
        "large": pa.large_list(pa.large_string()),
        "fixed": pa.list_(pa.string(), 2),
        "nested": pa.large_list(pa.list_(pa.string())),
        "numbers": pa.list_(pa.int64()),
    }[kind]
    values = pa.array(list(lists_by_name.values()), arrow_type)
    return pd.Series(pd.arrays.ArrowExtensionArray(values), index=list(lists_by_name))


@pytest.mark.parametrize(
    ("kind", "given", "wanted"),
    [
        ("list", [["y", "x"], ["x"], None], [["y", "x"], ["x"], []]),
        ("large", [["y", "x"], ["x"], []], [["y", "x"], ["x"], []]),
        ("fixed", [["y", "x"], ["x", None], None], [["y", "x"], ["x"], []]),
        ("nested", [[["z"], ["x", "y"]], [["x"]], []], [["z", ["x", "y"]], ["x"], []]),
        ("numbers", [[20, 10], [10, None], []], [["20", "10"], ["10"], []]),
    ],
)
def test_a_column_of_arrow_lists_is_each_agents_order(kind, given, wanted):
    series = arrow_series(dict(zip("abc", given, strict=True)), kind)
    table = series.rename("prefs").rename_axis("student").reset_index()
    for source in (series, series.to_frame("prefs"), table):
        market = rc.read(workers=source, unranked="last")
        assert lists(market) == dict(zip("abc", wanted, strict=True))


def test_arrow_lists_among_choices_are_ties():
    first = arrow_series({"a": ["x", "y"], "b": ["z"]}, "list")
    table = pd.DataFrame({"choice 1": first, "choice 2": {"a": "z", "b": "x"}})
    assert lists(rc.read(workers=table, unranked="last")) == {
        "a": [["x", "y"], "z"],
        "b": ["z", "x"],
    }


def test_arrow_lists_among_the_choices_of_a_whole_market():
    rows = {"side": ["worker", "firm", "firm"], "agent": ["a", "x", "y"]}
    tied = arrow_series({0: ["x", "y"], 1: ["a"], 2: ["a"]}, "list")
    table = pd.DataFrame({**rows, "choice 1": tied, "choice 2": None})
    assert lists(rc.read(table)) == {"a": [["x", "y"]]}


def test_a_categorical_column_of_tuples_is_each_agents_order():
    series = pd.Series({"a": ("y", "x"), "b": ("x",)}).astype("category")
    assert lists(rc.read(workers=series, unranked="last")) == {"a": ["y", "x"], "b": ["x"]}
