"""Tables as people save them."""

import geopandas
import openpyxl
import pandas as pd
import pytest

import mr_notebook as mr
from tests.brute import SHARED, needs_data

CLEAN = "id,lat,lon,speed,weight\n007,60.17,24.94,4.5,2\nZoë,60.18,24.95,3.25,1\n"
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "declared separator": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "other names": CLEAN.replace("id,lat,lon,speed", "Name,LATITUDE,lng,Speed (km/h)").encode(),
    "spaces and blank rows": CLEAN.replace(",", " , ").replace("\n", " \r\n,,\r\n\r\n").encode(),
    "title": ("Customers, week 12\n\n" + CLEAN).encode(),
    "extra column": CLEAN.replace("\n", ',"a, b"\n').encode(),
}


def read(tmp_path, content, **settings):
    (tmp_path / "homes.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return mr.load(tmp_path / "homes.csv", **settings)


@pytest.mark.filterwarnings("ignore::mr_notebook.MRWarning")
@pytest.mark.parametrize("kind", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, kind):
    instance = read(tmp_path, SAVED_AS[kind])
    assert instance == read(tmp_path, CLEAN)
    assert instance.clients == (mr.Client("007", "007", 4.5, 2), mr.Client("Zoë", "Zoë", 3.25, 1))


def test_a_guessed_code_page_is_reported_and_can_be_named(tmp_path):
    content = CLEAN.replace("Zoë", "Łucja").encode("cp1250")
    with pytest.warns(mr.MRWarning, match="Line 3"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding="cp1250").clients[1].id == "Łucja"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id;x;y\na;1,234;5\n", "row 2, column 'x' is '1,234', which could be 1.234 or 1234"),
        ("id,x,y\na,1,\n", "row 2, column 'y' is empty"),
        ("id,x,y\na,1,5,2,5\n", "Row 2 has 5 cells"),
        ("id,x,y\na,1,2\na,3,4\n", "row 3 repeats the id 'a' of row 2"),
        ("id,lat,lon\na,-122.4,37.7\n", "swapped"),
        ("id,lat\na,1\n", "none for lon"),
        ("id,x,x,y\na,1,2,3\n", "both called 'x'"),
        ("id,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "row 4, 'Total' is the sum of the rows above"),
        ("id,type,x,y\na,VIP,1,2\nb,van,3,4\n", "row 2, column 'type' is 'VIP'"),
        ("id,type,x,y\na,client,1,2\nb,van,3,4\nc,,0,0\n", "row 4, column 'type' is empty"),
        ("alpha,beta\n1,2\n", "No header names a known column"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_row_and_column(tmp_path, text, words):
    with pytest.raises(mr.InputError, match=words):
        read(tmp_path, text)


def test_a_shop_called_total_and_an_ignored_role_column_are_read(tmp_path):
    text = "id,type,x,y\na,shop,1,2\nb,van,3,4\nTotal,fuel,9,9\n"
    assert [c.id for c in read(tmp_path, text, columns={"role": None}).clients] == ["a", "b", "Total"]


def test_speeds_are_in_kilometres_an_hour_and_waits_in_minutes():
    homes = pd.DataFrame({"Who": ["Ada"], "lat": [1.0], "lon": [0.0]})
    instance = mr.Instance.from_tables(homes, [{"lat": 0, "lon": 0}], columns={"id": "Who"}, client_speed=0)
    assert mr.solve(instance).value == pytest.approx(111.195 / 30 * 60, rel=1e-5)
    assert "id from 'Who'" in instance.notes[0]


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Customers"
    for row in (["Week 12"], [], ["ID", "X", "Y", "Speed"], [42, 10, 0, 1]):
        book.active.append(row)
    book.active["A4"].number_format = "00000"
    for title, row in (("Vans", ["van", 0, 0]), ("Lockers", ["kiosk", 6, 0])):
        book.create_sheet(title).append(["name", "x", "y"])
        book[title].append(row)
    book.save(tmp_path / "week.xlsx")
    assert mr.solve(mr.load(tmp_path / "week.xlsx")).plan.handovers == (
        mr.Handover("00042", "van", "kiosk", 6),
    )
    book.active["B4"] = "=5+5"
    book.save(tmp_path / "week.xlsx")
    with pytest.raises(mr.InputError, match="row 4, column 'X' is the formula"):
        mr.load(tmp_path / "week.xlsx")


@pytest.mark.parametrize("text", [",a,depot\ndepot,7,0\na,0,9\n", "0;7\n9;0\n", "depot,0,7\na,9,0\n"])
def test_a_table_of_times_with_or_without_labels(tmp_path, text):
    (tmp_path / "times.csv").write_text(text)
    instance = mr.Instance.from_tables(["a"], ["depot"], distances=tmp_path / "times.csv", count_return=True)
    assert mr.solve(instance).value == 7 + 16


def test_a_projected_geodataframe():
    points = geopandas.points_from_xy([24.94, 24.95], [60.17, 60.18])
    homes = geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=points, crs=4326).to_crs(3067)
    assert mr.Instance.from_tables(homes).coordinates.ravel() == pytest.approx([24.94, 60.17, 24.95, 60.18])


def test_many_clients_need_no_table_between_them():
    homes = pd.DataFrame({"x": range(20_000), "y": 0, "speed": 1})
    tables = mr.Instance.from_tables(homes, 2, pd.DataFrame({"x": range(20), "y": 1})).tables
    assert (tables.reach.shape, tables.distance.shape) == ((20_000, 20), (20, 20))


@needs_data
def test_san_francisco_loads_unedited_solves_draws_and_exports(tmp_path):
    tracts, stores = sorted(SHARED.glob("real/san-francisco/*.csv"))
    instance = mr.Instance.from_tables(tracts, 2, stores, columns={"weight": "POP2000"})
    assert (len(instance.clients), len(instance.meeting_places)) == (205, 16)
    assert instance.tables.weight.sum() == pd.read_csv(tracts)["POP2000"].sum()
    result = mr.solve(instance, method="search", max_iterations=100)
    result.to_geojson(tmp_path / "plan.geojson")
    assert (geopandas.read_file(tmp_path / "plan.geojson")["kind"] == "client").sum() == 205
    assert "205 clients" in mr.figures.draw(result).layout.title.text
