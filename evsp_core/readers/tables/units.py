"""A column of distances in kilometres, whichever unit the table gives them in."""

import re

import numpy as np

from evsp_core.model.errors import InputError
from evsp_core.model.spelling import plain_words
from evsp_core.model.wording import counted
from evsp_core.readers.report import shortened
from evsp_core.readers.tables.header import header_key
from evsp_core.readers.tables.numbers import parse_amount
from evsp_core.readers.tables.table import Table

KM_IN = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
_SPELLINGS = {
    "km": "km kms kilometre kilometres kilometer kilometers kilometro kilometros",
    "miles": "mi mile miles mileage meile meilen millas",
    "metres": "m metre metres meter meters metros",
    "feet": "ft feet",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNIT_HEADER = re.compile("(dist|distance|length)?(units?|uom|einheit|unite|unidad|eenheid)(ofmeasure)?")
_AMBIGUOUS = frozenset({"m", "mi", "ft"})  # Monday, Mittwoch or Michigan, full-time
_THOUSANDS = re.compile(r"'?[1-9]\d{0,2}[.,]\d{3}(?!\d)")
_NUMBER_AND_WORD = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")


def unit_in_header(header: str) -> str | None:
    words = re.findall(r"[^\W\d]+", " ".join(plain_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))))
    named = [_UNIT_OF[word] for word in words if word in _UNIT_OF]
    if named:
        return named[-1]
    joined = re.search(
        "(km|kilomet(?:er|re)|mile(?:age)?|meilen|met(?:er|re)|feet|(?<=distance)mi?)s?$", "".join(words)
    )
    return _UNIT_OF[joined[1]] if joined else None


def read_kilometres(table: Table, column: str, chosen: str | None, *, required: bool) -> np.ndarray:
    """NaN for a blank. A unit in the cell counts first, then one in a column of units, the `chosen` and the header."""
    header = table.headers.get(column, "")
    if chosen and chosen.lower() not in _UNIT_OF:
        raise InputError(f"'{shortened(chosen)}' is not a unit of distance. Choose among {', '.join(KM_IN)}.")
    general = _UNIT_OF[chosen.lower()] if chosen else unit_in_header(header) or "km"
    cells = table.parse(column, lambda text: _amount(text) if text or required else (np.nan, None))
    units = np.array([own or its or general for (_, own), its in zip(cells, _unit_column(table), strict=True)])
    amounts = np.array([amount for amount, _ in cells])
    for unit, factor in KM_IN.items():
        if unit == "km" or not (found := (units == unit) & ~np.isnan(amounts)).any():
            continue
        if unit in ("metres", "feet"):
            _check_small_unit(table, column, unit, np.flatnonzero(found), amounts[found].max())
        amounts[found] = (amounts[found] * factor).round(3)
        distances = counted(int(found.sum()), "distance")
        table.report.add("read", f"{distances} in the column '{shortened(header)}', converted from {unit} to km.")
    return amounts


def _check_small_unit(table: Table, column: str, unit: str, indices: np.ndarray, longest: float) -> None:
    texts, other_unit = table.texts(column), "name their unit in the header, as km or miles"
    if longest < 1000 and (grouped := [index for index in indices if _THOUSANDS.match(texts[index])]):
        what = f"'{shortened(texts[grouped[0]])}' may have a decimal mark or a thousands separator"
        raise table.fault(grouped[0], column, f"{what}. Write whole {unit} without one, or {other_unit}.")
    if 0 < longest * KM_IN[unit] < 0.1:
        raise table.fault(indices[0], column, f"the distances are too short for {unit}. {other_unit.capitalize()}.")


def report_likely_miles(table: Table, column: str, km: np.ndarray, straight_km: np.ndarray) -> None:
    """No road is shorter than the straight line, but its length in miles usually is."""
    apart = (straight_km > 1) & (km > 0)
    if apart.any() and 0.6 < np.median(km[apart] / straight_km[apart]) < 0.95:
        table.report.add(
            "read",
            f"Most distances in the column '{shortened(table.headers[column])}' are shorter than the straight line. "
            "They are taken as km. If they are miles, write 'miles' as the column's header.",
        )


def _amount(text: str) -> tuple[float, str | None]:
    if (found := _NUMBER_AND_WORD.fullmatch(text.lower())) and found[2] in _UNIT_OF:
        return parse_amount(found[1], "km"), _UNIT_OF[found[2]]
    return parse_amount(text, "km"), None


def _unit_column(table: Table) -> list[str | None]:
    for extra in table.extras:
        words = {text: text.lower().rstrip(".") for text in set(extra.cells) if text}
        known = [word for word in words.values() if word in _UNIT_OF]
        is_sure = _AMBIGUOUS.isdisjoint(known) or _UNIT_HEADER.fullmatch(header_key(extra.header))
        if known and len(known) == len(words) and is_sure:
            table.unused.pop(extra.position, None)
            return [_UNIT_OF[words[text]] if text else None for text in extra.cells]
    return [None] * len(table)
