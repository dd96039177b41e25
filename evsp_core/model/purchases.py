"""The electric buses that an operator buys, year by year."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from evsp_core.model.errors import InputError
from evsp_core.model.schema import Record

MAX_YEARS = 40
MAX_BUSES = 100_000

_Buses = Annotated[int, Field(ge=0, le=MAX_BUSES)]


class Purchases(Record):
    """`bought` has the buses of the first years. Later years buy `each_year`, for as long as that replaces diesel."""

    first_year: int = Field(default=1, ge=1, le=9000)
    bought: tuple[_Buses, ...] = Field(default=(), max_length=MAX_YEARS)
    each_year: _Buses = 0

    @model_validator(mode="after")
    def _has_a_year(self) -> Self:
        if not self.bought and not self.each_year:
            raise ValueError("no electric bus is bought; give the buses of at least one year")
        if self.fleets[-1] > MAX_BUSES:
            raise ValueError(f"the years add up to more than {MAX_BUSES:,} electric buses; buy fewer")
        return self

    @classmethod
    def of_fleets(cls, fleets: Iterable[int], each_year: int = 0, first_year: int = 1) -> Self:
        """From the electric fleet of each year, in any order."""
        try:
            rising = sorted(fleets)
            bought = [now - before for before, now in pairwise([0, *rising])]
        except TypeError:
            raise InputError("The electric fleets should be whole numbers of buses, such as 15, 45 and 75.") from None
        if wrong := [fleet for fleet in rising if not 0 <= fleet <= MAX_BUSES or fleet % 1]:
            raise InputError(f"An electric fleet is a whole number from 0 to {MAX_BUSES:,}, not {wrong[0]}.")
        if len(rising) > MAX_YEARS:
            raise InputError(f"There are {len(rising)} electric fleets. Give at most {MAX_YEARS}.")
        return cls.from_dict({"first_year": first_year, "bought": bought, "each_year": each_year})

    @property
    def fleets(self) -> list[int]:
        """The electric fleet of every year that may be planned."""
        later = [self.each_year] * (MAX_YEARS - len(self.bought)) if self.each_year else []
        return list(accumulate([*self.bought, *later]))


def year_in_words(year: int | None) -> str:
    """`2027`, `year 3` where the years are only counted, and `today` for the time before the first."""
    return "today" if year is None else str(year) if year >= 1000 else f"year {year}"
