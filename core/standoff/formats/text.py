"""Text and numbers out of bytes, however they were saved."""

import codecs
from contextlib import suppress

import numpy as np

from standoff import limits
from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.possessive import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's mark, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,99}encoding\s*=\s*[\"']([\w-]{1,30})")
_WINDOWS_NAN = re.compile(r"1\.#(?:QNAN|SNAN|IND|INF)\d*+", re.IGNORECASE)
_END_OF_NUMBERS = 7.25e77  # any number that a cut-off list would not happen to end with


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or else by the zeros between ASCII letters."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in data[:8]]
    if zeros == [False, True] * 4:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False] * 4 else None


def decode(data: bytes) -> str:
    """Text with plain line ends. Only names can depend on a code page, and numbers never do."""
    if encoding := wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InvalidInput(f"the {encoding.upper()} text is cut off or damaged") from None
    else:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_narrow(data: bytes) -> str:
    declared = _DECLARED_ENCODING.match(data)
    for encoding in ["utf-8", declared[1].decode()] if declared else ["utf-8"]:
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    return data.decode("latin-1")


def quoted(text: object) -> str:
    """A bit of a file, short and printable enough for a message."""
    return ascii(str(text)[:40])


def without_comments(text: str) -> str:
    """From # to the line's end, unless it is part of a NaN as older Windows programs print it."""
    return re.sub(r"#.*", "", _WINDOWS_NAN.sub("nan", text) if ".#" in text else text)


def unknown_lines(lines: list[str]) -> list[str]:
    """The warning for lines that were skipped, if any were."""
    if not lines:
        return []
    return [f"lines of an unknown kind are left out ({len(lines)}), such as {quoted(lines[0])}"]


def numbers(text: str) -> Array:
    """The numbers between the white space."""
    if "#" in text:
        text = _WINDOWS_NAN.sub("nan", text)
    # Before NumPy 2.3, a bad word ended the list early with only a warning.
    with suppress(ValueError, DeprecationWarning):
        values = np.fromstring(f"{text} {_END_OF_NUMBERS}", sep=" ")
        if len(values) and values[-1] == _END_OF_NUMBERS:
            return values[:-1]
    limits.spend(3 * len(text))
    for word in re.finditer(r"\S+", text):
        try:
            float(word[0].replace("_", "?"))  # Python alone allows 1_000
        except ValueError:
            hint = "; write decimals with a point" if "," in word[0] else ""
            raise InvalidInput(f"{quoted(word[0])} is not a number{hint}") from None
    raise InvalidInput("a list of numbers holds characters that are not ASCII")
