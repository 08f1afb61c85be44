"""The manual's figures for generated data, read from its tables and measured again.

The benchmarks' cases are run with fewer draws, so an error may be up to twice the manual's.
"""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from shapely.geometry import Point
from shapely.ops import unary_union
from shapely.prepared import prep

from faultgrid.benchmarks import aquifer_cases
from faultgrid.benchmarks.cases import PUBLISHED, FaultedHorizon, franke, unit_nodes
from faultgrid.core import RBF, RBFFA, Kriging, LineSpline, MapData, detect_faults, identify_aquifer

ROOT = Path(__file__).resolve().parents[2]
MARGIN = 2
NUMBER = r"\d[\d,]*(?:\.\d+)?(?:e-\d+)?"


def advertised(page, *first_cells, table=""):
    """Return the numbers that follow `first_cells` in the first such row after the text `table`."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    start = re.escape(f"| {' | '.join(first_cells)} |")
    row = re.search(f"(?im)^{start}(.*)", text[text.index(table) :])[1]
    return np.array([float(number.replace(",", "")) for number in re.findall(NUMBER, row)])


@pytest.fixture
def load_benchmark(monkeypatch):
    """Import a benchmark, which expects its own folder on the path."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return lambda name: importlib.import_module(f"faultgrid.benchmarks.{name}")


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize(
    ("case", "on_this_draw"),
    [*zip(PUBLISHED, [7.4e-5, 1.1e-4, 8.9e-4, 1.1e-5, 1.3e-4])],
    ids=[case.name for case in PUBLISHED],
)
def test_rbffa_on_the_surfaces_of_the_thesis(case, on_this_draw):
    published, median, _ = advertised("accuracy.md", case.name)
    points, nodes = np.random.default_rng(7).random((400, 2)), unit_nodes(40)
    data = MapData(points, case.truth(*points.T), faults=case.faults, creases=case.creases)
    error = rms(RBFFA().fit(data)(nodes) - case.truth(*nodes.T))
    assert published == case.published_error
    # Draws differ severalfold, so the median alone would leave an easy draw too much room.
    assert error < MARGIN * min(median, on_this_draw)


@pytest.mark.parametrize("count", [300, 1200])
def test_rbffa_on_a_dense_network(count):
    plate, ours, _ = advertised("accuracy.md", "80 fault polygons", f"{count:,}")
    horizon = FaultedHorizon(80, seed=0)
    polygons = prep(unary_union(horizon.polygons()))
    places = np.random.default_rng(0).random((3000, 2)) * horizon.SIZE
    places = places[[not polygons.contains(Point(place)) for place in places]]
    known, wanted = places[:count], places[count:]
    surface = RBFFA().fit(MapData(known, horizon(known), faults=horizon.polygons()))
    peer = RBFInterpolator(known, horizon(known))
    ratio = rms(surface(wanted) - horizon(wanted)) / rms(peer(wanted) - horizon(wanted))
    assert ratio < 1.5 * ours / plate


@pytest.mark.parametrize(
    ("row", "trial"),
    [
        ("Franke's function, 2,000 random samples", 0),
        ("A generated horizon, 1,000 wells, given its 20 faults (m)", 1),
    ],
    ids=["smooth", "faulted"],
)
def test_the_local_and_lattice_gridders(row, trial, load_benchmark):
    benchmark = load_benchmark("local_gridders")
    trials = benchmark.trials(folder=None)
    _, data, nodes, truth = [next(trials) for _ in range(trial + 1)][-1]
    figures = advertised("methods/inverse-distance.md", row)
    assert len(figures) == len(benchmark.METHODS)
    for (name, method), figure in zip(benchmark.METHODS.items(), figures):
        # These are the benchmark's own samples, so the margin can be small.
        assert rms(method.fit(data)(nodes) - truth) < 1.2 * figure, name


def test_kriging_on_frankes_function():
    _, ours = advertised("methods/kriging.md", "Franke's function")
    errors = []
    for seed in range(4):
        known, wanted = np.split(np.random.default_rng(seed).random((500, 2)), [200])
        errors.append(Kriging().fit(MapData(known, franke(*known.T)))(wanted) - franke(*wanted.T))
    assert rms(np.array(errors)) < MARGIN * ours


