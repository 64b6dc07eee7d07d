"""Workbooks, as openpyxl and as Excel store them."""

import zipfile
from datetime import date

import pytest
from openpyxl import Workbook

from lbbd_cdcplp.formats import read_instance
from lbbd_core import InputError
from tests.cdcplp.formats.cases import EXPECTED, TABLES, repacked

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
        ("2026-01-05", "0.30000000000000004"),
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


def test_other_files_are_told_what_they_are(path):
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut off"):
        read_instance(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match=r"old \.xls workbook"):
        read_instance(path)
