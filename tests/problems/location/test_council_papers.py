"""What an analyst meets between a council's two tables and the papers for its committee."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

import moco
from moco.cli.app import run
from moco.formatting import with_unit
from moco.fronts.picking import pick
from moco.fronts.trade_offs import named_plans, trade_off
from moco.io import names_among
from moco.io.tables.workbooks import sheets_of
from moco.reporting.plan import for_printing, reported_plan
from moco.reporting.plots.figure import draw
from moco_problems import MOSCP, VRP, Terminals
from tests.reporting.page.support import texts

HOMES = "id,Ward name,x,y,All Ages\nh1,Ash,0,0,6000\nh2,Birch,2,0,2000\nh3,Cedar,20,0,1000\nh4,Dale,40,0,470\n"
HOMES += "h5,Elm,90,0,530\n"
SITES = "id,Name,x,y,Capital cost (£000),Status,Room\ns1,Hall,1,0,0,Existing,6500\ns2,Barn,20,1,680,Proposed,\n"
SITES += "s3,Mill,40,1,900,Proposed,\n"
SOLVE = "solve moscp homes.csv --site-file sites.csv --radius 3 --evaluations 300 --seed 1 --threads 1"
QUICK = {"evaluations": 300, "seed": 1, "threads": 1}

pytestmark = pytest.mark.usefixtures("interpreted")


@pytest.fixture
def read(write):
    homes, sites = write(HOMES, "homes.csv"), write(SITES, "sites.csv")
    return lambda **options: MOSCP.read(homes, site_file=sites, **{"radius": 3} | options)


def printed(path, sheet):
    return [list(filter(None, row.fields)) for row in sheets_of(path, path.read_bytes(), None)[0][sheet]]


def test_solve_picks_within_its_limit_and_show_says_when_a_plan_breaks_it(read, command):
    status, out, _ = command(f"{SOLVE} --limit cost<=700 --pick coverage --out r.json")
    assert status == 0 and "cost 680 £000, covered 9000" in out and "breaks" not in out
    whole = moco.solve(read(), **QUICK)
    replace(whole, run=whole.run | {"limit": ["cost<=700"]}).save("r.json")
    assert "breaks the run's limit cost<=700: its cost is £1,580,000." in command("show r.json --pick covered")[1]


@pytest.mark.parametrize("seed", range(20))
def test_named_plans_keep_the_limits_and_their_rules_pick_them_on_both_commands(seed):
    values = np.random.default_rng(seed).dirichlet([1, 1, 1], 30).round(2) + 1
    limits = [f"a<={np.median(values[:, 0])}", f"b<={np.quantile(values[:, 1], 0.7)}"]
    objectives = tuple(map(moco.minimise, "abc"))
    result = moco.Result("p", "feasible", objectives, values, list(range(30)), 0, 1, 1.0, run={"limit": limits})
    result = replace(result, recommended=result.pick(limit=limits))
    for plan in named_plans(result)[1:]:
        assert values[plan.row, 0] <= np.median(values[:, 0]) and values[plan.row, 1] <= np.quantile(values[:, 1], 0.7)
        assert result.pick(plan.rule) == pick(result, plan.rule, keeps_run_limits=True) == plan.row
    assert trade_off(result).rule in {plan.rule for plan in named_plans(result)}


def test_a_limit_out_of_reach_is_told_in_per_cent_beside_the_plan(read, command):
    status, out, _ = command(f"{SOLVE} --limit coverage>=95%")
    assert status == 0 and "search for longer" not in out and "9500" not in out
    assert re.search(r"Recommended: .*\nThis plan breaks .*coverage>=95%.*best coverage is 9,470 people \(94.7%\)", out)


@pytest.mark.parametrize(
    ("header", "advice"),
    [("distance", "read in km, .* For 1000 m, give --spacing 1."), ("distance (m)", None)],
)
def test_a_spacing_beside_a_matrix_is_told_with_its_unit(write, header, advice):
    stops = write("id,lat,lon,Daily boardings\na,52,0,5\nb,52.02,0,7\n", "stops.csv")
    sites = write("id,lat,lon\ns,52,0\nt,52.02,0\n", "sites.csv")
    matrix = write(f"from,to,{header}\ns,a,10\nt,b,10\n", "ways.csv")
    result = moco.solve(Terminals.read(stops, site_file=sites, matrix=matrix, r1=300, sites=2, spacing=1000), **QUICK)
    assert (result.recommended is None) == bool(advice)
    assert not advice or re.search(f"km apart, and --spacing is 1000 km. .*{advice}", " ".join(result.notes))


@pytest.mark.parametrize("files", ["homes.csv --site-file s.csv", "pairs.csv"])
def test_a_radius_that_reaches_nobody_gives_no_recommendation(read, write, command, files):
    write("id,x,y\ns,0,150\n", "s.csv")
    write("site,customer,distance\ns,a,150\ns,b,900\n", "pairs.csv")
    out = command(f"solve moscp {files} --radius 5 --evaluations 50 --threads 1 --out r.json")[1]
    assert "none is recommended" in out and "Recommended" not in out and "sites: none" not in out
    assert "the shortest distance from a site is 150" in out and "unit is probably wrong" in out
    assert moco.Result.load("r.json").recommended == 0


def test_a_fuzzy_service_has_labels_and_says_why_the_sites_add_up_to_more():
    problem = Terminals([(0, 0), (3, 0)], [(40, 60, 80), (20, 40, 60)], r1=1, r2=4, level=0.5, sites=1)
    plan = moco.evaluate(problem, {"sites": ["1"]})
    lines = for_printing(plan.solution, plan.sketch)
    assert lines["service"] == "at least 50, most likely 80, at most 110"
    assert re.match(r"100 \(100%\).*The service is 80%", lines["within reach"])


def test_hints_can_be_pasted_and_then_do_what_they_say(write, capsys):
    path = write("Ward's code,x,y,people,Capital cost (£),Status\na,0,0,5,70,Existing\nb,9,0,5,30,Proposed\n", "w.csv")
    words = ["solve", "moscp", str(path), "--radius", "1", "--evaluations", "50", "--threads", "1", "--pick", "covered"]
    run(words)
    out, errors = capsys.readouterr()
    hints = re.findall(r"give (--column .*)\.$", errors, re.MULTILINE)
    assert len(hints) == 3 and "cost 2 sites" in out
    assert run([*words, *shlex.split(" ".join(hints))]) == 0
    assert "a: existing, 5 people (50%), cost £70" in capsys.readouterr().out


def test_a_single_table_takes_further_headers_for_its_demand_or_lists_its_own(write):
    assert MOSCP.read(write("id,x,y,All Ages\na,0,0,7\n"), radius=1).sketch().totals == {"covered": 7}
    stops = Terminals.read(write("id,x,y,Daily boardings\na,0,0,7\n"), r1=1, sites=1)
    assert stops.sketch().units["service"] == "daily boardings"
    with pytest.raises(moco.InputError, match="The headers are 'id', 'x', 'y', 'Souls'"):
        MOSCP.read(write("id,x,y,Souls\na,0,0,7\n"), radius=1)


def test_names_are_found_or_chosen_and_stand_for_ids(read, write):
    assert "'h5 Elm'" in read().input_notes[0]
    assert read(open=["barn"], forbid=["Mill"]).decode(np.zeros(1, int))["sites"] == ["s1", "s2"]
    assert moco.evaluate(read(), write("Site\nHall\nMill\n", "own.csv")).values.tolist() == [900, 8470]
    hubs = read(site_column={"name": "Status", "open": ""}).sketch().hubs
    assert names_among(hubs.columns, hubs.ids) == ["Existing", "Proposed", "Proposed"]
    with pytest.raises(moco.InputError, match="'Proposed' is shared by 's2', 's3'"):
        read(site_column={"name": "Status"}, open=["Proposed"])
    assert names_among({"State name": ["Ohio"] * 3}, "abc") == [""] * 3


def test_the_workbook_has_pages_for_a_committee(read, tmp_path):
    problem = read(capacity="Room")
    moco.evaluate(problem, {"sites": ["s1", "s2"]}).export(path := tmp_path / "p.xlsx")
    report, left_out = printed(path, "Report"), printed(path, "Not covered")
    assert ["Cost: £680,000"] in report and ["Coverage: 70% (7,000 of 10,000 people)"] in report
    assert ["s2", "Barn", "new", "1", "1,000", "10%", "£680,000", "1"] in report
    assert ["Total", "2", "7,000", "70%", "£680,000", "1"] in report
    assert ["h2", "Birch", "2,000", "20%", "Hall is within reach, but has no room for it."] in left_out
    assert ["h5", "Elm", "530", "5%", "No open site within 3."] in left_out
    assert moco.evaluate(problem, path).values.tolist() == [680, 7000]


def test_the_picture_has_per_cents_and_units(read):
    result = moco.solve(read(), **QUICK)
    figure = draw(result, reported_plan(result, 1))
    figure.draw_without_rendering()
    front, places = figure.axes
    assert "% of 10,000 people" in front.get_ylabel() and "90%" in [each.get_text() for each in front.get_yticklabels()]
    assert "1,000" in [each.get_text() for each in front.get_xticklabels()]
    assert "cost £680,000, coverage 90% (9,000 people)" in places.get_title().replace("\n", " ")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(44.3, "£", "£44.30"), (680, "£000", "£680,000"), (1060000, "EUR", "1,060,000 EUR"), (1.25, "£m", "£1,250,000")],
)
def test_money_reads_alike_in_python_and_on_the_page(write, tmp_path, open_page, value, unit, text):
    problem = MOSCP.read(write(f"id,x,y,people,Cost ({unit})\na,0,0,5,{value}\n"), radius=1)
    moco.evaluate(problem, {"sites": ["a"]}).export(tmp_path / "p.html")
    assert with_unit(value, unit) == texts(open_page(tmp_path / "p.html"), "#figures dd")[0] == text


@pytest.mark.slow
def test_the_page_explains_its_choices(read, tmp_path, open_page):
    result = moco.solve(read(capacity="Room"), **QUICK)
    result = replace(result, recommended=1, run=result.run | {"limit": ["cost<=700"]})
    result.export(tmp_path / "p.html", result.pick("covered"))
    page = open_page(tmp_path / "p.html")
    [picked] = texts(page, "#named [aria-pressed=true]")
    assert picked.startswith("Picked") and "does not keep every limit" in picked
    assert "cost<=700" in page.inner_text("#explanation") and "£1,580,000" in page.inner_text("#faults")
    assert "Hall is within reach, but has no room for it." in page.inner_text("#plan")


def test_a_day_that_only_leaves_a_stop_out_breaks_no_limit_and_has_a_table(write, tmp_path, open_page):
    notes = ",".join(f"Remark{number}" for number in range(14))
    rows = [f"id,x,y,kind,demand,Opens,Closes,{notes}", "d,0,0,depot,,,," + "," * 13]
    rows += [f"{k},{k},1,,{k**4},{6 + k}:00,{6 + k}:45" + f",somewhere{k}" * 14 for k in (1, 2, 3)]
    day = VRP.read(write("\n".join(rows), "day.csv"), capacity=20, vehicles=1, speed=60)
    moco.evaluate(day, write("vehicle,id\n1,1\n1,2\n", "own.csv")).export(tmp_path / "p.html")
    page = open_page(tmp_path / "p.html", viewport={"width": 1280, "height": 900})
    assert "does not serve every stop" in page.inner_text("#faults")
    assert page.locator("#plan .stacked").count() == 0 and page.evaluate("document.body.scrollWidth") <= 1280
    assert {"Window", "Opens", "Closes"} & set(texts(page, "#plan th")) == {"Window"}
