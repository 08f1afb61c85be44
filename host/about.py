"""Facts about this copy of the plugin."""

from configparser import ConfigParser
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1]
_metadata = ConfigParser(interpolation=None)
_metadata.read(FOLDER / "metadata.txt", encoding="utf-8")

VERSION = _metadata["general"]["version"]
ICON_PATH = str(FOLDER / _metadata["general"]["icon"])
