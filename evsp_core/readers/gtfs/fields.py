"""GTFS numbers and clock times, a whole column at once. What cannot be read becomes NaN."""

import re

import numpy as np
import pandas as pd

from evsp_core.readers.tables.clock_text import parse_clock_text
from evsp_core.readers.tables.times import MAX_CLOCK_S

_CLOCK = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:\.0*)?)?")
_GROUPED = "[1-9][0-9]?[,.' \u00a0\u202f][0-9]{3}"


def numbers(texts: pd.Series) -> pd.Series:
    try:
        values = texts.astype("float64")
    except ValueError:
        values = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype("float64")
    return values.where(np.isfinite(values))


def sparse_numbers(texts: pd.Series) -> pd.Series:
    """For a long column that is often blank."""
    return numbers(texts.mask(texts == "", "nan"))


def is_among(texts: pd.Series, *codes: int) -> pd.Series:
    """For a column of a few codes. A table with blanks in it often writes them as `4.0`."""
    distinct = pd.Series(texts.unique(), dtype=texts.dtype)
    return texts.isin(distinct[sparse_numbers(distinct).isin(codes)])


def integers(texts: pd.Series) -> pd.Series:
    """For a field that GTFS defines as an integer: there `1,800` and `1.800` are a spreadsheet's 1800."""
    values = numbers(texts)
    if not texts[values % 1 != 0].str.fullmatch(_GROUPED).any():
        return values
    return numbers(texts.mask(texts.str.fullmatch(_GROUPED), texts.str.replace(r"\D", "", regex=True)))


def clock_s(texts: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(texts)
    return pd.Series(np.array([_seconds(text) for text in distinct.tolist()], dtype=float)[codes], index=texts.index)


def positions(lat_texts: pd.Series, lon_texts: pd.Series) -> pd.DataFrame:
    """`lat` and `lon`; both NaN if either is blank or out of range, or at 0/0, which stands for unknown."""
    lat, lon = numbers(lat_texts), numbers(lon_texts)
    known = (lat.abs() <= 90) & (lon.abs() <= 180) & ((lat.abs() > 1e-4) | (lon.abs() > 1e-4))
    return pd.DataFrame({"lat": lat.where(known), "lon": lon.where(known)})


def _seconds(text: str) -> float:
    if found := _CLOCK.fullmatch(text):
        seconds = int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    elif (clock := parse_clock_text(text)) and not clock.date and not clock.zone:
        seconds = clock.seconds
    else:
        return np.nan
    return seconds if seconds < MAX_CLOCK_S else np.nan
