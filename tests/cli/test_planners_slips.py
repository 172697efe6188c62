"""The slips of a first day get a notice, and the advice that moco gives works."""

import openpyxl
import pytest

import moco
from moco_problems import MDMTSP, MOSCP

STOPS = "Ref,Street,Lat,Long,Unload\n" + "".join(f"s{n},High St,53.{n},-1.{n},{n}\n" for n in range(1, 8))
YARDS = "Yard,Lat,Long,Fleet\nNorth,53.9,-1.5,2\n"


@pytest.fixture(autouse=True)
def files(write):
    write(STOPS, "stops.csv"), write(YARDS, "yards.csv")


def test_columns_of_figures_that_play_no_role_are_named(tmp_path, caplog):
    MOSCP.read(tmp_path / "stops.csv", radius=1, column={"id": "Ref", "demand": "Unload"})
    assert "the column 'Street' is not used" in caplog.text
    MDMTSP.read(tmp_path / "stops.csv", depot=["s1"], column={"id": "Ref"})
    assert "'Unload' are not used. moco reads 'Ref' as id, 'Lat' as lat, 'Long' as lon" in caplog.text


def test_the_advice_on_a_depot_file_works(command):
    line = "solve mdmtsp stops.csv --column id=Ref --depot-file yards.csv --evaluations 50"
    advice = command(line)[2]
    assert "--depot-column id=Yard" in advice and "not 'Yard', 'Fleet'" not in advice and "'Fleet'" in advice
    printed = command(f"{line} --depot-column id=Yard --depot-column salesmen=Fleet --export plan.xlsx")[1]
    assert printed.count("depot North") == 2
    sheet = openpyxl.load_workbook("plan.xlsx")["Plan"]
    [page] = sheet.row_breaks.brk
    assert (sheet.cell(page.id, 1).value, sheet.cell(page.id + 1, 1).value) == (1, 2)
    assert "--depot-file" in command("solve mdmtsp stops.csv --depot-column id=Yard")[2]


def test_a_place_far_from_the_rest_is_named(write, caplog):
    MDMTSP.read(write(STOPS.replace("53.4,-1.4", "-1.4,53.4")))
    assert "line 5: this place lies far from all the rest." in caplog.text


def test_a_start_takes_named_columns_and_the_inputs_id_header(command, write):
    write("Rank,Ref\n" + "".join(f"{9 - n},s{n}\n" for n in range(2, 8)) + "1,s9\n", "today.csv")
    line = "solve mdmtsp stops.csv --column id=Ref --evaluations 1 --plan-column order=Rank"
    status, _, notices = command(f"{line} --start today.csv")
    assert (status, "Dropped 1 stop from the starting plan: s9 from route 1." in notices) == (0, True)
    assert "Give that plan as --start" in command(line)[2]


def test_no_saving_is_claimed_against_other_options(command):
    command("solve mdmtsp stops.csv --speed 30 --evaluations 50 --out r.json --export plan.csv")
    _, printed, notices = command("evaluate mdmtsp stops.csv plan.csv --against r.json")
    assert "add --speed 30" in notices and "point" not in printed
    assert "which is in minutes" in command("solve mdmtsp stops.csv --speed 30 --max-length 8")[2]


def test_a_limit_may_have_thousands_and_its_example_points_the_right_way(interpreted):
    result = moco.solve(MOSCP([[1, 0], [0, 1]], demand=[900, 2000]), evaluations=99, seed=1)
    assert result.values[result.pick("least cost with covered over 2,500")].tolist() == [2, 2900]
    with pytest.raises(moco.InputError, match="covered>=200"):
        result.pick("covered over 2k")
