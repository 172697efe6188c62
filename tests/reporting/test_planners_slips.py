"""What a planner is told after the usual slips of a first day."""

import pytest

import moco
from moco_problems import MOSCP, VRP, Terminals

HOMES = "id,x,y,people\nh,0,0,50\ni,9,0,70\n"
SITES = "id,x,y,cost,existing\na,0,0,,yes\nb,9,0,30,no\n"
STOPS = "Shop,x,y,Window{}\nYard,0,0,{}\nDeli,3,4,09:00-12:00{}\nInn,6,8,{}\n"
FLEET = "Reg,Driver,Speed,Max stops\nYK21,Dave,30,2\nYK22,Sam,40,1\n"


def day(write, header=""):
    cells = (f",{header}", ",", ",10", ",15") if header else [""] * 4
    return VRP.read(write(STOPS.format(*cells), "stops.csv"), fleet=write(FLEET, "fleet.csv"))


@pytest.mark.parametrize(("kind", "options"), [(MOSCP, {"radius": 1}), (Terminals, {"r1": 1, "r2": 2, "max_sites": 2})])
def test_a_required_site_is_new_if_the_table_says_so(write, kind, options):
    hubs = kind.read(write(HOMES, "h.csv"), site_file=write(SITES, "s.csv"), open=["b"], **options).sketch().hubs
    assert dict(zip(hubs.ids, hubs.figures["existing"], strict=True)) == {"a": 1, "b": 0}


def test_the_time_at_a_stop_is_found_or_missed_aloud(write, caplog):
    assert day(write, "Mins on site").day.service_time.tolist() == [0, 10, 15]
    assert "not used" not in caplog.text and "0 minutes" not in caplog.text
    day(write)
    assert "every stop takes 0 minutes" in caplog.text


def test_the_column_of_vehicles_can_be_named(write, caplog):
    problem, plan = day(write), write("Wagon,Shop\nYK21,Deli\nYK21,Inn\n", "plan.csv")
    with pytest.raises(moco.InputError, match="names no vehicle"):
        moco.evaluate(problem, plan)
    assert "--plan-column vehicle=Wagon" in caplog.text
    for role in ("vehicle", "salesman"):
        assert moco.evaluate(problem, plan, column={role: "Wagon"}).solution["routes"][0]["vehicle"] == "YK21"


def test_every_unknown_stop_is_named_with_its_row(write):
    with pytest.raises(moco.InputError, match=r"line 2: Unknown stop 'Delli'.*'Deli'.*'Nowhere' \(line 4\)"):
        moco.evaluate(day(write), write("Van,Shop\nYK21,Delli\nYK21,Inn\nYK22,Nowhere\n", "plan.csv"))


def test_an_unknown_role_lists_them_all():
    with pytest.raises(moco.InputError, match="prize, needs, deliver_to, vehicle"):
        VRP.read(moco.example("monday.xlsx"), column={"foo": "Notes"})


def test_a_workbook_is_no_result():
    with pytest.raises(moco.InputError, match=r"not a result\. Give a file that 'moco solve --out' wrote"):
        moco.Result.load(moco.example("monday.xlsx"))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("a,,1,5,1", "'lat' is empty. moco does not look up addresses"),
        ("a,1,1,5,", "'cost' is empty. Fill in a number"),
        ('a,1,1,"26,400",1', "--decimal point if it means 26400, or --decimal comma if it means 26.4"),
    ],
)
def test_a_cell_that_gives_no_number(write, row, words):
    with pytest.raises(moco.InputError, match=words):
        MOSCP.read(write(f"id,lat,lon,demand,cost\nz,2,2,1,1\n{row}\n", "t.csv"), radius=1)


def test_a_comparison_lists_each_point_once_and_names_the_flag_to_add(write, command, interpreted):
    write("id,x,y,demand,Works\na,0,0,50,10\nb,9,0,70,20\nc,20,0,1,90\n", "t.csv")
    write("site\nc\n", "ours.csv")
    command("solve moscp t.csv --radius 1 --column cost=Works --evaluations 300 --threads 1 --out r.json")
    line = "evaluate moscp t.csv ours.csv --radius 1 --against r.json"
    assert "add --column cost=Works." in command(line)[2]
    points = [
        each.split("point ")[1][0] for each in command(f"{line} --column cost=Works")[1].split("\n") if "point " in each
    ]
    assert len(points) == len(set(points)) > 1
