"""Times as people type them and as spreadsheets store them, by day and by night."""

import datetime
import math
import random

import pandas as pd
import pytest

import moco
from moco_problems import VRP

ANY = (0, math.inf)


def at(text):
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)


def spans(text):
    return [tuple(map(at, each.split("-"))) for each in text.split()]


def windows_of(day, row=1):
    both = [(day.opens[row], day.closes[row]), (day.opens_2[row], day.closes_2[row])]
    return [each for each in both if each[0] < math.inf]


@pytest.fixture
def read(write):
    """Headers and rows have bars between their cells."""

    def read_day(header="Window", *rows, fleet=None, **options):
        lines = [f"S{number}|52.1|5.{number}|{row}" for number, row in enumerate(rows or [""], 1)]
        stops = "\n".join([f"Shop|Lat|Lon|{header}", "Depot|52|5" + "|" * (header.count("|") + 1), *lines])
        fleet = fleet and write("Van|{}\nBlue|{}".format(*fleet), "fleet.csv")
        return VRP.read(write(stops, "stops.csv"), fleet=fleet, speed=30, **{"service_time": 0} | options).day

    return read_day


@pytest.mark.parametrize(
    "cells",
    [
        *("9:30|13:00", "09:30:00|13:00:00", "9.30|13.00", "9,30|13,00", "9h30|13h", "9.30am|1pm", "9:30 a.m.|1 P.M."),
        *("0930|1300", "570|780", "9.30 Uhr|13 Uhr", "9:30|13", "0.395833333333333|0.541666666666667", "0,3958|0,5417"),
        *("2027-03-01 09:30:00|2027-03-01T13:00", "01/03/2027 09:30|01/03/2027 1:00 PM", "0.3958333|13:00"),
        *("46447.3958333|46447.5416667", "0 days 09:30:00|0 days 13:00:00", "1899-12-30 09:30|12/30/1899 13:00"),
    ],
)
def test_a_time_is_read_however_it_is_written(read, caplog, cells):
    assert windows_of(read("Opens|Closes", cells)) == spans("9:30-13:00")
    assert not caplog.text


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(cell, spans("9:00-12:00")) for cell in ("09:00-12:00", "9-12", "9 \u2013 12", "9am to noon", "0900-1200")],
        *[(cell, spans("9:00-12:00")) for cell in ("9h-12h", "between 9 and 12", "9.00\u201412.00", "9-12 hrs")],
        *[(cell, spans("9:00-13:00")) for cell in ("9am to 1pm", "9-1pm", "09:00:00 - 13:00:00")],
        ("2-4pm", spans("14:00-16:00")),
        ("9,30-11,50", spans("9:30-11:50")),
        ("18:00-24:00", spans("18:00-24:00")),
        ("6pm-midnight", spans("18:00-24:00")),
        ("11am-1am", spans("11:00-25:00")),
        ("9-12; 11-13", spans("9:00-13:00")),
        *[(cell, spans("9:00-12:00 14:00-16:00")) for cell in ("9-12,14-16", "14:00-16:00 / 9:00-12:00")],
        *[(cell, spans("9:00-12:00 14:00-16:00")) for cell in ("9am-noon and 2-4pm", '"9-12\n14-16"')],
        *[(cell, spans("0:00-10:00")) for cell in ("before 10:00", "by 10am", "Until 10")],
        *[(cell, [(840, math.inf)]) for cell in ("after 14:00", "2pm onwards")],
        *[(cell, [ANY]) for cell in ("any", "Anytime", "all day", "-", "")],
    ],
)
def test_hours_may_share_a_cell(read, caplog, cell, expected):
    assert windows_of(read("Delivery window", cell)) == expected
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "expected", "notice"),
    [
        (
            "Opens|Closes",
            "9.3|12",
            "9:30-12:00",
            "line 3: column 'Opens' is '9.3'. It is read as 09:30 and not as 09:18",
        ),
        ("Opens|Closes", "9.3|11.5", "9:30-11:50", "is read as 09:30"),
        ("Opens|Closes", "9.5|11.75", "9:30-11:45", ""),
        ("Opens (h)|Closes (h)", "9.5|12", "9:30-12:00", ""),
        ("Opens (hhmm)|Closes (hhmm)", "930|1200", "9:30-12:00", ""),
        ("Opens (min)|Closes (min)", "9|12", "0:09-0:12", ""),
        ("Opens|Closes", "9|17", "9:00-17:00", "column 'Closes' is '17'. It is read as 17:00"),
        ("Opens|Closes", "900|1200", "15:00-20:00", "column 'Opens' is '900'. Such numbers are taken as minutes"),
        ("Opens|Closes", "0.75|1", "18:00-24:00", ""),
        ("Opening hours", "9-5", "9:00-17:00", "Its 5 is read as 17:00"),
        ("Open", "9-12, 2-4", "9:00-12:00 14:00-16:00", "Its 2 is read as 14:00"),
    ],
)
def test_a_number_that_might_be_another_time_is_named(read, caplog, header, cells, expected, notice):
    assert windows_of(read(header, cells)) == spans(expected)
    assert notice in caplog.text and bool(notice) == bool(caplog.text)


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Opens|Closes", "9.5|12", "column 'Opens' is '9.5', which may be 09:50 or 09:30"),
        ("Opens|Closes", "9.3|11.75", "column 'Opens' is '9.3', which may be 09:30 or 09:18"),
        ("Opens|Closes", "9:75|12:00", "column 'Opens' is '9:75'. Give a time"),
        ("Opens|Closes", "17:00|09:00", "column 'Closes' is '09:00', so it ends at 09:00, before it begins at 17:00"),
        ("Due date", "2027-03-01", "column 'Due date' is '2027-03-01', a date with no time.* --column closes="),
        ("Window", "12:00-09:00", "column 'Window' is '12:00-09:00', so it ends.* write 33:00"),
        ("Window", "10:00", "column 'Window' is '10:00', which may be the start or the end"),
        ("Window", "2027-09-12", "column 'Window' .* turns 9-12 into a date"),
        ("Window", "mornings", "column 'Window' is 'mornings'. Give hours such as"),
        ("Window", "6-7, 9-10, 12-13", "column 'Window' .* at most two"),
        ("Opens|Closes|Window", "9:00|12:00|9-11", "column 'Window' is '9-11', but 'Closes' gives other hours"),
    ],
)
def test_what_is_unclear_is_refused_by_its_cell(read, header, cells, message):
    with pytest.raises(moco.InputError, match=f"stops.csv, line 3: {message}"):
        read(header, cells, fleet=("Shift", "06:00-18:00"))


