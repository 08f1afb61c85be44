"""Splines along survey lines, on simulated flights over known fields."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from faultgrid.core.base.errors import InputError
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.linespline.method import LineSpline

INSIDE = np.random.default_rng(0).uniform(2, 18, (1500, 2))


def field(points):
    return np.sin(points[:, 0] / 2) * np.cos(points[:, 1] / 3) + 0.1 * points[:, 1]


def flight(wander=0.15):
    """Return 21 lines along x, flown to and fro with ragged ends, and each point's line."""
    lines = []
    for y in range(21):
        x = np.arange(-(y * 7 % 3), 20 + y * 5 % 4, 0.2)[:: 1 - 2 * (y % 2)]
        lines.append(np.column_stack([x, y + wander * np.sin(x / 2 + 2 * y)]))
    return np.vstack(lines), np.repeat(np.arange(21), list(map(len, lines)))


def error(surface, truth=field):
    return np.abs(surface(INSIDE) - truth(INSIDE)).max()


@pytest.mark.parametrize("azimuth", [0, 37, 90, 135])
def test_lines_of_any_heading_are_found_from_the_order(azimuth):
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))

    def placed(points):
        return 100 * points @ [[sine, cosine], [-cosine, sine]] + [5e5, 6e6]

    points, _ = flight()
    surface = LineSpline().fit(MapData(placed(points), field(points)))
    assert surface.settings["Traverses"].startswith("21 segments")
    assert np.abs(surface(placed(INSIDE)) - field(INSIDE)).max() < 2e-3
    assert np.abs(surface(placed(points)) - field(points)).max() < 2e-3


def test_on_a_lattice_it_is_the_tensor_product_spline():
    x, y = np.linspace(0, 20, 61), np.linspace(0, 20, 11)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    values = np.random.default_rng(1).normal(size=(11, 61))
    surface = LineSpline(across="cubic").fit(MapData(points, values.ravel()))
    expected = CubicSpline(y, CubicSpline(x, values, axis=1)(7.25), bc_type="natural")(INSIDE[:, 1])
    assert surface(INSIDE * [0, 1] + [7.25, 0]) == pytest.approx(expected, abs=1e-8)


def test_shuffled_segments_gaps_and_lone_points_with_a_line_field():
    points, lines = flight()
    lines = lines + 100 * (points[:, 0] > 9)
    lines[700] = 999
    rows = np.random.default_rng(2).permutation(len(points))
    rows = rows[~((lines[rows] == 110) & (np.abs(points[rows, 0] - 14) < 2))]
    data = MapData(points[rows], field(points[rows]), columns={"line": lines[rows]})
    assert error(LineSpline().fit(data)) < 5e-3
    with pytest.raises(InputError, match="order of the points"):
        LineSpline().fit(MapData(points[rows], field(points[rows])))


def test_the_straight_method_is_exact_only_on_straight_lines():
    straight, wandering = flight(0)[0], flight()[0]
    assert error(LineSpline("straight").fit(MapData(straight, field(straight)))) < 1e-3
    assert 0.02 < error(LineSpline("straight").fit(MapData(wandering, field(wandering)))) < 0.15


def test_a_tie_adds_detail_between_the_lines_but_not_its_level_error():
    def with_bump(points):
        return field(points) + np.exp(-((points - [10, 7.5]) ** 2) @ [2, 40])

    tie = np.column_stack([np.full(200, 10.05), np.arange(200) / 10 + 0.03])
    points = np.vstack([flight(0)[0], tie])
    values = with_bump(points) + 3 * (np.arange(len(points)) >= len(points) - 200)
    surface = LineSpline().fit(MapData(points, values))
    assert surface.settings["RMS mis-tie"] == "3"
    assert surface(tie) == pytest.approx(with_bump(tie), abs=1e-4)
    assert surface(points[:-200]) == pytest.approx(values[:-200], abs=5e-3)


def test_waves_of_the_smoothing_length_are_halved():
    points, _ = flight(0)
    surface = LineSpline(smoothing_length=2).fit(MapData(points, np.sin(np.pi * points[:, 0])))
    assert surface([[10.5, 10], [11.5, 6.5]]) == pytest.approx([0.5, -0.5], abs=5e-4)


