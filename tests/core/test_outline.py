"""The outline holds every sample, follows real bays, and has no holes or bubbles."""

import pickle

import numpy as np
import pytest
from shapely.geometry import LineString, MultiPoint

from faultgrid.core import Grid, InputError, MapData, Preparation, evaluate_grid
from faultgrid.core.geometry.outline import sample_outline
from faultgrid.core.geometry.shapes import contains, parts, vertices
from faultgrid.core.methods.rbf import RBF

RANDOM = np.random.default_rng(0)
ALONG = np.linspace(0, 1, 400)
SQUARE = RANDOM.random((30_000, 2))
HORSESHOE = SQUARE[(SQUARE[:, 0] < 0.3) | (np.abs(SQUARE[:, 1] - 0.5) > 0.2)]
TRACKS = np.array([(x, y) for x in (0, 0.1, 0.2, 0.4, 0.5, 0.6, 0.7) for y in ALONG])
PATTERNS = {
    "two": SQUARE[:2],
    "three": SQUARE[:3],
    "wells": SQUARE[:20],
    "repeated": np.repeat(SQUARE[:4], 300, axis=0),
    "line": np.column_stack([ALONG, 2 * ALONG]),
    "nearly a line": np.column_stack([ALONG, 1e-4 * SQUARE[:400, 0]]),
    "river": np.column_stack([ALONG, np.sin(12 * ALONG) / 8]),
    "shore": np.column_stack([np.cos(6.28 * ALONG), np.sin(6.28 * ALONG)]),
    "lattice": np.argwhere(np.ones((25, 12))).astype(float),
    "pads": (SQUARE[:6, None] + 0.01 * RANDOM.normal(size=(6, 12, 2))).reshape(-1, 2),
    "step-out": np.vstack([RANDOM.normal(size=(200, 2)), [14, 3]]),
    "tracks": TRACKS,
    "horseshoe": HORSESHOE,
}
WGS84 = (6378137.0, 6356752.314245)


@pytest.mark.parametrize("name", PATTERNS)
def test_one_smooth_piece_holds_every_sample_and_stays_near_them(name):
    points = 3000 * PATTERNS[name] + np.array([450_000, 6_780_000])
    outline, size = sample_outline(points), np.hypot(*np.ptp(points, axis=0))
    assert (outline.geom_type, outline.is_valid, len(outline.interiors)) == ("Polygon", True, 0)
    assert contains(outline.buffer(-size / 1000), points).all()
    assert (
        MultiPoint(list(map(tuple, points[:3000]))).convex_hull.buffer(0.1 * size).contains(outline)
    )
    steps = np.diff(vertices(outline.exterior) @ [1, 1j])
    assert np.degrees(np.abs(np.angle(steps / np.roll(steps, 1)))).max() < 35


def test_every_sample_of_random_small_sets_is_inside():
    random = np.random.default_rng(1)
    for count in random.integers(2, 60, 40):
        points = random.standard_t(2, size=(count, 2)) * [1, random.choice([1, 0.02])]
        assert contains(sample_outline(points), points).all()


def test_a_bay_is_left_out_but_a_missing_track_is_not():
    assert not contains(sample_outline(HORSESHOE), np.array([[0.5, 0.5], [0.9, 0.6]])).any()
    assert contains(sample_outline(TRACKS), np.column_stack([ALONG * 0 + 0.3, ALONG])).all()


def test_two_distant_surveys_and_a_stray_are_not_bridged():
    for far in (SQUARE[40:70] + 5, [[900, 0]]):
        points = np.vstack([SQUARE[:40], far])
        outline = sample_outline(points)
        assert len(list(parts(outline))) == 2
        assert contains(outline, points).all()
        assert outline.area < 4


def test_a_line_is_held_between_its_vertices():
    line = np.array([[0, 0], [0, 1], [1, 1.0]])
    assert sample_outline(SQUARE[:300] / 5, [line]).contains(LineString(line))


@pytest.mark.parametrize("name", ["wells", "lattice", "horseshoe"])
def test_the_order_of_the_rows_and_the_units_change_nothing(name):
    outline = sample_outline(PATTERNS[name])
    other = vertices(sample_outline(1024 * PATTERNS[name][::-1]).exterior) / 1024
    assert other == pytest.approx(vertices(outline.exterior))


def fitted(points, blank, **more):
    return RBF().fit(MapData(points, np.sin(points @ [0.3, 0.2]), **more), Preparation(blank=blank))


@pytest.mark.parametrize("blank", ["hull", "near_samples"])
def test_blanking_takes_values_away_and_changes_none(blank):
    points = SQUARE[:30]
    whole, blanked = fitted(points, "none"), fitted(points, blank)
    grid = Grid.covering((-0.5, -0.5, 1.5, 1.5), 0.02)
    values = evaluate_grid(pickle.loads(pickle.dumps(blanked)), grid)
    kept = np.isfinite(values)
    assert values[kept] == pytest.approx(evaluate_grid(whole, grid)[kept])
    assert np.array_equal(np.isfinite(blanked(grid.centres()[::7])), kept.ravel()[::7])
    assert np.isfinite(blanked(points)).all()
    assert blanked.cross_validate().predicted == pytest.approx(whole.cross_validate().predicted)
    hull = MultiPoint(list(map(tuple, points))).convex_hull
    in_hull = contains(hull, grid.centres()).reshape(grid.shape)
    assert np.array_equal(kept, in_hull) if blank == "hull" else kept[in_hull].mean() > 0.95
    assert kept.mean() < 0.35


def test_a_hull_without_area_is_refused():
    with pytest.raises(InputError, match="hull has no area"):
        fitted(PATTERNS["line"], "hull")


def test_an_outline_in_degrees_crosses_180_and_may_hold_a_pole():
    across = MapData(
        (SQUARE[:30] + np.array([179.5, 60]) + 180) % 360 - 180, np.ones(30), ellipsoid=WGS84
    )
    west, south, east, north = across.frame.extent_of(across.outline("near_samples"))
    assert 179.2 < west < across.extent[0] < across.extent[2] < east < 180.8
    assert 59.8 < south < north < 61.2
    polar = MapData(SQUARE[:30] * [360, 15] - [180, 80], np.ones(30), ellipsoid=WGS84)
    assert polar.frame.extent_of(polar.outline("near_samples"))[:3] == (-180, -90, 180)
