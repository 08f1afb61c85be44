"""What must hold for any raster and any faults, on seeded awkward ones."""

import numpy as np
import pytest
from shapely.affinity import affine_transform
from shapely.geometry import GeometryCollection, LineString, MultiLineString, Point, box
from shapely.ops import unary_union

from faultgrid.core.contours import Levels, contour_bands, contour_lines, cutting
from faultgrid.core.contours.polygons import enclosed

TRANSFORMS = [
    (0, 1, 0, 0, 0, -1),
    (5e5, 0.01, 0, 6e6, 0, -0.01),
    (10.1, 1 / 3600, 0, 50.3, 0, 1 / 2000),
    (6e6, 0.08, 0.06, 6e6, 0.06, -0.08),
]


def random_values(random, shape):
    row, column = np.indices(shape)
    waves = 3 * np.sin(column / 3) * np.cos(row / 4)
    kinds = [random.normal(size=shape), random.integers(0, 4, shape), row + column]
    values = [*kinds, waves, np.round(waves)][random.integers(5)].astype(float)
    values[random.random(shape) < random.choice([0, 0, 0.1, 0.6])] = np.nan
    values[0, 0] = 1
    return values


def random_trace(random, shape, earlier):
    """Return a polyline in pixels that is likely to meet something exactly, or very nearly."""
    points = random.uniform(-0.2, 1.2, (random.integers(2, 6), 2)) * shape[::-1]
    tolerance = random.normal(size=points.shape) * 10.0 ** random.integers(-12, -2)
    kinds = [
        points,
        np.round(2 * points) / 2,
        np.round(points) + 0.5 + tolerance,
        np.vstack([points, points[0]]),
        points[0] + np.cumsum(random.normal(0, 0.4, (12, 2)), axis=0),
    ]
    if earlier:
        start, end = earlier[-1][:2]
        shared = start + random.uniform(-1, 2, (len(points), 1)) * (end - start)
        kinds += [shared + tolerance, np.vstack([(start + end) / 2, points])]
    return kinds[random.integers(len(kinds))]


@pytest.mark.parametrize("seed", range(60))
def test_bands_tile_the_pixels_and_lines_run_from_barrier_to_barrier(seed, monkeypatch):
    monkeypatch.setattr(cutting, "STRIP_BUDGET", 1)
    random = np.random.default_rng(seed)
    shape = (45, 4) if seed % 10 == 0 else tuple(random.integers(1, 10, 2))
    values, traces = random_values(random, shape), []
    for _ in range(random.integers(6)):
        traces.append(random_trace(random, shape, traces))
    gaps = [LineString(traces.pop()).buffer(0.4, 2)] if traces and seed % 3 == 0 else []
    x, a, b, y, c, d = transform = TRANSFORMS[seed % 4]
    faults = [trace @ [[a, c], [b, d]] + [x, y] for trace in traces]
    placed = [affine_transform(gap, [a, b, c, d, x, y]) for gap in gaps]
    inverse = np.linalg.inv([[a, b], [c, d]])

    def in_pixels(shape):
        return affine_transform(
            affine_transform(shape, [1, 0, 0, 1, -x, -y]), [*inverse.flat, 0, 0]
        )

    arguments = (values, transform, Levels(interval=random.choice([0.7, 1])), faults, placed)
    bands, lines = contour_bands(*arguments), contour_lines(*arguments)

    pixels = np.argwhere(np.isfinite(values))
    mapped = unary_union([box(j, i, j + 1, i + 1) for i, j in pixels])
    assert all(band.polygon.is_valid and band.lower < band.upper for band in bands)
    cover = in_pixels(unary_union([band.polygon for band in bands]))
    areas = [in_pixels(band.polygon) for band in bands]
    assert sum(area.area for area in areas) == pytest.approx(len(pixels), abs=1e-4)
    assert cover.area == pytest.approx(len(pixels), abs=1e-4)
    assert mapped.buffer(1e-5).contains(cover.buffer(0))

    barriers = [*(LineString(trace) for trace in traces), *(gap.boundary for gap in gaps)]
    for i, j in pixels[::4]:
        centre, value = Point(j + 0.5, i + 0.5), values[i, j]
        # A ridge exactly at a level has no width, and so no band.
        if value % 1 and all(barrier.distance(centre) > 0.011 for barrier in barriers):
            (area,) = [s for s, band in zip(areas, bands) if band.lower <= value < band.upper]
            assert area.distance(centre) < 1e-5

    stops = GeometryCollection([*barriers, mapped.boundary])
    for level in {line.level for line in lines}:
        paths = in_pixels(MultiLineString([line.points for line in lines if line.level == level]))
        for end in paths.boundary.geoms:
            assert stops.distance(end) < 3e-6 or (gaps and not mapped.contains(end))
        assert not any(paths.intersects(gap.buffer(-1e-5)) for gap in gaps)
        if not gaps and level > np.nanmin(values):  # the edge of a flat floor parts no bands
            (above,) = [area for area, band in zip(areas, bands) if band.lower == level]
            for path in paths.geoms:
                assert above.boundary.distance(path.interpolate(0.37, normalized=True)) < 1e-5


def test_a_spike_as_thin_as_rounding_does_not_hide_its_polygon(recorder):
    # The spike holds the middle of the polygon's height, where an inner point is first sought.
    tolerance = np.spacing(6e6)
    corners = np.array(
        [0, 1, 1 + 1j, 2 * tolerance + 1j, 2 * tolerance + 9j, tolerance + 9j, tolerance + 1j, 1j]
    )
    ring = corners + (6e6 + 6e6j)
    outline = np.column_stack([ring, np.roll(ring, -1)])
    assert enclosed(outline, recorder).area == pytest.approx(1)
