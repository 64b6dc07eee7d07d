"""A folder of CSV files, as people save and type them."""

from decimal import Decimal

import pytest

from lbbd_cdcplp.formats import ReadOptions, read_instance
from lbbd_core import InputError
from tests.cdcplp.formats.cases import EXPECTED, TABLES, folder


def each_row(change):
    return lambda text: "".join(",".join(change(row.split(","))) + "\n" for row in text.split())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


WAYS = {
    "clean": str,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "Excel's hint": lambda text: "sep=|\n" + text.replace(",", "|"),
    "headers with capitals and spaces": header(lambda row: row.upper().replace("_", " ")),
    "headers with units": header(lambda row: row.replace("cost", "cost (€)")),
    "a title": lambda text: "Cost, by depot; 2026\n,,\n\n" + text,
    "empty rows and a comment": lambda text: text.replace("\n", "\n\n,,\n# checked\n"),
    "reversed columns": each_row(lambda cells: cells[::-1]),
    "extra columns": each_row(lambda cells: ["", "note", *cells, "note", ""]),
    "quotes and spaces": each_row(lambda cells: [f' "{cell}" ' for cell in cells]),
    "thousands": lambda text: text.replace("1180.25", '"$1,180.25"'),
    "text kept by a formula": lambda text: text.replace("007", '="007"'),
    "accents apart": lambda text: text.replace("ö", "o\u0308", 1),
}


