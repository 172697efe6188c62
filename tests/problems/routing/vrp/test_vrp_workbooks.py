"""A planner's workbook: its sheets, headers, loads and order lines, however it was saved."""

import datetime
import math
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import moco
from benchmarks import made_days
from moco_problems import MDMTSP, VRP

STOPS = [["Shop", "Lat", "Lon", "Crates"], ["Depot", 52, 5, None], ["A", 52.1, 5, 4], ["B", 52, 5.1, 5]]
VANS = [["Van", "Max crates"], ["Blue", 10], ["Red", 20]]
LINES = """Shop,Name,Lat,Lon,Order no,Crates,Window,Unloading (min),Needs,Notes
Depot,,52,5,,,,,,
A,Mill,52.1,5,1,3,9-12,10,,Ring
B,Quay,52,5.1,2,4,,5,,
A,Mill,52.10,5,3,2,09:00-12:00,15,cold,Yard
,,,,4,1.5,,,lift,Ring
"""


@pytest.fixture
def book(tmp_path):
    def write_book(sheets, merged=()):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for name, cells in merged:
            workbook[name].merge_cells(cells)
        workbook.save(tmp_path / "day.xlsx")
        return tmp_path / "day.xlsx"

    return write_book


@pytest.fixture
def tables(write):
    """Of one shop and one van. Each is given as its headers and its cells."""

    def read(stop, van, **options):
        stops = f"Shop;Lat;Lon;{stop[0]}\nDepot;52;5;{';' * stop[0].count(';')}\nA;52.1;5;{stop[1]}\n"
        return VRP.read(write(stops, "stops.csv"), fleet=write("Van;{}\nBlue;{}\n".format(*van), "vans.csv"), **options)

    return read


def all_of(problem):
    day = problem.day
    arrays = (day.demand, day.opens, day.closes, day.service_time, day.distances.positions)
    return day.ids, day.loads, day.needs, day.kinds, day.vehicles, [each.tolist() for each in arrays]


@pytest.mark.parametrize(
    ("stops", "vans"),
    [
        ("Orders", "Vans"),
        ("Deliveries", "Drivers"),
        ("customers", "Our trucks"),
        ("Sheet1", "Sheet2"),
        ("Mon", "Fleet"),
    ],
)
def test_sheets_are_told_by_name_or_by_header(book, caplog, stops, vans):
    day = VRP.read(book({vans: VANS, stops: STOPS})).day
    assert (day.ids, day.vehicles, caplog.text) == (["Depot", "A", "B"], [["Blue"], ["Red"]], "")


def test_a_sheet_of_depots(book, caplog):
    depots = [["Depot", "Address", "Lat", "Lon", "Hours"], ["North", "1 Road", 52.2, 5, "6-18"], ["South", "", 51.9, 5]]
    vans = [["Van", "Depot", "Crates"], ["Blue", "South", 10], ["Red", "North", 20]]
    day = VRP.read(book({"Depots": depots, "Vans": vans, "Shops": [STOPS[0], *STOPS[2:]]}), speed=30).day
    assert [(day.ids[kind.start], kind.shift_end) for kind in day.kinds] == [("South", math.inf), ("North", 1080)]
    assert (len(day.stop_rows), caplog.text) == (2, "")


def test_a_blank_start_is_the_only_depot(write):
    stops = write("id,x,y\nA,1,1\nN,0,0\nS,2,2\n", "stops.csv")
    assert VRP.read(stops, fleet=write("Van,Depot\nBlue,N\nRed,\n")).day.depot_rows.tolist() == [1]
    with pytest.raises(moco.InputError, match=r"line 3: column 'Depot' is empty. Name its depot, from 'N', 'S'"):
        VRP.read(stops, fleet=write("Van,Depot\nBlue,N\nRed,\nGreen,S\n"))


def test_a_choice_of_sheets_is_left_to_the_user(book, caplog):
    path = book({"Mon": STOPS, "Tue": STOPS[:3], "Vans": VANS, "Drivers": [["Driver", "Phone"], ["Ann", "1"]]})
    with pytest.raises(moco.InputError, match="'Mon' and 'Tue' could each be meant"):
        VRP.read(path)
    day = VRP.read(path, sheet="Tue").day
    assert (day.ids, day.vehicles) == (["Depot", "A"], [["Blue"], ["Red"]])
    assert VRP.read(path, sheet="Mon", fleet=path).day.vehicles == day.vehicles
    VRP.read(path, sheet="Tue", capacity=5)
    assert "the sheet 'Vans' is not used. --vehicles or --capacity describes" in caplog.text