def test_kriging_intervals_cover_95_percent_on_every_kind_of_field(load_benchmark):
    random, standardised = np.random.default_rng(2), {}
    for name, field in load_benchmark("kriging").coverage_cases(random):
        points = random.random((600, 2))
        values, faults = field(points)
        surface = Kriging().fit(MapData(points[:300], values[:300], faults=faults))
        estimates, variances = surface.with_variance(points[300:]).T
        standardised[name] = np.abs(estimates - values[300:]) / np.sqrt(variances)
    covered = {name: np.mean(errors < 1.96) for name, errors in standardised.items()}
    assert covered == pytest.approx(dict.fromkeys(covered, 0.95), abs=0.07)
    assert np.mean([*covered.values()]) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(
    ("method", "first_cells"),
    [(RBF(), ("thin plate", "100,000")), (RBFFA(), ("RBFFA, no faults", "100,000"))],
    ids=["rbf", "rbffa"],
)
def test_a_hundred_thousand_samples(method, first_cells):
    error = next(each for each in advertised("speed.md", *first_cells) if each < 0.01)
    points, nodes = np.random.default_rng(0).random((100_000, 2)), 0.005 + 0.99 * unit_nodes(40)
    surface = method.fit(MapData(points, franke(*points.T)))
    assert rms(surface(nodes) - franke(*nodes.T)) < MARGIN * error


@pytest.mark.parametrize(("top", "width"), [(1, 4), (0.5, 8), (0.25, 16)])
def test_linespline_on_the_prisms(top, width, load_benchmark):
    _, *figures = advertised("methods/survey-lines.md", str(top), str(width))
    nodes = 40 * unit_nodes(41) - 20
    truth = load_benchmark("survey_lines").prism_anomaly(nodes, width, top)
    for axis in (0, 1):
        flown = np.round(nodes[:, axis]) % 2 == 0
        data = MapData(nodes[flown], truth[flown], columns={"line": nodes[flown, axis]})
        error = np.abs(LineSpline().fit(data)(nodes) - truth).mean()
        assert 100 * error / truth.max() < 1.2 * figures[axis]


@pytest.mark.parametrize("number", range(5))
def test_profiles_of_the_thesis(number, load_benchmark):
    benchmark = load_benchmark("profiles")
    case = benchmark.BROKEN[number]
    assert sum(benchmark.success(case, seed, 0)[1] for seed in range(1000, 1010)) >= 9
    _, _, _, rbffa = advertised("profiles.md", case.name, table="Median RMS error")
    assert benchmark.median_error(case, "rbffa", 0) < MARGIN * rbffa


@pytest.mark.parametrize(
    ("name", "row", "column"),
    [("one tip", "One tip", 0), ("crossing", "Crossing", 1)],
)
def test_detected_faults(name, row, column, load_benchmark):
    cases = load_benchmark("detection_cases")
    noise, clustered = [*load_benchmark("detection").SAMPLINGS.values()][column]
    scene = cases.scene(name, 0)
    points, values = cases.draw(scene, 4000, 0, noise, clustered)
    lines = [trace.points for trace in detect_faults(MapData(points, values))]
    percentages = advertised("detecting-faults.md", row).reshape(3, 2)[column]
    assert (percentages - 100 * np.array(cases.score(scene, lines, values))).max() < 5


@pytest.mark.parametrize(
    ("row", "seeds"),
    [
        ("the same, exact heads on the edge and at nine inner wells", [None]),
        ("the same, gamma(0.1, 1) noise at the nine inner wells", range(5)),
    ],
    ids=["exact", "noisy"],
)
def test_the_conductivity_of_the_published_aquifer(row, seeds):
    errors = [
        case.error(identify_aquifer(case.aquifer, case.survey).conductivity, case.conductivity)
        for case in map(aquifer_cases.published, seeds)
    ]
    assert np.median(errors) < MARGIN * advertised("aquifers.md", row)[1]
