"""Makes report pages, and reads them back without the code that wrote them."""

import json
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

from robust_cp import Market
from robust_cp.market import Problem
from robust_cp.report.findings import gather
from robust_cp.report.page import page
from robust_cp.runtime.deadline import Deadline

ODD_WORKERS = ["<script>document.title = 'run'</script>", '"]; x -> y; z [label="']
ODD_FIRMS = ["</title></svg><img src=x>", "&lt; \\N <!-- é\\"]
ODD_PROFILE = "</style><b>'"


def odd_document():
    """Two stable matchings, so that every name reaches a lattice and the poset."""
    (a, b), (x, y) = ODD_WORKERS, ODD_FIRMS
    lists = {"workers": {a: [x, y], b: [y, x]}, "firms": {x: [b, a], y: [a, b]}}
    return {"description": "<i>made up</i>", "profiles": [{"name": ODD_PROFILE, **lists}, {}]}


def findings_of(document, ties="super", independent=False, public=False):
    problem = Problem(Market.from_dict(document), ties, independent)
    return gather(problem, Deadline(), public=public)


def page_of(document, *rules):
    return parsed(page(findings_of(document, *rules), "made up"))


def saved(folder, document):
    path = folder / "market.json"
    path.write_text(json.dumps(document))
    return path


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, name, attributes):
        self.tree.start(name, dict(attributes))
        if name in ("meta", "input"):
            self.tree.end(name)

    def handle_endtag(self, name):
        assert self.tree.end(name).tag == name

    def handle_data(self, data):
        self.tree.data(data)


def parsed(html):
    parser = _Parser()
    parser.feed(html.removeprefix("<!DOCTYPE html>").strip())
    return parser.tree.close()


def text(root, path="body"):
    return "".join(root.find(f".//{path}").itertext())


def headline(root):
    return text(root, "section[@id='outcome']/h2")


def figures(root):
    return {text(tile, "dt"): tile.find("dd").text.strip() for tile in root.findall(".//dl/div")}


def rows(root, label):
    found = root.findall(f".//div[@aria-label='{label}']//tbody/tr")
    return [[cell.text or "" for cell in row] for row in found]
