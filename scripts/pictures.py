"""Where the manual's pictures go, and how they are kept small."""

from pathlib import Path

from PIL import Image

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def shrink(path: Path) -> None:
    """Rewrite a PNG with a palette of 256 colours."""
    with Image.open(path) as image:
        reduced = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    reduced.save(path, optimize=True)
