"""From the bytes of a file to its numbered lines."""

from __future__ import annotations

import codecs
import re
import unicodedata
from typing import NamedTuple

from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr

# UTF-32's little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
INVISIBLE = re.compile("[\ufeff\u200b\x1a]")
_BINARY = re.compile("[\x00-\x08]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_LONGEST_QUOTATION = 60
#: Clearly over half, since a binary file has its zeros in odd and even bytes alike.
_UTF16_ZEROS = 0.6


class Line(NamedTuple):
    #: Counted from 1, as an editor shows it.
    number: int
    text: str

    @property
    def excerpt(self) -> str:
        text = self.text.strip()
        return text if len(text) <= _LONGEST_QUOTATION else f"{text[:_LONGEST_QUOTATION]}…"

    @property
    def cited(self) -> dict[str, object]:
        """The `line` and `text` with which a message points at it."""
        return {"line": self.number, "text": self.excerpt}


def read_lines(data: bytes, encoding: str, feedback: Feedback) -> list[Line]:
    """Decode `data`, and list the lines that hold more than separators."""
    text = _decode(data, encoding or _marked_encoding(data), feedback).rstrip("\0")
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text))
    damage = _BINARY.search(text)
    if damage:
        raise InputError(
            tr(
                "Line {line} holds a control character, so the file is damaged or is not text.",
                line=len(_split(text[: damage.start()])),
            )
        )
    lines = [
        Line(number, line)
        for number, line in enumerate(_split(text), 1)
        if line.strip(" \t\f\u00a0,;|")
    ]
    if not lines:
        raise InputError(tr("The file is empty."))
    return lines


def _split(text: str) -> list[str]:
    # Not splitlines, which also breaks at characters that an editor shows within a line.
    text = text.replace("\r\n", "\n")
    return (re.sub("\r+\n|\r", "\n", text) if "\r" in text else text).split("\n")


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    start = data[:4096]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > max(len(high_bytes), start.count(0)) * _UTF16_ZEROS:
            return encoding
    if start.rstrip(b"\0").count(0) > 2:
        raise InputError(
            tr(
                "This is a binary file, and not a Surfer grid. QGIS opens spreadsheets, shapefiles "
                "and most rasters by itself, with Layer > Add Layer."
            )
        )
    return ""


def _decode(data: bytes, encoding: str, feedback: Feedback) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            tr(
                "The encoding '{encoding}' is unknown. Use a name such as UTF-8, windows-1252 or "
                "windows-1251.",
                encoding=encoding,
            )
        ) from None
    except UnicodeDecodeError as error:
        number = len(_split(data[: error.start].decode(encoding or "utf-8", "replace")))
    if encoding:
        raise InputError(
            tr(
                "Line {line} is not {encoding} text. Set ENCODING to the file's own.",
                line=number,
                encoding=encoding,
            )
        )
    # Byte by byte, since a file may be UTF-8 but for a line that was pasted in.
    text = _UNDECODED.sub(
        lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("windows-1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )
    feedback.warn(
        tr(
            "What is not UTF-8 in the file is read as Western European (windows-1252). If line "
            "{line} should not read '{text}', set ENCODING.",
            **Line(number, _split(text)[number - 1]).cited,
        )
    )
    return text
