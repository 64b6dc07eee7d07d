"""Workbooks, as openpyxl and as Excel store them."""

import re
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import Workbook

from lbbd_cdcplp.formats import read_instance
from lbbd_cdcplp.formats.tables.number_formats import number_format
from lbbd_core import InputError
from tests.cdcplp.formats.cases import EXPECTED, TABLES, repacked

pytestmark = pytest.mark.filterwarnings("ignore:.*ignored the sheet")

CLIENTS = "xl/worksheets/sheet3.xml"


@pytest.fixture
def book():
    """Every number is stored as text, below a title and beside an empty column."""
    book = Workbook()
    book.active.append(["A cover sheet"])
    for title, text in TABLES.items():
        sheet = book.create_sheet(f"{title.title()} ")
        sheet.append(["Spring plan"])
        for row in text.split():
            sheet.append([None, *row.split(",")])
    return book


@pytest.fixture
def path(tmp_path, book):
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_numbers_stored_as_text_are_read(path):
    assert read_instance(path) == EXPECTED


def test_names_stored_as_numbers_and_dates_are_read_as_shown(book, path):
    sheet = book["Clients "]
    sheet["B3"], sheet["B3"].number_format = 7, "000"
    sheet["B5"] = date(2026, 1, 5)
    sheet["C4"], sheet["C4"].number_format = 18.0, '#,##0.00 "days";[Red]0'
    book.save(path)
    assert read_instance(path) == EXPECTED


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=6*2", "the formula has no saved value"),
        ("#REF!", "the cell holds the error '#REF!'"),
        (date(2026, 1, 12), "expected a number, found '2026-01-12'"),
        (True, "expected a number, found 'TRUE'"),
        (None, "the cell is empty"),
        (-1, "-1 is negative"),
        ("1,234", "'1,234' is ambiguous"),
    ],
)
def test_a_bad_cell_is_refused_by_sheet_and_cell(book, path, value, message):
    book["Clients "]["C3"] = value
    book.save(path)
    with pytest.raises(InputError) as caught:
        read_instance(path)
    assert f"a.xlsx: sheet 'Clients ', cell C3 (demand): {message}" in str(caught.value)


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_excels_own_storage_is_read(path):
    """Shared and rich text, phonetic guides, saved formula values and 17-digit floats."""
    strings = """<sst><si><t>name</t></si><si><r><t>dem</t></r><r><t>and</t></r></si>
        <si><t>007</t><rPh><t>guide</t></rPh></si></sst>"""
    sheet = """<x:worksheet xmlns:x="x"><x:sheetData>
        <x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c></x:row>
        <x:row><x:c t="s"><x:v>2</x:v></x:c><x:c><x:v>1.1000000000000001</x:v></x:c></x:row>
        <x:row><x:c t="str"><x:f>A1</x:f><x:v>1e3</x:v></x:c><x:c><x:v>1.234</x:v></x:c></x:row>
        <x:row><x:c t="d"><x:v>2026-01-05T00:00:00</x:v></x:c>
            <x:c><x:f>0.1+0.2</x:f><x:v>0.30000000000000004</x:v></x:c></x:row>
        </x:sheetData></x:worksheet>"""
    links = "xl/_rels/workbook.xml.rels"
    link = '<Relationship Id="s" Type="a/sharedStrings" Target="s.xml"/></Relationships>'
    with zipfile.ZipFile(path) as archive:
        linked = archive.read(links).decode().replace("</Relationships>", link)
        inline = "xl/sharedStrings.xml" not in archive.namelist()
    assert inline, "the other sheets must not need the strings that this test replaces"
    repacked(path, {CLIENTS: sheet, "xl/s.xml": strings, links: linked})
    assert [(client.name, str(client.demand)) for client in read_instance(path).clients] == [
        ("007", "1.1"),
        ("1e3", "1.234"),
        ("2026-01-05", "0.3"),
    ]


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "document type"),
        ("<a>" * 1000, "too deep"),
        ("<a>" + "x" * 2_000_000, "too long"),
        ('<a b="' + "x" * 2_000_000, "too long"),
        ("<worksheet><sheetData>", "damaged"),
        (" " * 20_000_000, "unpacks to 20 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_or_swollen_part_is_refused(path, xml, message):
    with pytest.raises(InputError, match=message):
        read_instance(repacked(path, {CLIENTS: xml}))


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        text = archive.read(part).decode()
    assert re.search(old, text)
    return repacked(path, {part: re.sub(old, new, text, count=1)})


def with_demand(book, path, cell, calculation=""):
    """The first client's demand as this XML, in a workbook with these settings."""
    book["Clients "]["C3"] = 12
    book.save(path)
    edited(path, "xl/workbook.xml", "<calcPr[^>]*>", f"<calcPr {calculation}/>")
    return edited(path, CLIENTS, '<c r="C3".*?</c>', cell)


@pytest.mark.parametrize(
    ("stored", "shown"),
    [("3.3000000000000003", "3.3"), ("0.79999999999999993", "0.8"), ("1.2E-5", "0.000012")],
)
def test_a_number_has_fifteen_digits(book, path, stored, shown):
    with_demand(book, path, f'<c r="C3"><v>{stored}</v></c>')
    assert read_instance(path).clients[0].demand == Decimal(shown)


@pytest.mark.parametrize("number", [14, 22, 27, 31, 36, 47, 50, 58, 71, 81])
def test_a_date_in_a_built_in_format_is_no_number(book, path, number):
    book["Clients "]["C3"], book["Clients "]["C3"].number_format = 46027, "mm-dd-yy"
    book.save(path)
    edited(path, "xl/styles.xml", 'numFmtId="14"', f'numFmtId="{number}"')
    with pytest.raises(InputError, match="expected a number, found '2026-01-05'"):
        read_instance(path)


@pytest.mark.parametrize(
    ("code", "is_date"),
    [
        *((code, True) for code in ("[h]", '[$-411]ggge"年"', "ว/ด/ปปปป", "aaa", "d-mmm")),
        *((code, False) for code in ("General", "0.00E+00", "G/標準", '0 "days"', "0 บาท", "@")),
    ],
)
def test_a_custom_format_is_told_to_be_a_date_or_not(code, is_date):
    assert number_format(code).date == is_date


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="C3"><f>6*2</f><v>0</v></c>',
        '<c r="C3" t="str"><f>6*2</f><v></v></c>',
        '<c r="C3"><f t="shared" si="0"/><v>0</v></c>',
    ],
)
def test_the_placeholder_of_a_formula_is_refused(book, path, cell):
    with pytest.raises(InputError, match=r"C3 .*no saved value"):
        read_instance(with_demand(book, path, cell, 'fullCalcOnLoad="1"'))


