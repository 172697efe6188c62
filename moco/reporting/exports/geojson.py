"""A plan as GeoJSON (RFC 7946): a line for each path or assignment, and a point for each row of the plan's table."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from moco.arrays import Floats
from moco.io.files.writing import user_output
from moco.reporting.exports.cells import rounded
from moco.reporting.exports.rows import plan_table
from moco.reporting.geometry import Geometry
from moco.reporting.plan import ReportedPlan
from moco.system.paths import PathLike


def write(path: PathLike, plan: ReportedPlan) -> None:
    assert plan.sketch is not None
    with user_output(path) as file:
        file.write(b'{"type": "FeatureCollection", "features": [')
        for number, (shape, properties) in enumerate(_features(Geometry(plan.sketch), plan)):
            feature = {"type": "Feature", "geometry": shape, "properties": properties}
            text = json.dumps(feature, ensure_ascii=False, allow_nan=False)
            file.write((",\n" if number else "\n").encode() + text.encode(errors="backslashreplace"))
        file.write(b"]}\n")


def _features(geometry: Geometry, plan: ReportedPlan) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    table = plan_table(geometry, plan)
    points = _wrapped(geometry.positions).tolist()
    for traced, figures in zip(geometry.paths(plan.solution), table.summary[1:], strict=False):
        if len(traced.nodes) > 1:
            yield _line(geometry.line(traced)), {"kind": "route", **dict(zip(table.summary[0], figures, strict=True))}
    for group in geometry.customer_groups(plan.solution):
        for site, place, length in zip(group.servers, group.places, group.lengths, strict=True):
            if points[site] != points[place]:
                fields = {"site": geometry.ids[site], "id": geometry.ids[place], "distance": rounded(length)}
                service = {"service": group.name} if group.name else {}
                yield _line(geometry.positions[[site, place]]), {"kind": "assignment", **service, **fields}
    for row, node in zip(table.rows, table.nodes, strict=True):
        yield {"type": "Point", "coordinates": points[node]}, dict(zip(table.header, row, strict=True))


def _wrapped(points: Floats) -> Floats:
    """With longitudes from -180 to 180."""
    return np.column_stack(
        [np.where(np.abs(points[:, 0]) > 180, (points[:, 0] + 180) % 360 - 180, points[:, 0]), points[:, 1]]
    )


def _line(points: Floats) -> dict[str, Any]:
    """Cut where it crosses the antimeridian, as the standard asks."""
    listed = _wrapped(points if len(points) > 1 else points[[0, 0]]).tolist()
    parts = [[listed[0]]]
    for (x, y), (next_x, next_y) in itertools.pairwise(listed):
        if abs(next_x - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            latitude = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1.0)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append([next_x, next_y])
    return (
        {"type": "MultiLineString", "coordinates": parts}
        if parts[1:]
        else {"type": "LineString", "coordinates": parts[0]}
    )