@pytest.mark.parametrize("cell", ["10", "10 min", "0:10", "00:10:00", "0.00694444444444444", "600 s"])
@pytest.mark.parametrize("header", ["Unloading (min)", "Unloading"])
def test_ten_minutes_of_unloading(read, caplog, header, cell):
    assert read(header, cell, "").service_time.tolist() == [0, 10, 0]
    assert not caplog.text


@pytest.mark.parametrize(
    ("fleet", "shift", "rest"),
    [
        (("Start|End", "06:00|2pm"), "6:00-14:00", None),
        (("Depot|Start|End", "Depot|6|14"), "6:00-14:00", None),
        (("Start|End", "0.25|0.583333333"), "6:00-14:00", None),
        (("Start|End|Shift", "Depot|Depot|6.30-14"), "6:30-14:00", None),
        (("Working hours|Break|Break window", "6-14|0:30|10-11"), "6:00-14:00", (30, 600, 660)),
        (("Shift|Break (min)|Break", "6-14|30|10-11"), "6:00-14:00", (30, 600, 660)),
        (("Shift|Lunch", "6-14|30 min, 10:00-11:00"), "6:00-14:00", (30, 600, 660)),
        (("Shift|Break", "6-14|10:00-10:45"), "6:00-14:00", (45, 600, 600)),
        (("Shift|Break start|Break end", "6-14|10:00|10:45"), "6:00-14:00", (45, 600, 600)),
        (("Shift|Break (min)|Break window", "22:00-06:00|30|01:00-02:00"), "22:00-30:00", (30, 1500, 1560)),
        (("From|To|Break (min)|Break window", "10pm|6am|30|23:30-00:30"), "22:00-30:00", (30, 1410, 1470)),
        (("Start|End", "2027-03-01 22:00:00|2027-03-02 06:00:00"), "22:00-30:00", None),
        (("Start|End", "22:00:00|1900-01-01 06:00:00"), "22:00-30:00", None),
        (("Start|End", "16:00|00:00"), "16:00-24:00", None),
    ],
)
def test_shifts_and_breaks(read, caplog, fleet, shift, rest):
    [kind] = read(fleet=fleet).kinds
    assert [(kind.shift_start, kind.shift_end)] == spans(shift)
    assert (kind.break_minutes, kind.break_from, kind.break_until) == (rest or (0, *ANY))
    assert "not used" not in caplog.text


