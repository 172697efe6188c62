"""The front beside a map of one solution."""

from matplotlib.figure import Figure

from moco.formatting import describe_values
from moco.plots.front import draw_front
from moco.plots.map import draw_map
from moco.result import Result


def draw(result: Result, point: int | None) -> Figure:
    has_front = point is not None
    has_map = result.sketch is not None
    figure = Figure(figsize=(12.0 if has_front and has_map else 6.5, 5.5), layout="constrained")
    panels = figure.subplots(1, max(1, has_front + has_map), squeeze=False)[0]
    if point is not None:
        label = "Recommended" if point == result.recommended else f"Point {point}"
        draw_front(panels[0], result, point, label)
        values, solution = result.values[point], result.solutions[point]
    else:
        nearest = result.least_violating or {}
        label, values, solution = "Not feasible", nearest["values"], nearest["solution"]
        panels[0].set_axis_off()
    if result.sketch is not None:
        draw_map(panels[-1], result.sketch, solution)
    if has_map or not has_front:
        panels[-1].set_title(f"{label}: {describe_values(result.objectives, values)}")
    return figure
