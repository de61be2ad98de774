"""Whatever takes a matching takes it from pandas too."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import robust_cp as rc


def market_of(first, second, third):
    """Three workers for two seats. The only stable matching leaves out the second."""
    workers = {first: ["7"], second: ["7"], third: ["8"]}
    return rc.read(workers=workers, firms={"7": [first, second], "8": [third]})


MARKET = market_of("ann", "bo", "cy")
MATCHING = {"ann": "7", "bo": None, "cy": "8"}
FRAME = pd.DataFrame({"worker": ["ann", "bo", "cy"], "firm": ["7", None, "8"]})
FORMS = {
    "of solve": rc.solve(MARKET).to_frame(),
    "of nearest": rc.nearest(MARKET).to_frame(),
    "of rematch": rc.rematch(MARKET, {"ann": "8"}).to_frame(),
    "turned about": FRAME.iloc[::-1, ::-1],
    "indexed": FRAME.set_index("worker"),
    "nullable": FRAME.convert_dtypes(),
    "categories": FRAME.astype("category"),
    "series": pd.Series(MATCHING),
    "column": FRAME.set_index("worker")["firm"],
    "floats": pd.Series({"ann": 7, "bo": np.nan, "cy": 8}),
    "nullable integers": pd.Series({"ann": 7, "bo": None, "cy": 8}, dtype="Int64"),
    "NaN": MATCHING | {"bo": float("nan")},
    "narrow NaN": MATCHING | {"bo": np.float32("nan")},
    "NA": MATCHING | {"bo": pd.NA},
}


@pytest.mark.parametrize("name", FORMS)
def test_every_function_takes_every_form(name):
    given = FORMS[name]
    assert MARKET.indexed(given).tolist() == [0, -1, 1]
    assert rc.check(MARKET, given).valid
    assert rc.explain(MARKET, worker="bo", matching=given).summary == "bo is unplaced."
    again = rc.rematch(MARKET, given)
    assert (again.matching, again.moved, again.joined, again.left) == (MATCHING, [], [], [])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.concat([FRAME, FRAME]), "worker 'ann' is given twice"),
        (pd.Series(["7", "8"], ["ann", "ann"]), "worker 'ann' is given twice"),
        (FRAME.rename(columns={"firm": "site"}), "Call one column 'worker' and one 'firm'"),
        (FRAME[["worker", "firm", "firm"]], "Call one column 'worker' and one 'firm'"),
        (FRAME.assign(worker=["ann", None, "cy"]), "is not a name"),
        (FRAME.dropna().set_index("firm")["worker"], "gives each firm's worker"),
        (FRAME["firm"], "names or their positions"),
        (MATCHING | {"bo": "nan"}, "there is no firm 'nan'"),
    ],
)
def test_what_is_no_matching_is_refused(given, message):
    with pytest.raises(rc.MarketError, match=message):
        rc.check(MARKET, given)


def test_the_numbers_of_rows_are_not_taken_for_names():
    column = FRAME["firm"]
    assert market_of(0, 1, 2).indexed(column).tolist() == [0, -1, 1]
    assert market_of(1, 2, 3).indexed(pd.Series({1: 7, 3: 8})).tolist() == [0, -1, 1]
    shuffled = market_of(2, 0, 1)
    for given in (column, column.dropna()):
        with pytest.raises(rc.MarketError, match="names or their positions"):
            shuffled.indexed(given)
        with pytest.raises(rc.MarketError, match="names or their positions"):
            rc.rematch(shuffled, given)
    assert shuffled.indexed(column.rename_axis("worker")).tolist() == [1, 0, -1]


def test_pandas_is_not_loaded_for_a_dictionary():
    code = (
        "import sys, robust_cp as rc; market = rc.Market.from_arrays([([[0]], [[0]])]); "
        "rc.check(market, {0: float('nan')}); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
