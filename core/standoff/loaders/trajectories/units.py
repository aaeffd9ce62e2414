"""The units of a trajectory, wherever its file states them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from standoff.errors import InvalidInput

DEGREE = math.pi / 180


def _spelt(factor: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), factor)


def _metric(factor: float, symbol: str, prefix: str) -> dict[str, float]:
    return _spelt(factor, f"{symbol} " + " ".join(prefix + word for word in _METRES))


_METRES = ("meter", "meters", "metre", "metres")
ANGLE_UNITS = _spelt(1.0, "rad rads radian radians") | _spelt(DEGREE, "deg degs degree degrees ° º")
LENGTH_UNITS = _metric(1.0, "m", "") | _metric(0.01, "cm", "centi") | _metric(0.001, "mm", "milli")
UNITS = ANGLE_UNITS | LENGTH_UNITS

_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[{]\s*(?:in )?([^()\[\]]*?)\.?\s*[)\]}]", re.IGNORECASE)
_AT_END = re.compile(rf"(.+?)(?:[ _]in)?(?:[ _./-]+|(?=[°º]))({'|'.join(UNITS)})", re.IGNORECASE)
_OF_JOINTS = r"(?:(?:joint|angle|angular|rotation|position|length|linear)s?[ _.-]?)*"
_STATEMENT = re.compile(rf"\b{_OF_JOINTS}units?[ _.-]?{_OF_JOINTS}[\"' ]*[:=,;\t](.*)")
_IN_DEGREES = re.compile(
    r"(?:\bin[ _]|\bare |[(\[:=]\s*)(?:deg(?:rees?)?\b|°)(?!/| of| per| ?[cf]\b)"
)
_DEGREES = re.compile(r"(?:(?<![a-z])deg(?:rees?)?(?![a-z])|°)(?!/|.of.freedom| per| ?[cf]\b)")
_RADIANS = re.compile(r"\brad(?:ians?)?\b(?!/)")


class Stated(NamedTuple):
    """The units of the columns that give none of their own."""

    angle: str | None
    length: str | None
    warnings: list[str]


def without_unit(label: str) -> tuple[str, str | None]:
    """`j (deg)`, `j [degree]` and `j_deg` as a name and a unit. One in brackets may be unknown."""
    match = _IN_BRACKETS.fullmatch(label.strip()) or _AT_END.fullmatch(label.strip())
    return (match[1], match[2].lower()) if match else (label.strip(), None)


def stated_in(notes: Iterable[str], degrees: bool) -> Stated:
    """`units: deg, mm` is taken at its word. Prose about degrees gets a warning too."""
    lowered = [note.strip().lower() for note in notes]
    statements = [found[1] for note in lowered if (found := _STATEMENT.search(note))]
    words = [word for text in statements for word in re.findall(r"[\w/°º]+", text)]
    angles = {ANGLE_UNITS[word]: word for word in words if word in ANGLE_UNITS}
    lengths = {LENGTH_UNITS[word]: word for word in words if word in LENGTH_UNITS}
    if len(angles) > 1 or len(lengths) > 1:
        raise InvalidInput(f"states several units, {statements!r:.200}; give each in its heading")
    angle, length = next(iter(angles.values()), None), next(iter(lengths.values()), None)
    if degrees or angle:
        return Stated("deg" if degrees else angle, length, [])
    if not (mentions := [note for note in lowered if _DEGREES.search(note)]):
        unknown = (
            [f"the unit {words[0]!r} is not known, and is ignored"] if words and not length else []
        )
        return Stated(None, length, unknown)
    plain = [note for note in mentions if _IN_DEGREES.search(note)]
    if plain and not any(map(_RADIANS.search, lowered)):
        return Stated(
            "deg", length, [f"angles are read as degrees, as the file says {plain[0]!r:.80}"]
        )
    doubt = f"the file says {mentions[0]!r:.80}, but angles are read as radians"
    return Stated(None, length, [f"{doubt}; pass --degrees if they are degrees"])
