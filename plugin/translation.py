"""Following the language that QGIS is set to."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication

from ..core.base.language import read_catalogue, use_catalogue

_FOLDER = Path(__file__).resolve().parents[1] / "i18n"


def qgis_locale() -> str:
    # Only the first knows of the desktop's --lang, and only the second is set in qgis_process.
    return str(QgsApplication.instance().translation() or QgsApplication.locale())


def follow_qgis_language() -> None:
    """Call this before the tools are imported, since their titles are translated then."""
    locale = qgis_locale()
    paths = (_FOLDER / f"{name}.po" for name in (locale, locale.partition("_")[0]))
    use_catalogue(next((read_catalogue(path) for path in paths if path.is_file()), {}))
