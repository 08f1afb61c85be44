"""What other methods and programs predict for a trial."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from cases import Floats
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree
from trials import Trial

GSTAT = """
suppressMessages(library(gstat))
for (stem in commandArgs(TRUE)) {
  known <- read.csv(paste0(stem, ".known")); wanted <- read.csv(paste0(stem, ".wanted"))
  estimates <- tryCatch({
    set.seed(1)
    sample <- variogram(z ~ 1, ~ x + y, known[sample(nrow(known), min(nrow(known), 6000)), ])
    model <- fit.variogram(sample, vgm(c("Sph", "Exp", "Mat", "Gau")))
    nearest <- if (nrow(known) > 1000) 48 else Inf
    krige(z ~ 1, ~ x + y, known, wanted, model, nmax = nearest, debug.level = 0)$var1.pred
  }, error = function(failure) rep(NA, nrow(wanted)))
  write(estimates, paste0(stem, ".gstat"), 1)
}
"""


def inverse_distance(trial: Trial) -> Floats:
    distances, rows = cKDTree(trial.points).query(trial.places, 12)
    weights = 1 / (distances + 1e-9) ** 2
    return (weights * trial.values[rows]).sum(axis=1) / weights.sum(axis=1)


def triangles(trial: Trial) -> Floats:
    """Outside the triangles it takes the nearest sample."""
    origin = trial.points[0]
    inside = LinearNDInterpolator(trial.points - origin, trial.values)(trial.places - origin)
    nearest = trial.values[cKDTree(trial.points).query(trial.places)[1]]
    return np.where(np.isnan(inside), nearest, inside)


def gstat(trials: Sequence[Trial]) -> list[Floats]:
    """Ordinary kriging with the best automatically fitted variogram; NaN where that fails."""
    with tempfile.TemporaryDirectory() as scratch:
        stems = [f"{scratch}/{number}" for number in range(len(trials))]
        layout = {"delimiter": ",", "comments": ""}
        for stem, trial in zip(stems, trials):
            rows = np.sort(np.unique(trial.points, axis=0, return_index=True)[1])
            known = np.column_stack([trial.points, trial.values])[rows]
            np.savetxt(f"{stem}.known", known, header="x,y,z", **layout)
            np.savetxt(f"{stem}.wanted", trial.places, header="x,y", **layout)
        script = Path(scratch, "krige.R")
        script.write_text(GSTAT)
        subprocess.run(["Rscript", script, *stems], check=True, capture_output=True)
        return [np.genfromtxt(f"{stem}.gstat") for stem in stems]


def gstat_with_model(
    trial: Trial,
    model: str,
    nearest: int = 0,
    trend: Callable[[Floats], Floats] | None = None,
    errors: Floats | None = None,
) -> Floats:
    """Return estimates and variances under `model`, which is R's text for a variogram."""
    covariate = trend or (lambda points: np.zeros(len(points)))
    sizes = np.zeros(len(trial.points)) if errors is None else errors
    script = f"""
        suppressMessages(library(gstat))
        known <- read.csv("known"); wanted <- read.csv("wanted")
        made <- gstat(formula = z ~ {"t" if trend else 1}, locations = ~ x + y, data = known,
                      model = {model}, nmax = {nearest or "Inf"},
                      weights = {"NULL" if errors is None else "known$e^-2"})
        found <- predict(made, wanted, debug.level = 0)
        write.table(found[3:4], "found", row.names = FALSE, col.names = FALSE)
    """
    with tempfile.TemporaryDirectory() as scratch:
        layout = {"delimiter": ",", "comments": ""}
        known = np.column_stack([trial.points, covariate(trial.points), trial.values, sizes])
        wanted = np.column_stack([trial.places, covariate(trial.places)])
        np.savetxt(f"{scratch}/known", known, header="x,y,t,z,e", **layout)
        np.savetxt(f"{scratch}/wanted", wanted, header="x,y,t", **layout)
        Path(scratch, "krige.R").write_text(script)
        subprocess.run(["Rscript", "krige.R"], check=True, capture_output=True, cwd=scratch)
        return np.loadtxt(f"{scratch}/found")


def gstlearn(trial: Trial, lines: Sequence[Floats]) -> Floats:
    """Kriging from the 30 nearest samples in sight, or from all where `lines` hide every one."""
    import gstlearn as gl

    def database(points: Floats) -> gl.Db:
        made = gl.Db()
        made["x"], made["y"] = (points - trial.points[0]).T.copy()
        made.setLocators(["x", "y"], gl.ELoc.X)
        return made

    known, faults = database(trial.points), gl.Faults()
    known["z"] = trial.values
    known.setLocator("z", gl.ELoc.Z)
    for line in lines:
        faults.addFault(gl.PolyLine2D(*(line - trial.points[0]).T.copy()))
    lag = np.hypot(*np.ptp(trial.points, axis=0)) / 20
    variogram = gl.Vario.computeFromDb(gl.VarioParam.createOmniDirection(10, lag), known)
    model = gl.Model()
    model.fit(variogram, [gl.ECov.NUGGET, gl.ECov.SPHERICAL, gl.ECov.CUBIC])
    model.setDriftIRF(0)
    in_sight = gl.NeighMoving.create(nmaxi=30, radius=100 * lag)
    check = gl.BiTargetCheckFaults.create(faults)
    in_sight.addBiTargetCheck(check)
    estimates = []
    for neighbourhood in (in_sight, gl.NeighUnique.create()):
        wanted = database(trial.places)
        gl.kriging(known, wanted, model, neighbourhood, flag_std=False)
        estimates.append(np.array(wanted["Kriging.z.estim"]))
    return np.where(np.isnan(estimates[0]), estimates[1], estimates[0])
