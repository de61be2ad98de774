"""The public names are documented, typed and short to show; and a name means one thing."""

import ast
import inspect
import re
from collections import defaultdict
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest

import robust_cp as rc
from robust_cp import strategies
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.generators.families import generate
from tests.samples import FIXTURES, ROOT

PUBLIC = [getattr(module, name) for module in (rc, rc.paper, strategies) for name in module.__all__]
DOCUMENTED = [each for each in PUBLIC if inspect.isfunction(each) or type(each) is type]


def described(thing):
    """The names that head an entry in a numpy-style section."""
    headings = re.findall(r"^([\w*, ]+) : ", inspect.getdoc(thing), re.M)
    return {name.strip(" *") for heading in headings for name in heading.split(",")}


@pytest.mark.parametrize("thing", DOCUMENTED, ids=lambda thing: thing.__name__)
def test_a_docstring_describes_everything_and_has_an_example(thing):
    assert ">>>" in inspect.getdoc(thing)
    if inspect.isfunction(thing):
        assert set(inspect.signature(thing).parameters) <= described(thing)
        assert "Returns\n---" in inspect.getdoc(thing)
    elif is_dataclass(thing):
        public = {field.name for field in fields(thing) if not field.name.startswith("_")}
        assert public <= described(thing)


def test_editors_know_every_method():
    assert set(get_args(rc.MethodName)) == {"auto", *METHODS}


def test_results_are_short_to_show_and_stay_true():
    market = generate("uniform", 200, profiles=1)
    result, verdict = rc.solve(market), rc.check(market, {})
    for shown in (market, result, verdict):
        assert len(repr(shown)) < 120
        assert shown._repr_html_().count("<tr>") < 50  # A market has a table for each side.
    assert rc.solve(rc.read(FIXTURES / "placement_conflict.json"))


def test_a_name_stays_text_in_a_notebook():
    lists = {"workers": {"<script>": ["x"]}, "firms": {"x": ["<script>"]}}
    market = rc.Market.from_dict({"profiles": [lists]})
    for shown in (rc.solve(market), rc.check(market, {})):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<script>" not in shown._repr_html_()


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (ROOT / "robust_cp").rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.name)
    assert "Market" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
