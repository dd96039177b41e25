"""What things cost. The defaults are examples, not market quotes; docs/costs.md gives their sources."""

import json
import math
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from evsp_core.model.climate import COLDEST_C, HOTTEST_C
from evsp_core.model.schema import Versioned
from evsp_core.model.tariff import HOURS, Tariff
from evsp_core.model.units import METRIC, Units

Euros = Annotated[float, Field(ge=0, le=10**12)]
Years = Annotated[float, Field(ge=1, le=100)]

# The German day-ahead means of 2024 at night, 13:00 and 19:00, joined by straight lines. What is added stands for fees
# and taxes, and brings the mean to the example's flat price.
EXAMPLE_EUR_PER_KWH_BY_HOUR = tuple(
    (np.interp(range(HOURS), (5, 13, 19, 24), (0.065, 0.047, 0.121, 0.065)) + 0.108).round(3).tolist()
)
EXAMPLE_DEMAND_EUR_PER_KW_YEAR = 55.0

# What a file has to list for it to count, so that an older file keeps its totals.
FURTHER_EXAMPLES: dict[str, float] = {
    "spare_percent": 11,
    "grid_connection_eur": 142_500,
    "grid_eur_per_kw": 158.3,
    "electric_maintenance_eur_per_km": 0.35,
    "diesel_maintenance_eur_per_km": 0.5,
    "driver_eur_per_hour": 30,
    "coldest_month_c": 1,
    "warmest_month_c": 19,
    "days_from_timetable": True,
}

_LONG_BUS = re.compile(r"(?<![\d.,])18([.,]\d+)?[ -]?m(et(re|er)s?)?\b|articulated", re.IGNORECASE)


def _optional(default: Any = None, **limits: Any) -> Any:
    """A field that files leave out while it has its default."""
    return Field(default=default, exclude_if=lambda value: value == default, **limits)


