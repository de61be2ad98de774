import io
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl import load_workbook

import robust_cp as rc
from robust_cp.formats.matchings import read_matching, write_matching
from robust_cp.formats.writers.markets import write_market
from tests.formats import markets as m
from tests.formats.markets import MARKET, grid, lists, noted, refusal, save_workbook


def rewritten(path, change, part="sheet1"):
    """The workbook's bytes, with the XML of one part changed."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return buffer.getvalue()


def test_sheets_are_found_by_name(tmp_path):
    sheets = {"Students": m.WORKER_LISTS, "Sites": m.FIRM_LISTS, "Other": m.SEATS}
    book = save_workbook(tmp_path / "b.xlsx", **{t: grid(text) for t, text in sheets.items()})
    assert "Name the one to read" in refusal(workers=book, firms=book, capacities=book)
    assert rc.read(workers=book, firms=book, capacities=f"{book}#other") == MARKET
    assert "Did you mean 'Sites'?" in refusal(f"{book}#Site")


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    book = save_workbook(tmp_path / "b.xlsx", Cover=[["Spring round"]], Data=grid(m.WORKER_LISTS))
    assert rc.read(workers=book, firms=m.FIRMS, capacities=m.CAPACITIES) == MARKET


def test_two_market_sheets_are_not_guessed_between(tmp_path):
    book = save_workbook(tmp_path / "b.xlsx", Notes=[["Read me"]], Spring=grid(m.WIDE))
    market, notes = noted(book)
    assert market == MARKET and "'Spring' was read" in notes
    save_workbook(book, Spring=grid(m.WIDE), Autumn=grid(m.LONG))
    assert "b.xlsx#Spring" in refusal(book)
    assert rc.read(f"{book}#Spring", f"{book}#Autumn").type == (0, 0)


def test_a_number_shown_with_leading_zeros_is_that_name(tmp_path):
    book = load_workbook(path := save_workbook(tmp_path / "b.xlsx", Sheet=grid(m.WIDE)))
    book.active["B3"].value, book.active["B3"].number_format = 7, "000"
    book.save(path)
    assert rc.read(path) == MARKET


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", Sheet=grid(m.WIDE.replace("north,2", "north,=1+1")))
    assert "cell C6: the formula '=1+1' has no saved result" in refusal(path)


def test_wrong_dimensions_do_not_cut_the_table(save):
    path = save_workbook("b.xlsx", Sheet=grid(m.WIDE))
    assert (
        rc.read(save("c.xlsx", rewritten(path, lambda x: x.replace(b"A1:F8", b"A1:B2")))) == MARKET
    )


@pytest.mark.parametrize("time_limit", [None, 1e6])  # With a limit it opens on another thread.
def test_a_damaged_style_is_refused_in_silence(save, capfd, time_limit):
    def name_a_missing_style(xml):
        return re.sub(rb'(<cellStyle [^>]*xfId=)"0"', rb'\1"1"', xml)

    path = save_workbook("b.xlsx", Sheet=grid(m.WIDE))
    damaged = save("c.xlsx", rewritten(path, name_a_missing_style, "styles"))
    assert "a damaged one" in refusal(damaged, time_limit=time_limit)
    assert capfd.readouterr() == ("", "")


def test_openpyxl_prints_only_in_the_module_that_is_silenced():
    modules = Path(openpyxl.__file__).parent.rglob("*.py")
    printing = {path.name for path in modules if re.search(rb"(?m)^\s*print\(", path.read_bytes())}
    assert printing <= {"cell_style.py"}


FAR_CELLS = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(9, 999))


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (b" " * 30_000_000, "it unpacks to"),
        (b'<row r="999999999"><c r="A999999999"><v>1</v></c></row>', "more than 1,048,576 rows"),
        (FAR_CELLS, "cells, with the gaps between them"),
        (b"<row", "a damaged one"),
    ],
    ids=["packing", "rows", "cells", "damage"],
)
def test_limits(save, addition, message):
    path = save_workbook("b.xlsx", Sheet=grid(m.WIDE))
    data = rewritten(path, lambda xml: xml.replace(b"</sheetData>", addition + b"</sheetData>"))
    assert message in refusal(save("c.xlsx", data))


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_files_saved_again_by_libreoffice(save, tmp_path):
    named = rc.read(workers={"=SUM(A1)": ["+x"], "007": ["+x"]}, firms={"+x": ["=SUM(A1)"]})
    matching = named.indexed({"=SUM(A1)": "+x"})
    write_matching("pairs.xlsx", named, matching)
    save_workbook("sum.xlsx", Sheet=grid(m.WIDE.replace("north,2", "north,=1+1")))
    save("long.csv", m.LONG.replace("007", "bond").replace("ë", "e").replace("é", "e"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run(
        [*command, "pairs.xlsx", "sum.xlsx", "long.csv"], check=True, capture_output=True
    )
    assert rc.read("again/sum.xlsx") == MARKET
    assert lists(rc.read("again/long.xlsx"), "firms")["north"] == ["12", "bond", "Zoe Roy"]
    assert read_matching("again/pairs.xlsx", named).tolist() == matching.tolist()


USUAL_NAMESPACES = (
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
)
STRICT_NAMESPACES = (
    "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://purl.oclc.org/ooxml/officeDocument/relationships",
)


def raw_workbook(rows, *, shared=True, strict=False, title="Sheet"):
    """A workbook with each text exactly as given. A cell that begins with "<" is its own XML."""
    main, links = STRICT_NAMESPACES if strict else USUAL_NAMESPACES
    package = "http://schemas.openxmlformats.org/package/2006"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml"
    strings = []

    def cell(text):
        if text.startswith("<"):
            return text
        if not shared:
            return f'<c t="inlineStr"><is><t>{text}</t></is></c>'
        strings.append(f"<si><t>{text}</t></si>")
        return f'<c t="s"><v>{len(strings) - 1}</v></c>'

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    conformance = 'conformance="strict"' if strict else ""
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{package}/content-types">'
        f'<Override PartName="/xl/workbook.xml" ContentType="{kind}.sheet.main+xml"/>'
        f'<Override PartName="/xl/strings.xml" ContentType="{kind}.sharedStrings+xml"/></Types>',
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{links}" {conformance}><workbookPr/>'
        f'<sheets><sheet name="{title}" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{package}/relationships">'
        f'<Relationship Id="a" Type="{links}/worksheet" Target="sheet.xml"/></Relationships>',
        "xl/sheet.xml": f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>',
        "xl/strings.xml": f'<sst xmlns="{main}">{"".join(strings)}</sst>',
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return buffer.getvalue()


ESCAPED = {
    "Ann_x000D__x000a_Lee": "Ann Lee",
    "Bo_x0009_Wu_x0020_Jr": "Bo Wu Jr",
    "Zo_x00EB_": "Zoë",
    "_xD842__xDFB7_da": "\U00020bb7da",
    "a_x005F_x0041_b": "a_x0041_b",
    "c_x005f_x000D_": "c_x000D_",
    "box005F_1": "box005F_1",
    "d_x12_": "d_x12_",
}


@pytest.mark.parametrize("shared", [True, False], ids=["shared", "inline"])
def test_every_escape_is_read_once(save, shared):
    rows = [["name", "choice 1"], *([name, "x"] for name in ESCAPED)]
    path = save("b.xlsx", raw_workbook(rows, shared=shared, title="Round_x0020_1"))
    market = rc.read(workers=f"{path}#Round 1", unranked="last")
    assert list(market.workers) == list(ESCAPED.values())


def test_names_that_look_like_escapes_are_saved_and_read_the_same(save):
    market = rc.read(workers={name: ["x"] for name in ESCAPED}, unranked="last")
    write_market("b.xlsx", market)
    assert rc.read("b.xlsx") == market


@pytest.mark.parametrize("shared", [True, False], ids=["shared", "inline"])
def test_a_strict_workbook_is_read_with_its_dates(save, shared):
    def date(text):
        return f'<c t="d"><v>{text}</v></c>'

    rows = [
        ["Timestamp", "name", "choice 1", "choice 2"],
        [date("2025-03-02T09:30:00.99999997904524275"), "ann", "y", "x"],
        [date("2025-03-02"), "ann", "x", "y"],
        [date("2025-03-01T18:00:00Z"), "bo", date("2025-06-30"), "x"],
    ]
    path = save("b.xlsx", raw_workbook(rows, shared=shared, strict=True))
    market = rc.read(workers=path, unranked="last", latest=True)
    assert lists(market) == {"ann": ["y", "x"], "bo": ["2025-06-30", "x"]}


def test_a_strict_workbook_shows_its_formulas_without_results(save):
    rows = [["name", "choice 1"], ["ann", "<c><f>A1</f></c>"]]
    path = save("b.xlsx", raw_workbook(rows, strict=True))
    assert "cell B2: the formula '=A1' has no saved result" in refusal(
        workers=path, firms={"x": []}
    )