@pytest.mark.parametrize(
    ("stop", "van", "expected"),
    [
        (("Crates", "4"), ("Crates", "9"), {"crates": (4, 9)}),
        (("No. of boxes", "4"), ("Capacity", "9"), {"boxes": (4, 9)}),
        (("Quantity", "4"), ("Capacity (pallets)", "9"), {"": (4, 9)}),
        (("Loaves;Buns", "4;5"), ("Max buns;Loaf capacity", "8;9"), {"loaves": (4, 9), "buns": (5, 8)}),
        (("Weight kg;Volume m³", "4;1"), ("Max volume;Payload", "7;9"), {"kg": (4, 9), "m3": (1, 7)}),
        (("Weight (kg)", "400"), ("Payload (t)", "1,2"), {"kg": (400, 1200)}),
        (("Weight", "400 kg"), ("Max weight", "1.2 t"), {"kg": (400, 1200)}),
        (("Litres;Qty", "500;2"), ("Capacity m3;Capacity", "2;6"), {"litres": (500, 2000), "qty": (2, 6)}),
        (("Pallets;Weight lbs", "1;-"), ("Pallet spaces;Max kg", "6;0.45359237"), {"pallets": (1, 6), "lb": (0, 1)}),
    ],
)
def test_each_load_finds_its_capacity(tables, caplog, stop, van, expected):
    day = tables(stop, van).day
    assert dict(zip(day.loads, zip(day.demand[1], day.kinds[0].capacity, strict=True), strict=True)) == expected
    assert not caplog.text


def test_not_every_maximum_is_a_capacity(tables, caplog):
    assert tables(("Demand", "4"), ("Max height;Max wait", "3;0:30")).day.kinds[0].capacity == (math.inf,)
    assert "'Max height', 'Max wait' are not used" in caplog.text


def test_empties_are_collected(tables):
    day = tables(("Crates;Empty crates;Weight kg;Pickup (t)", "4;3;50;0.1"), ("Crates;Payload kg", "9;500")).day
    assert (day.loads, day.pickup[1].tolist()) == (["crates", "kg"], [3, 100])


@pytest.mark.parametrize(
    ("stop", "van", "message"),
    [
        (("Crates", "4"), ("Max pallets", "9"), "vans.csv, line 1: 'Max pallets' is a capacity, but .* have 'Crates'"),
        (("Crates;Kg", "4;5"), ("Capacity", "9"), "'Capacity' is a capacity, but it is not clear for which load"),
        (("Kg", "4"), ("Weight;Payload", "2000;900"), "'Weight', 'Payload' could each hold 'Kg'"),
        (("Weight lb", "4"), ("Payload (tons)", "9"), "a ton may be short, long or metric"),
        (("Weight kg;Weight t", "4;1"), ("Payload", "9"), "'Weight kg' and 'Weight t' both give the weight"),
        (("Crates", "2 pallets"), ("Crates", "9"), "line 3: column 'Crates' is '2 pallets'. Give a number of crates"),
        (("Van", "Bleu"), ("Speed", "9"), "line 3: column 'Van' is 'Bleu'. Unknown vehicle"),
        (("Kg", "1"), ("Fixed cost (EUR);Cost per km", "9;£1"), "line 2: column 'Cost per km' is '£1', but .* EUR"),
    ],
)
def test_what_does_not_match_is_refused(tables, stop, van, message):
    with pytest.raises(moco.InputError, match=message):
        tables(stop, van)


@pytest.mark.parametrize(
    ("van", "currency"),
    [
        (("Fixed cost (EUR);Cost per km (€);Cost per hour", "40;0.5;18"), "EUR"),
        (("Cost per day;Cost/km;Hourly rate", "£40;£0.50;£18.00"), "£"),
        (("CHF/day;Cost (CHF/km);Wage CHF/h", "40;0,5;18 CHF"), "CHF"),
        (("Day rate;Cents per km;Driver cost per hour", "40;50;18"), ""),
    ],
)
def test_costs_and_their_currency(tables, caplog, van, currency):
    problem = tables(("Notes", ""), van, speed=30)
    [kind] = problem.day.kinds
    assert (kind.fixed_cost, kind.distance_cost, kind.minute_cost) == (40, 0.5, 0.3)
    assert (problem._currency, caplog.text) == (currency, "")


@pytest.mark.parametrize(("shown", "currency"), [('"£"#,##0.00', "£"), ("[$CHF-807] 0.00", "CHF"), ("[$-409]0.0", "")])
def test_a_cell_that_is_formatted_as_money_names_the_currency(book, shown, currency):
    path = book({"Stops": STOPS, "Vans": [[None, "Van", "Cost per km"], [None, "Blue", 0.5]]})
    workbook = openpyxl.load_workbook(path)
    workbook["Vans"]["C2"].number_format = shown
    workbook.save(path)
    assert VRP.read(path)._currency == currency


