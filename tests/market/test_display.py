import re

import numpy as np

import robust_cp as rc


def cells(html):
    return [
        re.findall("<t[dh][^>]*>(.*?)</t[dh]>", row) for row in re.findall("<tr>.*?</tr>", html)
    ]


def test_a_notebook_shows_each_list_in_each_profile():
    first = {
        "workers": {"<b>": ["x", ["y", "z"]]},
        "firms": {"x": ["<b>"], "y": [], "z": []},
        "capacities": {"x": 2},
    }
    html = rc.read(first, {"workers": {"<b>": ["z"]}})._repr_html_()
    assert cells(html) == [
        ["Worker", "List in A", "List in B"],
        ["&lt;b&gt;", "x &gt; y = z", "z"],
        ["Firm", "Seats", "List in A", "List in B"],
        ["x", "2", "&lt;b&gt;", "&lt;b&gt;"],
        ["y", "1", "-", "-"],
        ["z", "1", "-", "-"],
    ]
    assert "1 worker, 2 profiles" in html and "3 firms, 4 seats" in html


def test_a_large_market_is_shown_briefly():
    tables = np.zeros((50_000, 1), int), np.arange(50_000)[None]
    market = rc.Market.from_arrays([tables] * 30)
    html = market._repr_html_()
    assert len(html) < 5_000
    assert "and 49,980 more" in html and "5, and 49,994 more" in html and "first 4" in html
    for shown in (market, market.workers, market.profiles[0]):
        assert len(repr(shown)) < 150
