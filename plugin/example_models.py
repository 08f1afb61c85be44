"""Opening the bundled models in QGIS's model designer."""

from __future__ import annotations

import importlib

from qgis.core import QgsApplication

from ..core.base.language import tr
from ..host.about import FOLDER


def example_titles() -> dict[str, str]:
    """Give the menu's text for each file in `models/`, by its stem."""
    return {
        "detect_grid_contour": tr("Example Model: Detect Faults, Grid and Contour…"),
        "variogram_kriging": tr("Example Model: Variogram and Kriging…"),
        "new_pump": tr("Example Model: The Effect of a New Pump…"),
        "range_of_volumes": tr("Example Model: From Wells to a Range of Volumes…"),
    }


def open_example(stem: str) -> None:
    """Open a copy with no file of its own, since an upgrade would replace the plugin's."""
    # QGIS's own plugin, which may be loaded after this one. It keeps the window alive.
    designer = importlib.import_module("processing.modeler.ModelerDialog").ModelerDialog.create()
    # This also gives the model a provider, without which running it crashes QGIS.
    designer.loadModel(str(FOLDER / "models" / f"{stem}.model3"))
    designer.model().setSourceFilePath("")
    saved_models = QgsApplication.processingRegistry().providerById("model")
    # After QGIS 4.2 the designer is written in C++, and has no such signal.
    if saved_models is not None and hasattr(designer, "update_model"):
        designer.update_model.connect(saved_models.refreshAlgorithms)
    designer.show()
