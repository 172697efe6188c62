"""The columns of a table of stops, and of a plan for it."""

import pytest

import moco
from moco_problems import MDMTSP


def with_column(header, first, second):
    return f"id,x,y,vans,{header}\nD,0,0,1,\na,3,0,,{first}\nb,3,4,,{second}\n"


def minutes_at_stops(path):
    # At this speed, the round of 12 takes 12 minutes.
    plan = {"routes": [{"depot": "D", "stops": ["a", "b"]}]}
    return moco.evaluate(MDMTSP.read(path, speed=60), plan).values[0] - 12


@pytest.mark.parametrize(
    ("header", "first", "second", "minutes", "notice"),
    [
        ("Unloading time", "00:10:30", "01:00:00", 70.5, ""),
        ("Dwell time (s)", "90", "", 1.5, ""),
        ("Service time (h:mm)", "0:10", "1:05", 75, ""),
        ("Service time (mm:ss)", "0:30", "7:00", 7.5, ""),
        ("Service time", "0:10", "0", 10, "read as hours and minutes"),
        ("Stop time", "08:00:00", "09:30:00", 1050, "looks like a clock time"),
        ("Opens", "08:00", "09:30", 0, "'Opens' is not used"),
        ("Unloading", "12", "30", 0, "'Unloading' is not used"),
    ],
)
def test_times_are_read_or_named(write, caplog, header, first, second, minutes, notice):
    assert minutes_at_stops(write(with_column(header, first, second))) == pytest.approx(minutes)
    assert notice in caplog.text if notice else not caplog.text


def test_a_time_with_three_meanings_is_refused_only_where_times_count(write, caplog):
    path = write(with_column("Stop time", "08:00", "09:30"))
    with pytest.raises(moco.InputError, match=r"line 4: '09:30' .* or a clock time"):
        MDMTSP.read(path, speed=60)
    MDMTSP.read(path)
    assert "'Stop time' is not used. Service times count only with --speed" in caplog.text
    MDMTSP.read(path, speed=60, column={"service_time": ""})


@pytest.mark.parametrize("header", ["Robots", "Drones", "Number of drones", "AGVs"])
def test_headers_of_a_fleet(write, header):
    assert MDMTSP.read(write(f"id,x,y,{header}\na,1,0,\nD,0,0,2\nb,0,1,\n")).route_depots.tolist() == [0, 0]


def test_the_usual_header_of_a_fleet_comes_first(write, caplog):
    problem = MDMTSP.read(write("id,x,y,Drones,Number of vans\nD,0,0,2,1\na,1,0,,\nb,0,1,,\n"))
    assert problem.encoding.routes == 1
    assert "'Drones' is not used" in caplog.text


def test_order_lines_are_told_from_two_places_with_one_id(write):
    lines = "id,x,y,item\nD,0,0,\n7,1,2,milk\n7,1,2,eggs\n"
    assert MDMTSP.read(write(lines)).sketch().places.ids == ["7"]
    with pytest.raises(moco.InputError, match="Give each its own id"):
        MDMTSP.read(write(lines.replace("2,eggs", "3,eggs")))


def test_an_export_with_guarded_ids_reads_back_with_no_notice(write, tmp_path, caplog, interpreted):
    ids = ["=1+1", "a;=b", "-x;@y", "'t Hoekje", "c;'=d"]
    rows = "".join(f'"{name}",{number},{number % 2},,shop\n' for number, name in enumerate(ids, 1))
    problem = MDMTSP.read(write(f"id,x,y,vans,order\n@D,0,0,1,\n{rows}"))
    result = moco.solve(problem, evaluations=50, seed=1, threads=1)
    result.export(path := tmp_path / "plan.csv")
    assert "a;'=b" in path.read_text()
    caplog.clear()
    appraisal = moco.evaluate(problem, path)
    assert sorted(appraisal.solution["routes"][0]["stops"]) == sorted(ids)
    assert list(appraisal.values) == pytest.approx(result.values[0])
    assert not caplog.text


def test_a_plan_of_ones_own_keeps_its_names_and_has_its_other_columns_named(write, caplog):
    problem = MDMTSP.read(write("id,x,y,vans\nD,0,0,1\n007,3,4,\n"))
    [route] = moco.evaluate(problem, write("driver,id,Due\n't Hart,'007,noon\n", "plan")).solution["routes"]
    assert (route["salesman"], route["stops"]) == ("'t Hart", ["007"])
    assert "'Due' is not used" in caplog.text


def test_drivers_whose_names_differ_by_case_are_pointed_out(write, caplog):
    problem = MDMTSP.read(write("id,x,y,vans\nD,0,0,2\na,3,4,\nb,1,1,\n"))
    moco.evaluate(problem, write("driver,id\nAnn,a\nANN,b\n", "plan"))
    assert "'Ann' and 'ANN'" in caplog.text


@pytest.mark.parametrize(("header", "mark"), [("type", "depot"), ("depot", "yes")])
def test_a_depot_with_no_count_of_vehicles_is_named(header, mark, write, caplog):
    stops = "a,1,1,,\nb,2,2,,\nc,3,3,,\n"
    problem = MDMTSP.read(write(f"id,x,y,vans,{header}\nD,0,0,2,{mark}\nE,5,0,0,{mark}\nF,9,0,,{mark}\n{stops}"))
    assert (problem.depot_ids, problem.stop_ids) == (["D", "F"], ["a", "b", "c"])
    assert problem.route_depots.tolist() == [0, 0, 1]
    assert "the depot 'E' is not used" in caplog.text
    assert "no salesmen to 'F', so each gets one" in caplog.text
    idle = write(f"id,x,y,vans,{header}\nE,5,0,0,{mark}\n{stops}")
    with pytest.raises(moco.InputError, match="no depot has any salesmen"):
        MDMTSP.read(idle)
    assert MDMTSP.read(idle, salesmen=2).route_depots.tolist() == [0, 0]
    assert "--salesmen replaces the numbers in the column 'vans'" in caplog.text