def test_a_column_of_yes_and_no_in_both_tables_is_a_skill(tables, caplog):
    day = tables(("Tail lift;Chilled;Needs", "yes;no;Key."), ("Chilled;Tail-lift;Skills", "x;x;key")).day
    assert (day.needs[1], day.kinds[0].skills) == ({"taillift", "key"}, {"chilled", "taillift", "key"})
    assert not caplog.text


def test_words_under_a_vague_header_are_no_figures(tables):
    day = tables(("Items;Item;Pallet no;Service;From", "milk;101;7;Express;Mill"), ("Speed", "30")).day
    assert (day.loads, day.service_time[1], day.opens[1]) == ([], 0, 0)


def test_names_are_one_in_any_spelling(write):
    stops = write("Shop,x,y,Kg\nYard,0,0,\nAnn's,1,1,2\nANN\u2019S,1,1,3\nann's,2,2,4\n", "stops.csv")
    day = VRP.read(stops, fleet=write("Van,Depot\nBlue,YARD\n")).day
    assert (day.ids, day.demand[:, 0].tolist(), day.kinds[0].start) == (["Yard", "Ann's", "ann's"], [0, 5, 4], 0)


def test_orders_with_no_positions_are_not_passed_over(book):
    path = book({"Orders": [["Shop", "Crates"], ["A", 4]], "Customers": [row[:3] for row in STOPS]})
    with pytest.raises(moco.InputError, match="'Orders' has the loads, and 'Customers' the positions"):
        VRP.read(path)
    assert len(VRP.read(path, sheet="Customers").day.ids) == 3


@pytest.mark.parametrize(
    ("fleet", "names"),
    [
        ("Drones,Range km\n2,50\n", ["1", "2"]),
        ("Type,Drones\nQuad,2\n", ["Quad 1", "Quad 2"]),
        ("Drones,Range km\nKite,50\nHawk,50\n", ["Kite", "Hawk"]),
        ("Driver,Available\nAnn,yes\nBo,no\nCy,\n", ["Ann", "Cy"]),
        ("Vans\nVan,Crates\nBlue,5\nRed,5\nTotal,10\n", ["Blue", "Red"]),
    ],
)
def test_vehicles_are_named_or_counted(write, fleet, names):
    day = VRP.read(write("id,x,y\nD,0,0\nA,1,1\n"), fleet=write(fleet, "fleet.csv")).day
    assert [name for own in day.vehicles for name in own] == names


@pytest.mark.parametrize("stop", [("Van", "blue"), ("Driver", "Ann"), ("Vans", "Blue")])
def test_a_van_among_the_stops_is_a_pin(tables, caplog, stop):
    assert tables(stop, ("Driver", "Ann")).day.pins == {1: "Blue"}
    assert "keeps 1 stop on the vehicle that it names" in caplog.text
    assert tables(("Van", "Blue"), ("Driver", "Ann"), column={"vehicle": ""}).day.pins == {}


@pytest.mark.parametrize("header", ["Van", "Drones"])
def test_a_number_at_the_depot_is_a_count(write, header):
    assert VRP.read(write(f"id,x,y,{header}\nD,0,0,2\nA,1,1,\n")).day.vehicles == [["1", "2"]]


@pytest.mark.parametrize(
    ("header", "ids"),
    [("Order no,Store", ["D", "A"]), ("No,Shop", ["D", "A"]), ("Order no,Address", ["0", "1", "2"])],
)
def test_an_order_number_is_the_id_only_where_nothing_else_is(write, caplog, header, ids):
    assert VRP.read(write(f"{header},x,y\n0,D,0,0\n1,A,1,1\n2,A,1,1\n")).day.ids == ids
    assert ("To merge them, give --column 'id=Address'" in caplog.text) == (len(ids) == 3)


def test_order_lines_become_one_visit(write, caplog):
    problem = VRP.read(write(LINES), capacity=10, speed=30)
    day, columns = problem.day, problem.sketch().places.columns
    assert (day.ids, day.demand[:, 0].tolist(), day.needs[1]) == (["Depot", "A", "B"], [0, 6.5, 4], {"cold", "lift"})
    assert (day.service_time[1], day.closes[1]) == (15, 720)
    assert [columns[name][0] for name in ("Order no", "Notes", "Crates", "Name")] == [
        "1; 3; 4",
        "Ring; Yard",
        6.5,
        "Mill",
    ]
    assert "3 rows are the order lines of 1 stop: 'A'" in caplog.text and "longest of its lines" in caplog.text


