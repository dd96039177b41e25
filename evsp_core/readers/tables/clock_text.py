"""A clock time as people and their programs write it."""

import re
import unicodedata
from typing import NamedTuple

# Scheduling systems mark the hours after the service day's second midnight with an x.
_HOURS_BEFORE = {"p": 12, "μ": 12, "오후": 12, "下午": 12, "x": 24}
_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4})(?:[.,]?\s+|t))?"
    r"(?:(?P<half_first>오전|오후|上午|下午)\s*)?"
    r"(?P<h>\d{1,3})(?:(?::|\s?h\s?)(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]))"
    r"\s*(?:(?P<half>[apxπμ])(?:\.?\s?[mμ])?\.?|uhr|h|(?P<zone>z|[+-]\d\d:?\d\d))?"
)
# With seconds only, since 8.05 may be a number.
_DOTTED = re.compile(r"(?<!\S)(\d\d?)\.(\d\d)\.(\d\d)$")


class ClockText(NamedTuple):
    """`date` and `zone` are as written, if at all."""

    seconds: int
    date: str | None
    zone: str | None


def parse_clock_text(text: str) -> ClockText | None:
    plain = unicodedata.normalize("NFKC", text).lower().removeprefix("'")
    if not (found := _TIME.fullmatch(_DOTTED.sub(r"\1:\2:\3", plain))):
        return None
    hours, minutes, seconds = int(found["h"]), int(found["m"] or 0), float((found["s"] or "0").replace(",", "."))
    half = found["half"] or found["half_first"]
    if minutes > 59 or seconds >= 60 or (half and hours > 12):
        return None
    if half:
        hours = hours % 12 + _HOURS_BEFORE.get(half, 0)
    return ClockText(hours * 3600 + minutes * 60 + round(seconds), found["date"], found["zone"])
