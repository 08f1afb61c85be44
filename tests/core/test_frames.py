"""A map in degrees is cut where its user would cut it."""

import numpy as np
import pytest
from shapely.geometry import LineString

from faultgrid.core import MapData

WGS84 = (6378137.0, 6356752.314245)
ROUND = np.array([-175, -140, -100, -30, 10, 50, 90, 130, 170])


def stations(longitudes, latitude):
    points = np.column_stack([longitudes, latitude + np.arange(len(longitudes)) % 3])
    return MapData(points, np.ones(len(points)), ellipsoid=WGS84)


@pytest.mark.parametrize("latitude", [-75, 10, 80])
@pytest.mark.parametrize("longitudes", [ROUND, ROUND % 360])
def test_stations_round_the_pole_or_the_world_keep_their_longitudes(longitudes, latitude):
    data = stations(longitudes, latitude)
    assert data.extent[::2] == (longitudes.min(), longitudes.max())
    assert data.frame.to_map(data.frame.to_plane(data.places)) == pytest.approx(data.places)


def test_stations_across_the_pacific_run_on_past_180():
    assert stations([100, 150, 179, -170, -60], 0).extent[::2] == (100, 300)


def test_a_fault_takes_the_short_way_over_the_edge_of_a_polar_map():
    frame = stations(ROUND, -75).frame
    fault = frame.shape_to_plane(LineString([(175, -75), (-175, -75)]))
    assert fault.length == pytest.approx(289_000, rel=0.02)  # ten degrees of that parallel
    assert np.ptp(frame.line_to_map(np.array(fault.coords))[:, 0]) == pytest.approx(10)
