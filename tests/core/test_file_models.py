"""A variogram model file, after people have edited it or saved it again."""

import re
from pathlib import Path

import pytest

from faultgrid.core.base.errors import InputError
from faultgrid.core.variography.model_file import VariogramFile

VERSION_1 = Path(__file__).parent / "data" / "variogram_v1.json"
TEXT = VERSION_1.read_text(encoding="utf-8")


def read(folder, text, encoding="utf-8"):
    (folder / "model.json").write_bytes(text.encode(encoding))
    return VariogramFile.read(folder / "model.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_is_read(tmp_path, encoding):
    assert read(tmp_path, TEXT, encoding) == VariogramFile.read(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(('"version": 1', f'"version": {each}') for each in ('"1"', "1.0", '"1.0"')),
        ("\n", "\r"),
        ("spherical", "Spherical "),
        (" ", "\u00a0"),
        ('"nugget"', "\u201cnugget\u201d"),
        ('"nugget"', '\ufeff"nugget"'),
    ],
)
def test_another_spelling_is_the_same_model(tmp_path, old, new):
    assert old in TEXT
    assert read(tmp_path, TEXT.replace(old, new)) == VariogramFile.read(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": "2"', "version is 2, and"),
        ('"version": 1', '"version": "one"', "'version' is missing, or is no version"),
        ('"version": 1,', "", "'version' is missing"),
        ("0.59", "0,59", '"sill": 0,59'),
        ('"log"', '"log",', '"transform": "log",'),
        ("0.59", '"0,59"', 'without quotes; it is "0,59"'),
        ('"nugget"', '"nugget": 3, "nugget"', "'nugget' twice"),
        (TEXT, "", "empty"),
        (TEXT, "x,y\n1,2", "not saved by"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(tmp_path, TEXT.replace(old, new))
