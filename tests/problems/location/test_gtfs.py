"""Feeds, against going through their days one by one."""

import csv
import datetime
import io
import zipfile
from collections import Counter, defaultdict

import numpy as np
import pytest

import moco
from moco_problems import MOSCP, Terminals

FEED = {
    "stops.txt": """\ufeffstop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
P1,Platform 1,52.0001,4,0,S
S,"Central, Station",52,4,1,
P2,Platform 2,52.0002,4,,S
E,Entrance,52.0003,4,2,S
N,,,,3,S
01,Market,52.01,4,,
02,End,52.02,4,,
""",
    "trips.txt": "route_id,service_id,trip_id\nr,work,a\nr,work,often\nr,sat,night\nr,fair,extra\n",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type
a,8:00:00,8:00:00,P1,1,
a,08:20:00,08:20:00,02,10,
a,,,01,2,
often,00:00:00,00:00:00,P2,0,0
often,00:05:00,00:05:00,01,1,1
often,00:09:00,00:09:00,02,2,0
night,23:50:00,23:50:00,02,1,
night,24:30:00,25:10:00,01,2,
night,25:30:00,25:30:00,P1,3,
extra,10:00:00,10:00:00,01,1,
extra,10:10:00,10:10:00,02,2,
""",
    "calendar.txt": """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
work,1,1,1,1,1,0,0,20260105,20260118
sat,0,0,0,0,0,1,0,20260105,20260118
unused,1,1,1,1,1,1,1,19990101,20991231
""",
    "calendar_dates.txt": "service_id,date,exception_type\n"
    "work,20260105,2\nfair,20260117,1\nwork,20260106,1\nsat,20260106,2\n",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\n"
    "often,06:00:00,07:00:00,1200\noften,23:00:00,24:10:00,1800\n",
}


def zipped(files, folder=""):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(folder + name, text)
    return content.getvalue()


def demand(path, **options):
    problem = Terminals.read(path, sites=1, r1=0.5, **options)
    return dict(zip(problem.stop_ids, problem.passengers.tolist(), strict=True))


def test_a_small_feed_by_hand(write, tmp_path):
    for name, text in FEED.items():
        write(text.replace("\n", "\r\n"), name)
    # The station has 1 + 3 + 3 on a working day. The market has 1, and on one of two Saturdays 2.
    expected = {"S": [0, 7, 7], "01": [0, 1, 1.5], "02": [0, 0, 1]}
    assert demand(tmp_path) == demand(write(zipped(FEED))) == demand(write(zipped(FEED, "feed/"))) == expected
    assert demand(tmp_path, week="2026-01-12")["01"] == [0, 1, 2]
    cover = MOSCP.read(tmp_path, radius=0.5)
    assert (cover.weights.tolist(), cover.sketch().places.columns["name"][0]) == (
        [5.25, 0.875, 0.25],
        "Central, Station",
    )


def test_a_feed_may_have_only_dates(write):
    files = {name: text for name, text in FEED.items() if name != "calendar.txt"} | {"frequencies.txt": "trip_id\n"}
    assert demand(write(zipped(files)))["S"] == [0, 0, 1]


def day_by_day(path):
    with zipfile.ZipFile(path) as archive:
        tables = defaultdict(
            list,
            {
                name: list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))
                for name in archive.namelist()
            },
        )
    services, calls = {row["trip_id"]: row["service_id"] for row in tables["trips.txt"]}, defaultdict(list)
    for row in tables["stop_times.txt"]:
        calls[row["trip_id"]].append((int(row["stop_sequence"]), row["stop_id"], row.get("pickup_type")))
    departures = defaultdict(Counter)
    for trip, rows in calls.items():
        departures[services[trip]].update(stop for _, stop, pickup in sorted(rows)[:-1] if pickup != "1")
    weekly = [row for row in tables["calendar.txt"] if row["service_id"] in departures]
    day, days = datetime.date.fromisoformat(min(row["start_date"] for row in weekly)), defaultdict(list)
    while (text := f"{day:%Y%m%d}") <= max(row["end_date"] for row in weekly):
        running = {
            row["service_id"]: row["start_date"] <= text <= row["end_date"] and row[f"{day:%A}".lower()] == "1"
            for row in weekly
        }
        running |= {
            row["service_id"]: row["exception_type"] == "1"
            for row in tables["calendar_dates.txt"]
            if row["date"] == text
        }
        days[day.weekday()].append(sum((departures[service] for service, runs in running.items() if runs), Counter()))
        day += datetime.timedelta(1)
    means = {
        row["stop_id"]: sorted(np.mean([each[row["stop_id"]] for each in counts]) for counts in days.values())
        for row in tables["stops.txt"]
    }
    return {stop: pytest.approx(week[::3]) for stop, week in means.items()}


@pytest.mark.parametrize("name", ["cairns_gtfs.zip", "poa_gtfs.zip"])
def test_real_feeds(name, data, command):
    assert demand(data / "transit" / name) == day_by_day(data / "transit" / name)
    assert command(f"solve moscp {data / 'transit' / name} --radius 1 --evaluations 999 --export plan.geojson")[0] == 0


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("trips.txt", FEED["trips.txt"], "", "no trips.txt"),
        ("stop_times.txt", "a,,,01", "a,,,1", "stop_times.txt, line 4: the stop_id '1' is not in stops.txt"),
        ("stop_times.txt", "stop_sequence", "order", "no column is named stop_sequence"),
        ("stops.txt", "52.01,4", ",4", "stops.txt, line 7: column 'stop_lat' is empty"),
        ("stops.txt", "52,4,1,", "52,4,1,P1", "form a cycle"),
        ("calendar.txt", "20260118\nsat", "18.1.26\nsat", "line 2: end_date is '18.1.26'"),
        ("calendar_dates.txt", "20260117,1", "20260117,3", "exception_type is '3'"),
        ("frequencies.txt", "1200", "0", "'headway_secs' is '0'"),
        ("frequencies.txt", "24:10:00", "00:10:00", "ends before it starts"),
    ],
)
def test_a_bad_feed_gets_a_message(file, old, new, words, write):
    with pytest.raises(moco.InputError, match=words):
        demand(write(zipped(FEED | {file: FEED[file].replace(old, new)})))


def test_a_week_outside_the_feed_is_refused(write):
    with pytest.raises(moco.InputError, match="the feed runs from 2026-01-05 to 2026-01-18"):
        demand(write(zipped(FEED)), week="2026-03-01")


def test_a_service_that_outlasts_the_feed_does_not_thin_the_others(write):
    endless = FEED | {"calendar.txt": FEED["calendar.txt"].replace("1,0,20260105,20260118", "1,0,20260105,20991231")}
    stated = {"feed_info.txt": "feed_publisher_name,feed_start_date,feed_end_date\nUs,,20260118\n"}
    assert demand(write(zipped(endless)))["S"][2] < 0.1
    assert demand(write(zipped(endless | stated))) == demand(write(zipped(FEED)))


def test_a_window_for_ordering_a_ride_is_no_departure(write):
    header, first, *rest = FEED["stop_times.txt"].splitlines()
    calls = "\n".join([f"{header},start_pickup_drop_off_window", f"{first},08:00:00", *(f"{line}," for line in rest)])
    assert demand(write(zipped(FEED | {"stop_times.txt": calls})))["S"] == [0, 6, 6]


def changed(file, old, new):
    assert old in FEED.get(file, "")
    return FEED | {file: FEED.get(file, "").replace(old, new, 1)}


def stored(files, kind, write):
    """As a zip file, or as a folder."""
    if kind == "zip":
        return write(zipped(files), "feeds.zip")
    root = write("", "beside.txt").parent / "feeds"
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    return root


def under(folder, files):
    return {f"{folder}/{name}": text for name, text in files.items()}


CLEAN = {"S": [0, 7, 7], "01": [0, 1, 1.5], "02": [0, 0, 1]}
WITHOUT_FREQUENCIES = {name: text for name, text in FEED.items() if name != "frequencies.txt"}


@pytest.mark.parametrize(("kind", "mark"), [("zip", "#"), ("folder", "/")])
def test_of_several_feeds_one_must_be_chosen(kind, mark, write, caplog):
    path = stored(under("ferry", WITHOUT_FREQUENCIES) | under("metro", FEED), kind, write)
    with pytest.raises(moco.InputError, match=f"'ferry', 'metro' each hold a feed.*{path.name}{mark}ferry'"):
        demand(path)
    assert demand(f"{path}{mark}ferry")["S"] == [0, 2, 2]
    assert demand(f"{path}#metro") == CLEAN
    assert "the folder 'ferry' is not used" in caplog.text
    with pytest.raises(moco.InputError, match="Unknown folder with a feed 'bus'"):
        demand(f"{path}#bus")


@pytest.mark.parametrize("kind", ["zip", "folder"])
@pytest.mark.parametrize("folder", ["", "city/"])
def test_files_come_from_one_folder_and_the_rest_is_named(kind, folder, write, caplog):
    files = WITHOUT_FREQUENCIES | {"old/frequencies.txt": FEED["frequencies.txt"], "shapes.txt": "a\n1\n"}
    junk = {"__MACOSX/city/stops.txt": "?", "._stops.txt": "?", ".DS_Store": "?"}
    assert demand(stored({folder + name: text for name, text in files.items()} | junk, kind, write))["S"] == [0, 2, 2]
    for words in (f"folder '{folder}old' is not used", "file 'shapes.txt' is not used", "'arrival_time'"):
        assert words in caplog.text
    assert "MACOSX" not in caplog.text and "DS_Store" not in caplog.text


def test_a_zip_file_of_zipped_feeds_names_them(write):
    with pytest.raises(moco.InputError, match=r"'a\.zip', 'b\.zip'\. Unpack it"):
        demand(write(zipped({"a.zip": zipped(FEED), "b.zip": zipped(FEED)})))


def test_no_row_of_a_feed_is_taken_for_totals(write):
    header = FEED["calendar.txt"].splitlines()[0]
    days = {"early": "1,1,1,0,0,0,0", "late": "0,0,0,1,1,1,1", "Total": "1,1,1,1,1,1,1"}
    files = {
        "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\na,A,1,1\nb,B,2,2\nSum,Total Depot,3,3\n",
        "trips.txt": "service_id,trip_id\nearly,1\nlate,2\nTotal,3\n",
        "stop_times.txt": "trip_id,stop_id,stop_sequence\n1,a,1\n1,b,2\n2,b,1\n2,a,2\n3,Sum,1\n3,a,2\n",
        "calendar.txt": "\n".join([header, *(f"{name},{runs},20260105,20260118" for name, runs in days.items())]),
    }
    assert demand(write(zipped(files))) == {"a": [0, 0, 1], "b": [0, 1, 1], "Sum": [1, 1, 1]}


@pytest.mark.parametrize(
    ("files", "differences", "words"),
    [
        (changed("stops.txt", "52.01,4,,", "52.01,4,,Gone"), {}, "not a station of this file: 'Gone'"),
        (changed("stops.txt", "52.01,4,,", "52.01,4,,0\n0,Zero,52,4,,0"), {"0": [0, 0, 0]}, "of this file: '0'"),
        (changed("stops.txt", "4,2,S", "4,2,"), {}, "the stop 'E' is not used"),
        (changed("stops.txt", "52,4,1,", "52,4,1.0,"), {}, ""),
        (changed("stop_times.txt", "01,1,1", "01,1,1.0"), {}, ""),
        (changed("trips.txt", "r,work,a", "r,wrok,a"), {"S": [0, 6, 6], "01": [0, 0, 1.5]}, "service 'wrok' is not"),
        (changed("calendar.txt", "1,0,2026", "0,0,2026"), {"01": [0, 1, 1], "02": [0, 0, 0]}, "service 'sat' is not"),
        (changed("calendar.txt", "19990101,20991231", "20991231,19990101"), {}, "line 4 is not used. Its end_date"),
        (FEED, {}, "calendar.txt: the service 'unused' is not used"),
        (changed("calendar_dates.txt", "fair,", "fair,20260117,2\nfair,"), {}, "line 3 is not used. A later line"),
        (changed("trips.txt", "r,sat", "r,work,ghost\nr,sat"), {}, "the trip 'ghost' is not used"),
        (changed("stop_times.txt", "a,,,01,2,", "a,,,01,2,\na,,,01,2,"), {}, "line 5 is not used. A repeated call"),
        (changed("stop_times.txt", "a,,,01,2,", "a,,,01,2,\na,,,,3,"), {}, "line 5 is not used. A call with no"),
        (changed("frequencies.txt", "07:00:00", "06:00:00"), {"S": [0, 4, 4]}, "line 2 is not used. No trip starts"),
        (changed("frequencies.txt", "23:00:00,24:10", "06:30:00,07:40"), {}, "periods of 'often' overlap"),
        (changed("feed_info.txt", "", "feed_end_date\nsoon\n"), {}, "the date 'soon' is not used"),
        (changed("feed_info.txt", "", "feed_end_date\n20200101\n"), {}, "shares no day with the calendar"),
    ],
)
def test_no_record_is_lost_in_silence(files, differences, words, write, caplog):
    assert demand(write(zipped(files))) == CLEAN | differences
    assert words in caplog.text


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (changed("stop_times.txt", "a,,,01", "b,,,01"), "the trip_id 'b' is not in trips.txt"),
        (changed("frequencies.txt", "often", "seldom"), "the trip_id 'seldom' is not in trips.txt"),
        (changed("stop_times.txt", "01,1,1", "01,1,no"), "line 6: pickup_type is 'no'"),
        (changed("stops.txt", "52.01,4,,", "52.01,4,7,"), "line 7: location_type is '7'"),
        (FEED | {"trips.txt": FEED["trips.txt"].replace(",", ";")}, "no column is named trip_id.*commas"),
    ],
)
def test_a_record_that_cannot_be_placed_is_refused(files, words, write):
    with pytest.raises(moco.InputError, match=words):
        demand(write(zipped(files)))


def test_a_wrong_week_gets_its_cause_first(write, caplog):
    path = write(zipped(FEED))
    with pytest.raises(moco.InputError, match=r"^--week 2025-03-01 is outside the feed"):
        demand(path, week="2025-03-01")
    with pytest.raises(moco.InputError, match=r"^--week is 'March', which is not a date"):
        demand(path, week="March")
    assert demand(path, week="2026-01-15")["S"] == [0, 0, 7]
    assert "--week has 3 days outside the feed" in caplog.text
