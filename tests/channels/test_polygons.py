import math

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from channels.broadcast.polygons import cover

LIMITS = {"max_polygons": 12, "max_points": 250}


@st.composite
def blobs(draw):
    """Ragged shapes, from metres to tens of kilometres across, some with a hole."""
    x, y = draw(st.floats(120, 122)), draw(st.floats(22, 25))
    size = draw(st.sampled_from([0.0001, 0.01, 0.3]))
    random = draw(st.randoms(use_true_random=True))
    corners = draw(st.integers(3, 300))
    points = []
    for corner in range(corners):
        angle, radius = 2 * math.pi * corner / corners, size * random.uniform(0.6, 1)
        points.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
    blob = shapely.Polygon(points)
    return blob - shapely.Point(x, y).buffer(size / 4) if draw(st.booleans()) else blob


def ground(polygons):
    return shapely.union_all(polygons)


@given(st.lists(blobs(), min_size=1, max_size=16), st.integers(1, 12), st.integers(5, 250))
def test_any_area_fits_any_limits_and_loses_nothing(parts, max_polygons, max_points):
    outline = shapely.GeometryCollection(parts)
    polygons = cover(outline, max_polygons=max_polygons, max_points=max_points)
    assert 1 <= len(polygons) <= max_polygons
    assert shapely.count_coordinates(polygons) <= max_points
    assert all(polygon.is_valid and not polygon.interiors for polygon in polygons)
    assert shapely.covers(ground(polygons), parts).all()


def test_an_area_within_the_limits_grows_by_metres_only():
    village = shapely.Point(121.5, 23.5).buffer(0.01, quad_segs=15)
    assert village.buffer(0.00005).covers(ground(cover(village, **LIMITS)))


def test_a_detailed_outline_grows_little():
    county = shapely.Point(121.5, 23.5).buffer(0.3, quad_segs=2000)
    assert ground(cover(county, **LIMITS)).area < 1.01 * county.area


def test_a_city_inside_the_warned_county_is_left_out():
    taipei = shapely.Point(121.55, 25.07).buffer(0.08)
    new_taipei = shapely.Point(121.6, 25.0).buffer(0.3) - taipei
    warned = ground(cover(new_taipei, **LIMITS))
    assert warned.covers(new_taipei)
    assert not warned.intersects(taipei.buffer(-0.005))


def test_too_many_villages_join_their_neighbours_and_not_the_far_side_of_the_island():
    villages = [
        shapely.Point(x, y + 0.02 * step).buffer(0.005)
        for x, y in [(120.3, 22.6), (121.7, 24.6), (118.3, 24.4)]
        for step in range(10)
    ]
    warned = ground(cover(shapely.MultiPolygon(villages), **LIMITS))
    assert shapely.covers(warned, villages).all()
    assert warned.area < 3 * sum(village.area for village in villages)


@pytest.mark.parametrize(
    ("outline", "inside"),
    [
        (shapely.Polygon([(121, 23), (122, 24), (122, 23), (121, 24)]), (121.9, 23.5)),
        (
            shapely.MultiPolygon(
                [shapely.box(121, 23, 122, 24), shapely.box(121.2, 23.2, 123, 25)]
            ),
            (121.5, 23.5),
        ),
        (shapely.Polygon([(121, 23), (122, 24), (121, 23), (121, 23)]), (121.5, 23.5)),
    ],
    ids=["crosses itself", "parts overlap", "has no width"],
)
def test_a_badly_drawn_outline_loses_nothing(outline, inside):
    assert ground(cover(outline, **LIMITS)).covers(shapely.Point(inside))


def test_nothing_is_covered_by_nothing():
    assert cover(shapely.Polygon(), **LIMITS) == []
