"""The energy that a trips table gives for single trips."""

import numpy as np

from evsp_core.model.timetable import ENERGY_COLUMN
from evsp_core.readers.plausibility.values import check_unit
from evsp_core.readers.tables.numbers import parse_amount
from evsp_core.readers.tables.table import Table

_NO_FIGURE = ("", "-", "–", "null", "#n/a", "n/a", "nan")
_MOST_KWH = 2000
_USUAL_KWH_PER_KM = (0.2, 8)


def read_energy_kwh(table: Table, km: np.ndarray) -> np.ndarray:
    """NaN for each trip without a figure."""
    check_unit(table, ENERGY_COLUMN, "wh mwh mj kj kw km mi mile miles", "kWh for the whole trip")
    kwh = np.array(table.parse(ENERGY_COLUMN, _kwh))
    given = np.flatnonzero(~np.isnan(kwh))
    what = "with an energy of their own, which replaces distance × consumption"
    table.report.count("read", table.rows(given), "trip", what.replace("their", "its") if len(given) == 1 else what)
    low, high = _USUAL_KWH_PER_KM
    odd = np.flatnonzero((km >= 1) & ((kwh < low * km) | (kwh > high * km)))
    doubt = f"with under {low:g} kWh/km or over {high:g} kWh/km, kept as given; give the energy of the whole trip"
    table.report.count("read", table.rows(odd), "trip", doubt)
    return kwh


def _kwh(text: str) -> float:
    if text.lower() in _NO_FIGURE:
        return np.nan
    if (kwh := parse_amount(text, "kWh")) > _MOST_KWH:
        raise ValueError(f"is over {_MOST_KWH:,} kWh, which looks like Wh. Give kWh for the whole trip.")
    return kwh
