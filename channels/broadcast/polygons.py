"""Fits an area into the few plain polygons that a centre takes. It may grow, and never shrinks."""

import heapq
from collections.abc import Iterator

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

DECIMALS = 5
GRID = 10.0**-DECIMALS  # about a metre
MIN_POINTS = 5  # a closed rectangle, which can cover anything
# A smaller hole, as a share of its polygon, is not worth the extra polygon that keeps it out.
HOLE_WORTH_KEEPING = 0.02


def cover(outline: BaseGeometry, *, max_polygons: int, max_points: int) -> list[Polygon]:
    """Polygons without holes, rounded to `DECIMALS`, that between them contain `outline`.

    `max_points` counts all the polygons together, with the point that closes each.
    """
    parts = _dissolve(outline)
    if not parts:
        return []
    # Each polygon needs a share of the points, or all of them would have to swell to fit.
    most = max(1, min(max_polygons, max_points // (2 * MIN_POINTS)))
    area = _merge_nearest(parts, most) if len(parts) > most else shapely.GeometryCollection(parts)
    for tolerance in _tolerances(area, max_points):
        simple = area.simplify(tolerance) if tolerance else area
        if shapely.count_coordinates(simple) > 2 * max_points:
            continue  # hopeless, so skip the costly part
        # Simplifying cuts corners by up to the tolerance, and rounding by up to the grid.
        grown = simple.buffer(1.05 * tolerance + 2 * GRID, join_style="mitre", mitre_limit=2)
        polygons = [_rounded(polygon) for polygon in _without_holes(grown, max_polygons)]
        if (
            len(polygons) <= max_polygons
            and shapely.count_coordinates(polygons) <= max_points
            and shapely.is_valid(polygons).all()
            and _contain(polygons, parts)
        ):
            return polygons
    west, south, east, north = area.bounds
    return [_rounded(shapely.box(west - GRID, south - GRID, east + GRID, north + GRID))]


def _dissolve(outline: BaseGeometry) -> list[BaseGeometry]:
    if isinstance(outline, Polygon) and outline.is_valid:
        return [] if outline.is_empty else [outline]
    # Repaired one by one: repairing them together would turn their overlaps into holes.
    members = shapely.make_valid(shapely.get_parts(shapely.get_parts(outline)))
    return [part for part in shapely.get_parts(shapely.union_all(members)) if not part.is_empty]


def _tolerances(area: BaseGeometry, max_points: int) -> Iterator[float]:
    """From the finest that could work to one as large as the area itself."""
    if shapely.count_coordinates(area) <= max_points:
        yield 0
    west, south, east, north = area.bounds
    tolerance = max(GRID, area.length / max_points**2)
    while tolerance < max(east - west, north - south) / 4:
        yield tolerance
        tolerance *= 1.5


def _merge_nearest(parts: list[BaseGeometry], most: int) -> BaseGeometry:
    """Joins whichever two groups add the least ground, so that far islands stay apart."""
    groups = {index: [part] for index, part in enumerate(parts)}
    boxes = shapely.bounds(parts)
    merged_away = np.zeros(len(parts), dtype=bool)

    def cheapest_join(index: int) -> tuple[float, int, int]:
        low = np.minimum(boxes[:, :2], boxes[index, :2])
        high = np.maximum(boxes[:, 2:], boxes[index, 2:])
        sizes = (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])
        added = (high[:, 0] - low[:, 0]) * (high[:, 1] - low[:, 1]) - sizes - sizes[index]
        added[merged_away] = added[index] = np.inf
        partner = int(added.argmin())
        return float(added[partner]), index, partner

    joins = sorted(cheapest_join(index) for index in groups)
    while len(groups) > most:
        queued = heapq.heappop(joins)
        if (index := queued[1]) not in groups:
            continue
        if (join := cheapest_join(index)) == queued:  # else an earlier join has changed its cost
            partner = join[2]
            groups[index] += groups.pop(partner)
            merged_away[partner] = True
            boxes[index, :2] = np.minimum(boxes[index, :2], boxes[partner, :2])
            boxes[index, 2:] = np.maximum(boxes[index, 2:], boxes[partner, 2:])
        heapq.heappush(joins, join)
    return shapely.union_all(
        [
            shapely.GeometryCollection(group).convex_hull if len(group) > 1 else group[0]
            for group in groups.values()
        ]
    )


def _without_holes(area: BaseGeometry, max_polygons: int) -> list[Polygon]:
    """CAP has no holes. Filling New Taipei's would warn all Taipei, so a large one is cut open."""
    pending, done = _polygons(area), list[Polygon]()
    while pending:
        polygon = pending.pop()
        hole = max(map(Polygon, polygon.interiors), key=lambda hole: hole.area, default=None)
        if hole and hole.area > HOLE_WORTH_KEEPING * polygon.area:
            halves = _halves(polygon, round(hole.representative_point().x, DECIMALS))
            if len(halves) > 1 and len(done) + len(pending) + len(halves) <= max_polygons:
                pending += halves
                continue
        done.append(Polygon(polygon.exterior) if hole else polygon)
    return done


def _halves(polygon: Polygon, longitude: float) -> list[Polygon]:
    sides = shapely.box(-360, -180, longitude, 180), shapely.box(longitude, -180, 360, 180)
    return [piece for side in sides for piece in _polygons(polygon.intersection(side))]


def _polygons(area: BaseGeometry) -> list[Polygon]:
    return [part for part in shapely.get_parts(area) if isinstance(part, Polygon) and part]


def _rounded(polygon: Polygon) -> Polygon:
    return Polygon(shapely.get_coordinates(polygon).round(DECIMALS))


def _contain(polygons: list[Polygon], parts: list[BaseGeometry]) -> bool:
    whole = polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)
    shapely.prepare(whole)
    return bool(shapely.covers(whole, parts).all())