@pytest.mark.filterwarnings("ignore:.*ignored the column")
@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_typing_gives_the_same_instance(tmp_path, way):
    changed = {title: WAYS[way](text) for title, text in TABLES.items()}
    assert read_instance(folder(tmp_path, **changed)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_encoding_gives_the_same_instance(tmp_path, encoding):
    assert read_instance(folder(tmp_path, encoding)) == EXPECTED


def test_another_code_page_needs_the_option(tmp_path):
    folder(
        tmp_path, "cp1251", **{key: text.replace("Nörd", "Тула") for key, text in TABLES.items()}
    )
    with pytest.raises(InputError, match=r"sites.csv: line 2: .*ambiguous.*options.encoding"):
        read_instance(tmp_path)
    assert read_instance(tmp_path, ReadOptions(encoding="cp1251")).sites[0].name == "Тула"


@pytest.mark.parametrize("title", ["", "key;value\n", "Our truck\n\n"])
def test_the_vehicle_may_be_keys_and_values(tmp_path, title):
    vehicle = f"{title}Cost;50\nRange;40,5;km\nMax per site;3\n"
    assert read_instance(folder(tmp_path, vehicle=vehicle)) == EXPECTED


def test_the_vehicle_may_come_from_the_options(tmp_path):
    options = ReadOptions(vehicle={"cost": 50, "range": 40.5, "max_per_site": 3})
    assert read_instance(folder(tmp_path, vehicle=None), options) == EXPECTED


@pytest.mark.parametrize(
    ("gap", "cell", "below", "beside", "option", "value"),
    [
        (",", "1.234", "1", "1", "auto", "1.234"),
        (",", '"1,234"', "1", "1", "auto", None),
        (",", '"1,234"', "1.5", "1", "auto", "1234"),
        (";", "1.234", "1", "1", "auto", None),
        (";", "1,234", "1", "1", "auto", None),
        (";", "1.234", "1,5", "1", "auto", "1234"),
        (";", "1,234", "1", "1,5", "auto", "1.234"),
        (";", "1.234", "1", "1,5", "auto", None),
        (";", "1.234", "1", "1", "comma", "1234"),
        (";", "1.234", "1", "1", "point", "1.234"),
        (";", "0,234", "1", "1", "auto", "0.234"),
        (";", "1.234.567,5 €", "1", "1", "auto", "1234567.5"),
        (";", "1\xa0234,5", "1", "1", "auto", "1234.5"),
        (";", "1,5E+03", "1", "1", "auto", "1500"),
    ],
)
def test_a_mark_is_settled_by_evidence_and_never_guessed(
    tmp_path, gap, cell, below, beside, option, value
):
    rows = [("name", "fixed_cost", "capacity"), ("Nörd", cell, beside), ("NO", below, "1")]
    whole = {key: text.replace(".", "") for key, text in TABLES.items()}
    folder(tmp_path, **whole | {"sites": "\n".join(map(gap.join, rows))})
    if value is None:
        with pytest.raises(InputError, match=r"line 2, column 2 .*ambiguous.*decimal_mark"):
            read_instance(tmp_path)
    else:
        instance = read_instance(tmp_path, ReadOptions(decimal_mark=option))
        assert instance.sites[0].fixed_cost == Decimal(value)


@pytest.mark.parametrize(
    ("title", "old", "new", "message"),
    [
        ("sites", "150", "-150", "line 3, column 2 (fixed_cost): -150 is negative"),
        ("sites", "150", "1.2.3", "line 3, column 2 (fixed_cost): '1.2.3' is not a plain number"),
        ("sites", "1180.25", "1180,25", "line 2: there are more cells than the header's 3"),
        ("sites", "NO,150,30", "NO;150;30", "line 3: the cells are not separated by ','"),
        ("sites", ",30\n", "", "line 3, column 3 (capacity): the cell is empty"),
        ("sites", "NO,", '"NO,', "line 3: a quote is opened and not closed"),
        ("sites", "capacity", "capacty", "line 1: the header has no column 'capacity'; is 'capa"),
        ("sites", "capacity", "capacity,Capacity", "line 1, column 4: two columns are headed"),
        ("clients", "1e3", "007", "line 3, column 1 (name): the name '007' is repeated; line 2"),
        ("clients", ",20\n", ",20\nTotal,50\n", "line 5: this looks like a row of totals"),
        ("clients", "name,demand\n", "", "line 1: found no header row"),
        ("lanes", "NO,1e3", "NO,007", "line 5: the lane from 'NO' to '007' is repeated; line 3"),
        ("lanes", "NO,1e3", "no,1e3", "line 5, column 1 (site): unknown site 'no'; did you mean"),
        ("lanes", "9,22", ",22", "line 4, column 3 (cost): the cell is empty"),
        ("lanes", "distance", "distance (one way)", "line 1, column 4 (distance): distances must"),
        ("lanes", "cost", "cost (€/km)", "line 1, column 3 (cost): a cost is for the whole"),
        ("vehicle", "max_per_site", "max_per_sit", "line 1, column 3: unknown column"),
        ("vehicle", "40.5", "", "the vehicle's range is missing"),
        ("vehicle", ",3\n", ",3\n1,2,3", "line 3: there is one kind of vehicle"),
        ("vehicle", TABLES["vehicle"], "max_site,3\ncost,1\nrange,2", "line 1, column 1: unknown"),
        ("vehicle", TABLES["vehicle"], "cost,1\nrange,2,5", "line 2, column 3: the key 'range'"),
    ],
)
def test_a_bad_table_is_refused_with_its_place_and_cause(tmp_path, title, old, new, message):
    with pytest.raises(InputError) as caught:
        read_instance(folder(tmp_path, **{title: TABLES[title].replace(old, new)}))
    assert f"{title}.csv: {message}" in str(caught.value)


def test_a_missing_table_is_named_with_its_likely_file(tmp_path):
    with pytest.raises(InputError, match=r"expected a file lanes.csv.*'lnes.csv'"):
        read_instance(folder(tmp_path, lanes=None, lnes=TABLES["lanes"]))


def test_two_files_for_one_table_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"both 'clients.csv' and 'customers.csv'"):
        read_instance(folder(tmp_path, customers=TABLES["clients"]))


def test_one_file_alone_points_to_its_folder(tmp_path):
    with pytest.raises(InputError, match="give the folder"):
        read_instance(folder(tmp_path) / "sites.csv")
