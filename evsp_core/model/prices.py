"""What things cost. The defaults are examples, not market quotes; docs/costs.md gives their sources."""

import json
import re
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from evsp_core.model.schema import Versioned
from evsp_core.model.tariff import HOURS, Tariff
from evsp_core.model.units import Units

Euros = Annotated[float, Field(ge=0, le=10**12)]
Years = Annotated[float, Field(ge=1, le=100)]

# The German day-ahead means of 2024 at night, 13:00 and 19:00, joined by straight lines. What is added stands for fees
# and taxes, and brings the mean to the example's flat price.
EXAMPLE_EUR_PER_KWH_BY_HOUR = tuple(
    (np.interp(range(HOURS), (5, 13, 19, 24), (0.065, 0.047, 0.121, 0.065)) + 0.108).round(3).tolist()
)
EXAMPLE_DEMAND_EUR_PER_KW_YEAR = 55.0

_LONG_BUS = re.compile(r"(?<![\d.,])18([.,]\d+)?[ -]?m(et(re|er)s?)?\b|articulated", re.IGNORECASE)


class Prices(Versioned):
    """The contents of `prices.json`. A bus is priced without its battery.

    `electricity_eur_per_kwh_by_hour` runs from midnight, and replaces the one price. `demand_eur_per_kw_year` is paid
    on the peak of each charger. A file has these two only if they are used.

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
    currency: str = Field(default="€", min_length=1, max_length=5, exclude_if=lambda symbol: symbol == "€")
    miles: bool = Field(default=False, exclude_if=lambda miles: not miles)

    @field_validator("electricity_eur_per_kwh_by_hour")
    @classmethod
    def _one_for_each_hour(cls, by_hour: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if by_hour is not None and len(by_hour) != HOURS:
            raise ValueError(f"needs {HOURS} prices, one for each hour from midnight, not {len(by_hour)}")
        return by_hour

    @property
    def units(self) -> Units:
        return Units(self.currency, self.miles)

    @property
    def tariff(self) -> Tariff:
        by_hour = self.electricity_eur_per_kwh_by_hour or (self.electricity_eur_per_kwh,) * HOURS
        return Tariff(by_hour, self.demand_eur_per_kw_year / self.days_per_year)

    def bus_eur(self, bus_type: str) -> float:
        """The type's own price; else that of 18 m if its name says so; else that of 12 m."""
        return self.bus_eur_by_type.get(bus_type, self.bus_18m_eur if is_long(bus_type) else self.bus_12m_eur)

    def plug_eur(self, power_kw: float, *, on_depot: bool) -> float:
        return (self.depot_plug_eur if on_depot else self.terminus_plug_eur) + power_kw * self.plug_eur_per_kw

    def to_json(self) -> str:
        """The text of `prices.json`."""
        return json.dumps(self.model_dump(mode="json"), indent=2, ensure_ascii=False) + "\n"


def is_long(bus_type: str) -> bool:
    """Whether this name of a bus type says 18 m, or articulated."""
    return bool(_LONG_BUS.search(bus_type))


def named_for_size(bus_type: str, size: str) -> str:
    """The name, changed if it would get the price of the other size."""
    if is_long(bus_type) == is_long(size):
        return bus_type
    return " ".join([*re.sub(r"\b12 ?m\b", "", _LONG_BUS.sub("", bus_type)).split(), size])