@pytest.mark.parametrize(
    ("header", "cell"), [("Max hours", "8"), ("Hours", "8"), ("Max duration", "8:00"), ("Max day", "8 h")]
)
def test_the_longest_day(read, header, cell):
    assert read(fleet=(header, cell)).kinds[0].max_duration == 480


@pytest.mark.parametrize(
    ("fleet", "message"),
    [
        (("Shift", "17:00-08:00"), "column 'Shift' is '17:00-08:00', so it ends at 08:00"),
        (("Shift", "6-10, 14-18"), "column 'Shift' .* one shift"),
        (("Break", "11:00-14:00"), "column 'Break' .* the break has no length"),
        (("Break", "12:00"), "column 'Break' is '12:00', which is long for a break"),
    ],
)
def test_unclear_hours_of_a_vehicle_are_refused(read, fleet, message):
    with pytest.raises(moco.InputError, match=f"fleet.csv, line 2: {message}"):
        read(fleet=fleet)


def test_numbers_under_start_and_end_may_be_hours_or_ids(write):
    stops = write("id,x,y\n8,0,0\n9,1,1\n17,2,2\n", "stops.csv")
    fleet = write("Van,Start,End\nBlue,8,17\n", "fleet.csv")
    with pytest.raises(moco.InputError, match="line 2: column 'Start' is '8', which may be an hour or the id"):
        VRP.read(stops, fleet=fleet, speed=1)
    assert VRP.read(stops, fleet=fleet, fleet_column={"start": "Start", "end": "End"}).day.kinds[0].end == 2


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        ("02:00-04:00", "26:00-28:00"),
        ("23:00-01:00", "23:00-25:00"),
        ("22:30-23:30", "22:30-23:30"),
        ("before 03:00", "0:00-27:00"),
        ("05:00-23:00", "5:00-23:00 29:00-47:00"),
        ("01:00-02:00, 22:00-23:00", "22:00-23:00 25:00-26:00"),
        ("26:00-28:00", "26:00-28:00"),
        ("10:00-12:00", "10:00-12:00"),
    ],
)
def test_a_window_belongs_to_the_night_of_the_shift(read, window, expected):
    assert windows_of(read("Window", window, fleet=("Shift", "22:00-06:00"))) == spans(expected)


def test_a_window_is_open_whenever_the_clock_and_a_shift_say_so():
    rng = random.Random(1)
    for _ in range(40):
        start, opens = rng.randrange(17, 24), rng.randrange(24)
        end, closes = start + rng.randrange(8, 11), opens + rng.randrange(1, 9)
        stops = pd.DataFrame({"Shop": ["Depot", "A"], "Lat": [52, 52.1], "Lon": [5, 5]})
        stops["Opens"], stops["Closes"] = ([None, datetime.time(hour % 24)] for hour in (opens, closes))
        fleet = pd.DataFrame({"Van": ["Blue"], "Shift": [f"{start}:00-{end % 24:02}:00"]})
        windows = windows_of(VRP.read(stops, fleet=fleet, speed=30).day)
        for hour in range(start, end):
            is_open = (hour - opens) % 24 < closes - opens
            assert any(first < 60 * hour + 30 < last for first, last in windows) == is_open, (start, end, opens, closes)


def test_in_a_plan_of_several_days_a_window_stays_on_its_day(read):
    assert windows_of(read("Window", "09:00-12:00", fleet=("Shift", "06:00-60:00"))) == spans("9:00-12:00")


def test_without_shifts_windows_at_night_are_of_one_night(read):
    day = read("Window", "22:00-02:00", "01:00-03:00")
    assert [windows_of(day, row) for row in (1, 2)] == [spans("22:00-26:00"), spans("25:00-27:00")]


def test_a_stop_in_the_small_hours_is_served_on_the_night_shift(write):
    stops = write("Shop,x,y,Window\nDepot,0,0,20:00-08:00\nA,30,0,02:00-04:00\n", "stops.csv")
    problem = VRP.read(stops, fleet=write("Van,Shift\nLate,22:00-06:00\nLater,01:00-07:00\n", "fleet.csv"), speed=60)
    for van in ("Late", "Later"):
        appraisal = moco.evaluate(problem, {"routes": [{"vehicle": van, "stops": ["A"]}]})
        assert (appraisal.broken, appraisal.solution["routes"][0]["leaves"]) == ([], at("25:30"))
