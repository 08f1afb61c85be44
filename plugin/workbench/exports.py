"""What leaves the workbench: files, and the settings for the kriging dialog."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ...algorithms.writing.staging import StagedFile, moved_into_place
from ...core.variography.constraints import VariogramConstraints
from ...core.variography.model_file import VariogramFile

#: Outside these limits the dialog's number boxes would lose digits.
_SMALLEST, _LARGEST = 1e-6, 1e14


def write_file(path: Path, content: bytes) -> None:
    """Write all of `content`, or leave an existing file as it was."""
    staged = StagedFile(path)
    try:
        staged.path.write_bytes(content)
        with moved_into_place([staged]):
            return
    finally:
        staged.discard()


def kriging_parameters(saved: VariogramFile) -> dict[str, Any]:
    """Fill in the model's numbers where the dialog can hold them, and else a file of it."""
    model = saved.variogram
    sizes = [model.nugget or 1.0, *(n for s in model.structures for n in (s.sill, s.range))]
    if len(model.structures) <= 1 and min(sizes) >= _SMALLEST and max(sizes) <= _LARGEST:
        return {name.upper(): value for name, value in vars(VariogramConstraints.of(model)).items()}
    path = QgsProcessingUtils.generateTempFilename("variogram.json")
    write_file(Path(path), saved.text.encode())
    return {"MODEL_FILE": path}
