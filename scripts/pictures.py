"""Where the manual's pictures go, and how they are kept small.

As a script, it takes a PNG and the name under which to keep a small copy of it.
"""

import shutil
import sys
from pathlib import Path

from PIL import Image

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def shrink(path: Path) -> None:
    """Rewrite a PNG with a palette of 256 colours."""
    with Image.open(path) as image:
        reduced = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    reduced.save(path, optimize=True)


if __name__ == "__main__":
    source, name = sys.argv[1:]
    shrink(Path(shutil.copyfile(source, IMAGES / name)))
