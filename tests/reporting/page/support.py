"""Small plans whose figures can be worked out by hand, and checks of a page's layout."""

from pathlib import Path

import numpy as np

import moco
from moco_problems import VRP

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
# At 60 units an hour, a unit takes a minute.
PLACES = """id,Name,x,y,kind,demand_crates,demand_kg,opens,closes,service_time
D,Bakery,0,0,depot,,,,,
a,Hotel,30,0,,40,100,,08:30,10
b,School,30,40,,20,100,10:00,12:00,20
c,Kiosk,0,20,,50,150,,10:00,5
d,Inn,0,-15,,70,100,,,5
e,Farm,-9,0,,10,10,,,5
"""
FLEET = """\
vehicle,start,capacity_crates,capacity_kg,shift_start,reloads,reload_minutes,break_minutes,break_from,break_until
Green van,D,60,400,08:00,1,15,30,10:00,11:00
Truck,D,60,,09:00,,,,,
"""
ROUTES = [{"vehicle": "Green van", "stops": ["a", "b", "D", "c"]}, {"vehicle": "Truck", "stops": ["d"]}]


def appraised_day(folder):
    """The van waits, has its break, reloads and is late. The truck is overloaded, and nobody goes to the farm."""
    Path(folder, "places.csv").write_text(PLACES)
    Path(folder, "fleet.csv").write_text(FLEET)
    day = VRP.read(Path(folder, "places.csv"), fleet=Path(folder, "fleet.csv"), speed=60)
    return moco.evaluate(day, {"routes": ROUTES})


def result_of(appraisals, **fields):
    """A front of these plans, which needs no search. The first is recommended."""
    values, solutions = np.array([each.values for each in appraisals]), [each.solution for each in appraisals]
    first = appraisals[0]
    return moco.Result(
        first.problem, "feasible", first.objectives, values, solutions, 0, 1, 1.0, sketch=first.sketch, **fields
    )


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def column(table, header):
    return table.locator(f'td[data-header="{header}"]').all_text_contents()


def clipped(page):
    """What reaches beyond the window, the map, the chart or its own box. Leaflet's canvas is meant to."""
    return page.evaluate(
        """() => [...document.body.querySelectorAll("*")].filter(element => {
          const box = element.getBoundingClientRect();
          const frame = element.parentNode.closest("#map, #front") ?? document.documentElement;
          if (!box.width || (frame.id === "map" && !element.matches(".map-label, .leaflet-control"))) return false;
          const { left, right } = frame.getBoundingClientRect();
          const isCut = element.id !== "map" && !frame.id && getComputedStyle(element).overflowX !== "visible"
            && element.scrollWidth > element.clientWidth + 1;
          return box.left < left - 1 || box.right > Math.min(right, screen.width) + 1 || isCut;
        }).map(element => element.outerHTML.slice(0, 100))"""
    )