def test_a_zero_is_a_placeholder_only_within_an_array_formula(book, path):
    with_demand(book, path, '<c r="C3"><v>0</v></c>', 'fullCalcOnLoad="1"')
    assert read_instance(path).clients[0].demand == 0
    edited(path, CLIENTS, '<c r="B3"', '<c r="A3"><f t="array" ref="C3:D3">1</f></c><c r="B3"')
    with pytest.raises(InputError, match=r"C3 .*no saved value"):
        read_instance(path)


@pytest.mark.parametrize(
    ("value", "calculation", "doubt"),
    [
        (12, "", None),
        (12, 'fullCalcOnLoad="1"', "out of date"),
        (12, 'calcMode="manual"', "out of date"),
        (0, "", "as if never calculated"),
    ],
)
def test_a_saved_value_in_doubt_gets_a_warning(book, path, recwarn, value, calculation, doubt):
    with_demand(book, path, f'<c r="C3"><f>A9</f><v>{value}</v></c>', calculation)
    assert read_instance(path).clients[0].demand == value
    said = {str(each.message) for each in recwarn if "formulas" in str(each.message)}
    assert [doubt in message for message in said] == [True] * bool(doubt)


def test_the_currencies_of_number_formats_must_agree(book, path):
    for cell, code in ((book["Sites "]["C4"], "#,##0 [$€-407]"), (book["Lanes "]["D3"], '"£"0')):
        cell.value, cell.number_format = 1, code
    book.save(path)
    with pytest.raises(InputError, match="in GBP, but 'fixed_cost' of sheet 'Sites ' is in EUR"):
        read_instance(path)


def test_other_files_are_told_what_they_are(path):
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut off"):
        read_instance(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match=r"old \.xls workbook"):
        read_instance(path)
