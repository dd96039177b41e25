"""What a year takes. The fleet is sized on the planned day, which may be the hardest, and paid for on the mean one."""

from statistics import fmean
from typing import NamedTuple

from evsp_core.analysis.quantities import Heating, Quantities
from evsp_core.model.climate import climate_kw
from evsp_core.model.prices import Prices
from evsp_core.model.service_year import Year

HEAT_KWH_A_LITRE = 8.0
"""A litre of diesel holds about 10 kWh, and a heater is taken to pass on 80 % of them."""


class YearlyUse(NamedTuple):
    """`bus_litres` are burnt by diesel buses, and `heater_litres` by the fuel heaters of electric ones."""

    year: Year
    trip_km: float
    electric_km: float
    diesel_km: float
    driver_hours: float
    grid_kwh: float
    bus_litres: float
    heater_litres: float
    co2_tonnes: float

    @property
    def litres(self) -> float:
        return self.bus_litres + self.heater_litres


def yearly_use(quantities: Quantities, prices: Prices) -> YearlyUse:
    known = quantities.year if prices.days_from_timetable else None
    year = known or Year(days=prices.days_per_year, source="prices")
    kwh, heater_litres = quantities.energy_kwh, 0.0
    if months_c := prices.months_c:
        for heating in filter(None, (part.heating for part in quantities.fleet)):
            mean_kw, burnt_kw = _mean_kw(heating, months_c)
            kwh += (mean_kw - heating.kw) * heating.hours
            heater_litres += year.days * burnt_kw * heating.hours / HEAT_KWH_A_LITRE
    grid_kwh = year.days * quantities.grid_kwh * (kwh / quantities.energy_kwh if quantities.energy_kwh else 1)
    diesel = quantities.fleet_of("diesel")
    bus_litres = year.days * sum(part.km * prices.diesel_l_per_km(part.bus_type) for part in diesel)
    co2_kg = (bus_litres + heater_litres) * prices.diesel_co2_kg_per_litre + grid_kwh * prices.grid_co2_g_per_kwh / 1000
    return YearlyUse(
        year=year,
        trip_km=year.days * quantities.trip_km,
        electric_km=year.days * sum(part.km for part in quantities.fleet_of("electric")),
        diesel_km=year.days * sum(part.km for part in diesel),
        driver_hours=year.days * quantities.driver_hours,
        grid_kwh=grid_kwh,
        bus_litres=bus_litres,
        heater_litres=heater_litres,
        co2_tonnes=co2_kg / 1000,
    )


def _mean_kw(heating: Heating, months_c: tuple[float, ...]) -> tuple[float, float]:
    """The year's mean power from the battery, and from a fuel heater. A power that was typed in is only lowered."""
    in_all, from_battery = (
        fmean(climate_kw(month_c, heating.length_m, fuel_heater=burns) for month_c in months_c)
        for burns in (False, heating.fuel_heater)
    )
    return (from_battery if heating.from_temperature else min(from_battery, heating.kw)), in_all - from_battery