class Prices(Versioned):
    """The contents of `prices.json`. A bus is priced without its battery.

    `electricity_eur_per_kwh_by_hour` runs from midnight, and replaces the one price. `demand_eur_per_kw_year` is paid
    on the peak of each charger. A file has these two only if they are used.

    The fields of `FURTHER_EXAMPLES` count only where they are given, and `Prices.examples()` gives them all. The
    figures for diesel and CO2 always have a value, since they change no total of an all-electric fleet.

    The fields named for euros are in `currency`. With `miles`, figures are shown in miles and gallons.
    """

    format: Literal[1] = 1
    bus_12m_eur: Euros = 580_000
    bus_18m_eur: Euros = 780_000
    bus_eur_by_type: dict[str, Euros] = Field(default_factory=dict)
    battery_eur_per_kwh: Euros = 190
    # The straight line through 120,000 for 90 kW and 300,000 for 450 kW.
    depot_plug_eur: Euros = 75_000
    terminus_plug_eur: Euros = 75_000
    plug_eur_per_kw: Euros = 500
    depot_site_eur: Euros = 2_400_000
    terminus_site_eur: Euros = 270_000
    electricity_eur_per_kwh: Euros = 0.18
    electricity_eur_per_kwh_by_hour: tuple[Euros, ...] | None = Field(default=None, exclude_if=lambda v: v is None)
    demand_eur_per_kw_year: Euros = Field(default=0, exclude_if=lambda eur: eur == 0)
    days_per_year: float = Field(default=310, ge=1, le=366)
    interest_percent: float = Field(default=4, ge=0, le=100)
    bus_life_years: Years = 14
    battery_life_years: Years = 7
    plug_life_years: Years = 20
    site_life_years: Years = 20
    diesel_bus_12m_eur: Euros = _optional(275_000)
    diesel_bus_18m_eur: Euros = _optional(370_000)
    diesel_12m_l_per_100km: float = _optional(44.9, gt=0, le=1000)
    diesel_18m_l_per_100km: float = _optional(58.9, gt=0, le=1000)
    diesel_eur_per_litre: Euros = _optional(1.5)
    diesel_co2_kg_per_litre: float = _optional(2.68, ge=0, le=10)
    grid_co2_g_per_kwh: float = _optional(363, ge=0, le=2000)
    spare_percent: float | None = _optional(ge=0, le=100)
    grid_connection_eur: Euros | None = _optional()
    grid_eur_per_kw: Euros | None = _optional()
    electric_maintenance_eur_per_km: Euros | None = _optional()
    diesel_maintenance_eur_per_km: Euros | None = _optional()
    driver_eur_per_hour: Euros | None = _optional()
    coldest_month_c: float | None = _optional(ge=COLDEST_C, le=HOTTEST_C)
    warmest_month_c: float | None = _optional(ge=COLDEST_C, le=HOTTEST_C)
    days_from_timetable: bool | None = _optional()
    currency: str = Field(default="€", min_length=1, max_length=5, exclude_if=lambda symbol: symbol == "€")
    miles: bool = Field(default=False, exclude_if=lambda miles: not miles)

    @field_validator("electricity_eur_per_kwh_by_hour")
    @classmethod
    def _one_for_each_hour(cls, by_hour: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if by_hour is not None and len(by_hour) != HOURS:
            raise ValueError(f"needs {HOURS} prices, one for each hour from midnight, not {len(by_hour)}")
        return by_hour

    @model_validator(mode="after")
    def _both_months(self) -> Self:
        coldest, warmest = self.coldest_month_c, self.warmest_month_c
        if (coldest is None) != (warmest is None):
            raise ValueError("give both coldest_month_c and warmest_month_c, or neither")
        if coldest is not None and warmest is not None and coldest > warmest:
            raise ValueError(f"the coldest month, at {coldest:g} °C, is warmer than the warmest, at {warmest:g} °C")
        return self

    @classmethod
    def examples(cls) -> Self:
        """An example figure for every item. These apply wherever no prices are given."""
        return cls(demand_eur_per_kw_year=EXAMPLE_DEMAND_EUR_PER_KW_YEAR).with_all_items()

    def with_all_items(self) -> Self:
        """These prices, with the example figure for each item that they leave out."""
        return self.changed(**{field: FURTHER_EXAMPLES[field] for field in self.left_out})

    @property
    def left_out(self) -> list[str]:
        return [field for field in FURTHER_EXAMPLES if getattr(self, field) is None]

    @property
    def months_c(self) -> tuple[float, ...]:
        """The mean temperature of each month, on a cosine from the coldest to the warmest and back. It may be empty."""
        if (low := self.coldest_month_c) is None or (high := self.warmest_month_c) is None:
            return ()
        return tuple(low + (high - low) * (1 - math.cos(math.pi * month / 6)) / 2 for month in range(12))

    @property
    def units(self) -> Units:
        return Units(self.currency, self.miles)

    @property
    def are_examples(self) -> bool:
        """In whichever units they are shown."""
        return self.changed(currency=METRIC.currency, miles=False) == self.examples()

    @property
    def tariff(self) -> Tariff:
        by_hour = self.electricity_eur_per_kwh_by_hour or (self.electricity_eur_per_kwh,) * HOURS
        return Tariff(by_hour, self.demand_eur_per_kw_year / self.days_per_year)

    def bus_eur(self, bus_type: str) -> float:
        """The type's own price; else that of 18 m if its name says so; else that of 12 m."""
        return self.bus_eur_by_type.get(bus_type, self.bus_18m_eur if is_long(bus_type) else self.bus_12m_eur)

    def diesel_bus_eur(self, bus_type: str) -> float:
        return self.diesel_bus_18m_eur if is_long(bus_type) else self.diesel_bus_12m_eur

    def diesel_l_per_km(self, bus_type: str) -> float:
        return (self.diesel_18m_l_per_100km if is_long(bus_type) else self.diesel_12m_l_per_100km) / 100

    def spares(self, buses: int) -> int:
        """For so many buses of one type and fuel in service."""
        return math.ceil(round(buses * (self.spare_percent or 0) / 100, 9))

    def plug_eur(self, power_kw: float, *, on_depot: bool) -> float:
        return (self.depot_plug_eur if on_depot else self.terminus_plug_eur) + power_kw * self.plug_eur_per_kw

    def to_json(self) -> str:
        """The text of `prices.json`. Once it has every item, it also lists the figures that have their default."""
        data = self.model_dump(mode="json")
        if not self.left_out:
            data = {field: value for field, value in self if value is not None}
        return json.dumps(data, indent=2, ensure_ascii=False) + "\n"


def is_long(bus_type: str) -> bool:
    """Whether this name of a bus type says 18 m, or articulated."""
    return bool(_LONG_BUS.search(bus_type))


def named_for_size(bus_type: str, size: str) -> str:
    """The name, changed if it would get the price of the other size."""
    if is_long(bus_type) == is_long(size):
        return bus_type
    return " ".join([*re.sub(r"\b12 ?m\b", "", _LONG_BUS.sub("", bus_type)).split(), size])