def test_a_line_flown_twice_at_another_level_makes_no_overshoot():
    points, _ = flight(0)
    again = np.column_stack([np.arange(100) / 5 + 0.1, 10 + 0.03 * np.sin(np.arange(100) / 9)])
    data = MapData(np.vstack([points, again]), np.append(field(points), field(again) + 0.2))
    assert error(LineSpline().fit(data)) < 0.2


def test_a_narrow_slanting_ridge_is_followed():
    def ridges(points):
        return np.sin(3 * (points[:, 0] - 0.3 * points[:, 1])) ** 3

    data = MapData(flight()[0], ridges(flight()[0]))
    followed, plain = (LineSpline(across=way).fit(data)(INSIDE) for way in ("auto", "cubic"))
    assert np.std(followed - ridges(INSIDE)) < 0.8 * np.std(plain - ridges(INSIDE))


def test_it_is_continuous_and_the_same_in_any_batch_and_after_pickling():
    points, lines = flight()
    kept = (lines != 10) | (points[:, 0] < 10)
    surface = LineSpline().fit(MapData(points[kept], (field(points) + (lines == 10))[kept]))
    along = np.column_stack([np.linspace(-30, 50, 16000), np.full(16000, 10.1)])
    values = surface(along)
    assert np.abs(np.diff(values)).max() < 0.02
    assert pickle.loads(pickle.dumps(surface))(along[7000:7003]) == pytest.approx(values[7000:7003])


@pytest.mark.parametrize(
    ("lines", "message"), [(np.zeros(50), "two lines"), (np.arange(50), "only one point")]
)
def test_too_few_lines_are_refused(lines, message):
    points = flight()[0][:50]
    with pytest.raises(InputError, match=message):
        LineSpline().fit(MapData(points, field(points), columns={"line": lines}))


def lake(points):
    return 9 * np.exp(-(points**2).sum(axis=1) / 0.12) + np.sin(points @ [7, 3]) / 2


def ride(name):
    t = np.linspace(0, 1, 900)
    east = np.linspace(-0.44, 0.44, 10).repeat(2)
    ways = np.tile([1j, -1j, -1j, 1j], 5)
    corners = {
        "loops": 0.3 * np.exp(2j * np.pi * t) + 0.17 * np.exp(18j * np.pi * t),
        "star": 0.48 * np.exp(2j * np.pi * np.arange(12) * 5 / 11),
        "to and fro": east + 0.45 * ways,
        "shore to shore": east + ways * np.sqrt(0.22 - east**2),
    }[name]
    along = np.append(0, np.abs(np.diff(corners)).cumsum())
    path = np.interp(t[:-1] * along[-1], along, corners)
    return np.column_stack([path.real, path.imag])


@pytest.mark.parametrize("name", ["loops", "star", "to and fro", "shore to shore"])
def test_no_boat_ride_makes_cliffs(name, recorder):
    surface = LineSpline().fit(MapData(ride(name), lake(ride(name))), feedback=recorder)
    assert ("minimum curvature is used instead" in recorder.log) == (name in ("loops", "star"))
    nodes = np.stack(np.meshgrid(*[np.linspace(-0.48, 0.48, 160)] * 2), axis=-1).reshape(-1, 2)
    found, true = (np.hypot(*np.gradient(f(nodes).reshape(160, 160))) for f in (surface, lake))
    assert found.max() < 1.2 * true.max()
    assert surface.method.fit(MapData(ride(name), lake(ride(name))))(nodes[::99]) == pytest.approx(
        surface(nodes[::99])
    )


def test_what_was_chosen_gives_the_same_surface_again():
    points, _ = flight()
    data = MapData(points, np.sin(1.5 * (points[:, 0] - 0.6 * points[:, 1])))
    surface = LineSpline().fit(data)
    method = surface.method
    assert method.azimuth == pytest.approx(90, abs=1)
    assert method.slant_weight > 0
    np.testing.assert_array_equal(
        replace(method, across="cubic").fit(data)(INSIDE), surface(INSIDE)
    )
    assert np.abs(replace(method, tension=5).fit(data)(INSIDE) - surface(INSIDE)).max() > 0.01
