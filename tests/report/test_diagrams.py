"""The lattices against exhaustive search, their layout, and the DOT against Graphviz."""

import json
import shutil
import subprocess
from itertools import combinations, pairwise
from random import Random

import pytest

from robust_cp.report.drawings import dot_text
from robust_cp.report.graph_layout import lay_out
from tests import reference
from tests.report.pages import (
    ODD_FIRMS,
    ODD_PROFILE,
    ODD_WORKERS,
    findings_of,
    odd_document,
    saved,
)
from tests.samples import FIXTURES, random_document


def covers(ranks, matchings):
    def above(one, other):
        return one != other and all(
            ranks[w].get(f, 0) <= ranks[w].get(g, 0)
            for w, f, g in zip(ranks, one, other, strict=True)
        )

    return {
        (one, other)
        for one in matchings
        for other in matchings
        if above(one, other) and not any(above(one, m) and above(m, other) for m in matchings)
    }


def closed_sets(graph):
    subsets = range(2 ** len(graph.nodes))
    return sum(all(s >> a & 1 or not s >> b & 1 for a, b in graph.edges) for s in subsets)


def test_the_diagrams_agree_with_exhaustive_search():
    edges = posets = 0
    for seed in range(100):
        document, independent = random_document(seed, classic=seed % 2 == 0), seed % 5 == 0
        diagrams = findings_of(document, "super", independent).diagrams
        robust = {
            tuple(m.values()) for m in reference.robust_matchings(document, "super", independent)
        }
        first, names = document["profiles"][0], {}
        tables = reference.rank_tables(document)
        for profile, table, graph in zip(
            document["profiles"], tables, diagrams.lattices, strict=True
        ):
            lists = {side: first[side] | profile[side] for side in reference.SIDES}
            stable = reference.robust_matchings(document | {"profiles": [lists]})
            stable = {tuple(m.values()) for m in stable}
            drawn = [node.partners for node in graph.nodes]
            assert len(drawn) == len(stable) and set(drawn) == stable
            assert {node.partners for node in graph.nodes if node.robust} == robust
            assert {(drawn[a], drawn[b]) for a, b in graph.edges} == covers(table[1], stable)
            assert all(names.setdefault(n.name, n.partners) == n.partners for n in graph.nodes)
            edges += len(graph.edges)
        assert len(set(names.values())) == len(names)
        if diagrams.poset is None:
            assert len(robust) <= 1
        elif diagrams.poset.nodes:
            posets += 1
            assert closed_sets(diagrams.poset) == len(robust)
    assert edges > 100 and posets > 10


def test_what_is_not_drawn_is_said():
    def diagrams(name, *rules):
        return findings_of(json.loads((FIXTURES / f"{name}.json").read_text()), *rules).diagrams

    assert "too many to draw" in diagrams("xor_8").lattices[0].remark
    assert "too many to draw" in diagrams("xor_16").poset.remark
    assert "need not have one" in diagrams("figure_not_sublattice").poset.remark
    assert "no rotations" in diagrams("ties_weak", "weak").omitted


def test_no_box_overlaps_another_or_an_edge():
    for rng in map(Random, range(30)):
        sizes = [(rng.randint(20, 200), rng.randint(20, 90)) for _ in range(10)]
        edges = rng.sample(list(combinations(range(10), 2)), 12)
        layout = lay_out(sizes, edges)
        boxes = [
            (x - w / 2, x + w / 2, y - h / 2, y + h / 2)
            for (x, y), (w, h) in zip(layout.centres, sizes, strict=True)
        ]
        assert all(b[0] >= 0 and b[1] <= layout.size[0] and b[3] <= layout.size[1] for b in boxes)
        for a, b in combinations(boxes, 2):
            assert a[1] < b[0] or b[1] < a[0] or a[3] < b[2] or b[3] < a[2]
        for (upper, lower), route in zip(edges, layout.routes, strict=True):
            assert route[0] == (layout.centres[upper][0], boxes[upper][3])
            assert route[-1] == (layout.centres[lower][0], boxes[lower][2])
            for (x0, y0), (x1, y1) in pairwise(route):
                for t in (0.1, 0.5, 0.9):
                    x, y = x0 + t * (x1 - x0), y0 + t * (y1 - y0)
                    assert not any(b[0] < x < b[1] and b[2] < y < b[3] for b in boxes)


def drawn_by_graphviz(source):
    """The lines of text in each cluster and node, and the number of edges."""
    if not (dot := shutil.which("dot")):
        pytest.skip("Graphviz's dot is not on PATH")
    done = subprocess.run([dot, "-Tjson"], input=source.encode(), capture_output=True, check=True)
    assert not done.stderr
    graph = json.loads(done.stdout)
    labels = [
        [op["text"] for op in item.get("_ldraw_", []) if op["op"] == "T"]
        for item in graph["objects"]
    ]
    return labels, len(graph.get("edges", []))


def test_names_stay_text_in_dot(cli, tmp_path):
    market, dot = saved(tmp_path, odd_document()), tmp_path / "d.dot"
    assert cli("report", market, "--output", tmp_path / "p.html", "--dot", dot).code == 0
    labels, edges = drawn_by_graphviz(dot.read_text(encoding="utf-8"))
    (a, b), (x, y) = ODD_WORKERS, ODD_FIRMS
    assert (len(labels), edges) == (3 + 2 + 2 + 1, 2)
    assert labels[0] == [ODD_PROFILE, "2 stable matchings, 2 robust"]
    assert labels[3] == ["M1", f"{a}: {x}", f"{b}: {y}"]
    assert sorted(labels[-1]) == sorted(["E1", f"{a}: {x} → {y}", f"{b}: {y} → {x}"])


def test_long_and_unprintable_names_in_dot():
    names = [f"{i}\n\0\ud800" + "&" * 900 for i in range(4)]
    workers = {name: names[i:] + names[:i] for i, name in enumerate(names)}
    firms = {name: names[i + 1 :] + names[: i + 1] for i, name in enumerate(names)}
    diagrams = findings_of({"profiles": [{"workers": workers, "firms": firms}]}).diagrams
    labels, _ = drawn_by_graphviz(dot_text(diagrams))
    spelled = "0\\n\\x00\\ud800" + "&" * 900
    assert labels[2][:2] == ["M1", f"{spelled}: {spelled}"]


@pytest.mark.parametrize("name", ["ties_super", "ties_weak"])
def test_dot_without_a_matching_to_draw_gives_the_reason(name):
    document = json.loads((FIXTURES / f"{name}.json").read_text())
    diagrams = findings_of(document, name.removeprefix("ties_")).diagrams
    labels, _ = drawn_by_graphviz(dot_text(diagrams))
    assert ("no stable matching" if name == "ties_super" else "no rotations") in labels[0][-1]
