"""How much service a year has, measured in days like the planned one."""

import datetime as dt
from collections.abc import Collection
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field

from evsp_core.model.schema import Record

DAYS_A_YEAR = 365

_Trips = Annotated[float, Field(ge=0, le=10**12)]


class Year(Record):
    """A year's driving is that of `days` planned days. A calendar was read from `first` to `last`."""

    days: float
    source: Literal["calendar", "week", "prices"]
    first: dt.date | None = None
    last: dt.date | None = None


class ServiceYear(Record):
    """By line, the trips of the planned day and of a year, as a feed's calendar has them from `first` to `last`."""

    first: dt.date
    last: dt.date
    trips_by_line: dict[str, tuple[_Trips, _Trips]]

    def only_lines(self, lines: Collection[str]) -> Self:
        return self.changed(trips_by_line={line: own for line, own in self.trips_by_line.items() if line in lines})

    def against(self, trips: pd.DataFrame) -> Year | None:
        """Each trip is as long as those of its line on the planned day, or if it rests then, as those of all lines."""
        km_by_line, km = trips.groupby("line")["distance_km"].sum().to_dict(), 0.0
        if not all(self.trips_by_line.get(str(line), (0, 0))[0] for line in km_by_line):
            return None
        for line, (a_day, a_year) in self.trips_by_line.items():
            km += a_year * km_by_line.get(line, 0) / a_day if a_day else a_year * trips["distance_km"].mean()
        days = round(km / sum(km_by_line.values()), 1) if km else 0
        return Year(days=days, source="calendar", first=self.first, last=self.last) if days else None
