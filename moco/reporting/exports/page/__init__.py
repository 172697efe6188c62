"""One HTML page that works offline: a click on a point of the front shows its plan."""

from pathlib import PureWindowsPath
from typing import Any

from moco.core.objectives import Objective
from moco.core.sketch import Sketch
from moco.formatting import counted, in_words
from moco.fronts.front import Front
from moco.fronts.picking import shortlist
from moco.fronts.run_limits import RunLimits
from moco.fronts.trade_offs import named_plans, trade_off
from moco.reporting.exports.page.assets import assets_of
from moco.reporting.exports.page.places import places_data
from moco.reporting.exports.page.plans import PlanStore, rows_by_priority
from moco.reporting.exports.page.tiles import tiles_for
from moco.reporting.geometry import geometry_of
from moco.reporting.pages import write_page
from moco.reporting.path_format import path_format
from moco.reporting.plan import ReportedPlan, reported_plan
from moco.reporting.presentation import Presentation
from moco.system.paths import PathLike

USUAL_SHORTLIST = 7
WORDS_OF_SITES = {"plan": "Site plan", "place": "place"}


def write(
    path: PathLike, presentation: Presentation, result: Front | None, plan: ReportedPlan, own_plan: ReportedPlan | None
) -> None:
    geometry = geometry_of(plan.sketch)
    tiles = tiles_for(geometry, presentation.tiles)
    words = _words(geometry.sketch) if geometry else {}
    places = places_data(geometry, words.pop("names", None)) if geometry else None
    notes = list(result.notes) if result else []
    store = PlanStore(geometry, places, notes)
    first = store.add(plan)
    if own_plan is not None:
        store.add(own_plan)
    choices = _add_the_front(store, result, plan) if result is not None and plan.point is not None else {}
    plans = store.in_order()
    data = {
        "objectives": [_objective(each, plan.sketch) for each in plan.objectives],
        "plans": plans,
        "first": plans.index(first),
        "parts": store.parts,
        "words": words,
        "places": places,
        "tiles": tiles and vars(tiles),
        **choices,
    }
    write_page(
        path,
        "plan.html.j2",
        title=presentation.title or _title(result, plan, words),
        date=presentation.date,
        notes=[*_remarks(result, plan, own_plan), *notes],
        tile_source=tiles and tiles.source,
        assets=assets_of(has_map=bool(places and places["points"])),
        data=data,
    )


def _words(sketch: Sketch) -> dict[str, Any]:
    return dict(path_format().captions(sketch, None, []) if sketch.paths else WORDS_OF_SITES)


def _add_the_front(store: PlanStore, result: Front, shown: ReportedPlan) -> dict[str, Any]:
    """Store as many plans as fit, and return what helps to choose among them."""
    names: dict[int, list[str]] = {}
    for named in named_plans(result):
        names.setdefault(named.row, []).append(named.name)
    if shown.point is not None:
        names.setdefault(shown.point, ["picked"])
    listed = shown.shortlist or shortlist(result, USUAL_SHORTLIST, shown.point)
    for row in dict.fromkeys([*names, *listed, *rows_by_priority(result)]):
        if store.is_full and row not in names:
            break
        if row != shown.point:
            store.add(reported_plan(result, row))
    found = trade_off(result)
    return {
        "count": len(result.values),
        "recommended": result.recommended,
        "named": list(names.items()),
        "shortlist": list(listed),
        "tradeOff": found and found.sentence,
        "explanation": _explanation(result, "balanced" in names.get(result.recommended or 0, ())),
    }


def _explanation(result: Front, is_balanced: bool) -> str:
    """Of the word "recommended"."""
    if limits := " and ".join(RunLimits.of(result).texts):
        return f"The recommended plan does best under the limit that the planner set, {limits}."
    if any(result.run.get(wish) is not None for wish in ("weights", "order", "objective")):
        return "The recommended plan does best by the priorities that the planner set."
    if is_balanced:
        return "The balanced plan is recommended."
    return "The recommended plan is a compromise: taking the figures together, it comes closest to the best of each."


def _objective(objective: Objective, sketch: Sketch | None) -> dict[str, Any]:
    name = objective.name
    return {
        "name": in_words(name, sketch.words if sketch else None),
        "sense": objective.sense,
        "unit": sketch.units.get(name, "") if sketch else "",
        "total": sketch and sketch.totals.get(name),
    }


def _title(result: Front | None, plan: ReportedPlan, words: dict[str, Any]) -> str:
    """Such as "Delivery plan for monday: 120 stops"."""
    file = result and result.run.get("file")
    # This kind of path is parted at either slash, and the result may be from another system.
    subject = f" for {PureWindowsPath(file).stem.replace('_', ' ')}" if isinstance(file, str) else ""
    if plan.sketch is None or not words:
        return f"Plan{subject}: {in_words(result.problem)}" if result else plan.label
    demands = plan.sketch.sites.demands if plan.sketch.sites else ()
    size = sum(demand != 0 for demand in demands) or len(plan.sketch.places.ids)
    return f"{words['plan']}{subject}: {counted(size, words['place'])}"


def _remarks(result: Front | None, *given: ReportedPlan | None) -> list[str]:
    """Where the page shows several plans, each names its own."""
    plans = [plan for plan in given if plan is not None]
    is_named = len(plans) > 1 or (result is not None and len(result.values) > 1)
    return [f"{plan.label}: {remark}" if is_named else remark for plan in plans for remark in plan.remarks]