def test_mdmtsp_merges_them_too(write, caplog):
    lines = "Customer No;Lat;Lon;Product;Crates\nD;52,1;5,1;;\n101;52,2;5,2;White;3\n101;52,2;5,2;Rye;3\n"
    assert MDMTSP.read(write(lines)).sketch().places.columns == {"Product": ["White; Rye"], "Crates": [6]}
    assert "The numbers under 'Crates' are summed" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("52.10,5", "52.2,5", "line 5: column 'Lat' is '52.2', but '52.1' on line 3, which is also for 'A'"),
        ("09:00-12:00", "13-15", "line 5: column 'Window' is '13-15', but '9-12' on line 3"),
        ("Needs", "Pinned", "line 6: column 'Pinned' is 'lift', but 'cold' on line 5"),
        ("4,1.5,,,lift,Ring", ",5,,,,", "line 6: column 'Crates' is '5', the sum of the lines above"),
        ("4,1.5", "4,lots", "line 6: column 'Crates' is 'lots'"),
        (",,,,4", ",Deli,,,4", "line 6: column 'Lat' is empty"),
        (",,,,4", ",,52.3,5,4", "line 6: .*id is empty"),
    ],
)
def test_lines_that_contradict_are_named(write, old, new, message):
    with pytest.raises(moco.InputError, match=message):
        VRP.read(write(LINES.replace(old, new)), capacity=10, speed=30)


def test_rows_of_several_dates_get_a_notice(write, caplog):
    VRP.read(write("Shop,x,y,Date\nDepot,0,0,\nA,1,1,2027-03-01\nB,2,2,2027-03-02\n"))
    assert "has '2027-03-01', '2027-03-02', and all rows are planned as one day" in caplog.text


def merged_day(book, *more):
    stops = [[*STOPS[0], "Opens", "Closes"], STOPS[1], [*STOPS[2], datetime.time(23), datetime.timedelta(hours=26)]]
    stops += [[None, None, None, 2], STOPS[3]]
    vans = [[*VANS[0], "Shift"], [*VANS[1], "22:00-06:00"], VANS[2]]
    merged = [("Stops", cells) for cells in ("A3:A4", "B3:B4", "C3:C4", "E3:E5", "F3:F5", *more)]
    return book({"Stops": stops, "Vans": vans}, [*merged, ("Vans", "C2:C3")])


def test_a_merged_cell_holds_for_each_of_its_rows(book):
    day = VRP.read(merged_day(book), speed=30).day
    assert (day.demand[:, 0].tolist(), day.closes[1:].tolist()) == ([0, 6, 5], [1560, 1560])
    assert [kind.shift_end for kind in day.kinds] == [1800, 1800]
    assert VRP.read(merged_day(book, "D3:D4"), speed=30).day.demand[1] == 4
    with pytest.raises(moco.InputError, match=r"sheet 'Stops', row 4: column 'Crates' .* merged over several stops"):
        VRP.read(merged_day(book, "D4:D5"), speed=30)


def test_the_shipped_day_is_the_made_one_and_needs_no_notice(tmp_path, caplog):
    made_days.write_days(tmp_path, opens_closes=True)
    shops, _ = made_days.made_shops(made_days.SHOPS, made_days.SEED)
    problem = VRP.read(moco.example("monday.xlsx"))
    assert problem.day.ids[1:] == [shop.name for shop in shops]
    assert np.array_equal(problem.day.demand[1:], [np.sum(shop.orders, axis=0) for shop in shops])
    assert {"Address", "Notes", "Date", "Order no"} <= set(problem.sketch().places.columns)
    for name in ("monday.xlsx", "tuesday.xlsx"):
        assert all_of(VRP.read(tmp_path / name)) == all_of(VRP.read(moco.example(name)))
    assert (tmp_path / "usual_rounds.csv").read_text("utf-8") == moco.example("usual_rounds.csv").read_text("utf-8")
    assert not caplog.text


def test_dataframes_give_the_same_day(tmp_path):
    made_days.write_days(tmp_path, 20, opens_closes=True)
    frames = pd.read_excel(tmp_path / "monday.xlsx", sheet_name=None, engine="openpyxl")
    assert all_of(VRP.read(frames["Stops"], fleet=frames["Vehicles"])) == all_of(VRP.read(tmp_path / "monday.xlsx"))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.parametrize("ending", ["ods", "xls"])
def test_libreoffice_saves_the_same_day(book, tmp_path, ending):
    made_days.write_days(tmp_path, 20, opens_closes=True)
    paths = [tmp_path / "monday.xlsx", merged_day(book)]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", ending, *paths], cwd=tmp_path, check=True)
    for path in paths:
        assert all_of(VRP.read(path.with_suffix(f".{ending}"), speed=30)) == all_of(VRP.read(path, speed=30))
