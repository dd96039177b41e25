"""Numbers as people type them. A `ValueError` continues a sentence that starts with the cell's text."""

import math
import re
import unicodedata

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")


def parse_number(text: str, unit: str = "") -> float:
    """A comma is always a decimal mark: no distance, duration or coordinate here runs into the thousands."""
    plain = unicodedata.normalize("NFKC", text).lower().removeprefix("'").removesuffix(unit.lower()).strip()
    plain = plain.replace("\u2212", "-").replace(",", ".")
    if len(plain) > 40 or not _NUMBER.fullmatch(plain) or not math.isfinite(number := float(plain)):
        raise ValueError("is not a number. Write it like 12.5 or 12,5, without thousands separators.")
    return number


def parse_amount(text: str, unit: str) -> float:
    if (number := parse_number(text, unit)) < 0:
        raise ValueError(f"is negative. Give at least 0 {unit}.")
    return abs(number)


def parse_latitude(text: str) -> float:
    if abs(degrees := parse_number(text, "°")) > 90:
        hint = "Are latitude and longitude swapped?" if abs(degrees) <= 180 else "Give WGS 84 degrees, like 52.5069."
        raise ValueError(f"is not a latitude between -90 and 90. {hint}")
    return degrees


def parse_longitude(text: str) -> float:
    if abs(degrees := parse_number(text, "°")) > 180:
        raise ValueError("is not a longitude between -180 and 180. Give WGS 84 degrees, like 13.3323.")
    return degrees
