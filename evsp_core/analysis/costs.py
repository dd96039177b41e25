"""Quantities times prices: the investment, and the cost of a year. docs/costs.md gives the method."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from evsp_core.analysis.quantities import Fleet, Quantities, quantities
from evsp_core.analysis.yearly_use import YearlyUse, yearly_use
from evsp_core.model.prices import Prices

__all__ = ["PARTS", "Amount", "Costs", "Item", "Quantities", "annuity", "cheapest", "costs", "quantities"]

Part = Literal[
    "buses", "batteries", "plugs", "sites", "grid", "diesel_buses", "energy", "diesel", "maintenance", "drivers"
]
BOUGHT: tuple[Part, ...] = ("buses", "batteries", "plugs", "sites", "grid", "diesel_buses")
RUNNING: tuple[Part, ...] = ("energy", "diesel", "maintenance", "drivers")
PARTS = (*BOUGHT, *RUNNING)
BASIC_PARTS: tuple[Part, ...] = ("buses", "batteries", "plugs", "sites", "energy")
PART_NAMES: dict[Part, str] = {part: part for part in PARTS} | {
    "buses": "electric buses",
    "grid": "grid connection",
    "diesel_buses": "diesel buses",
    "energy": "electricity",
}
KM_A_YEAR, LITRES_A_YEAR = "km a year", "litres a year"


class Amount(NamedTuple):
    investment_eur: float
    annual_eur: float


class Item(NamedTuple):
    """A line of the bill. A running cost has no `life_years`: its `quantity` is bought every year."""

    part: Part
    name: str
    quantity: float
    unit: str
    unit_eur: float
    life_years: float | None
    investment_eur: float
    annual_eur: float


@dataclass(frozen=True)
class Costs:
    """`unproven_eur` is the most that the buses above the lower bound cost in a year, with batteries and spares.

    `baseline` is the cost of the same trips with diesel buses alone, if it was given and these serve the same trips.
    """

    quantities: Quantities
    prices: Prices
    items: tuple[Item, ...]
    unproven_eur: float
    use: YearlyUse
    baseline: "Costs | None" = None

    def amount(self, *parts: Part) -> Amount:
        items = [item for item in self.items if item.part in parts]
        return Amount(math.fsum(i.investment_eur for i in items), math.fsum(i.annual_eur for i in items))

    @property
    def parts(self) -> dict[Part, Amount]:
        """The basic parts, and those of the others that are on the bill."""
        listed = {*BASIC_PARTS, *(item.part for item in self.items)}
        return {part: self.amount(part) for part in PARTS if part in listed}

    @property
    def investment_eur(self) -> float:
        return math.fsum(item.investment_eur for item in self.items)

    @property
    def annual_eur(self) -> float:
        return math.fsum(item.annual_eur for item in self.items)

    @property
    def eur_per_km(self) -> float | None:
        """For a kilometre in passenger service."""
        return self.annual_eur / self.use.trip_km if self.use.trip_km else None

    @property
    def against_diesel(self) -> "AgainstDiesel | None":
        if (base := self.baseline) is None:
            return None
        saved = base.use.litres - self.use.litres, base.use.co2_tonnes - self.use.co2_tonnes
        return AgainstDiesel(self.annual_eur - base.annual_eur, *saved)


class AgainstDiesel(NamedTuple):
    """What a fleet costs more than diesel buses alone, which is below 0 if it costs less; and what it saves."""

    extra_eur: float
    litres_saved: float
    co2_tonnes_saved: float

    @property
    def eur_per_tonne(self) -> float | None:
        """The cost of a tonne of CO2 avoided. None if none is avoided."""
        return self.extra_eur / self.co2_tonnes_saved if self.co2_tonnes_saved > 1e-6 else None


def annuity(interest_percent: float, years: float) -> float:
    """The share of a price that, paid at the end of each of these years, repays it with interest."""
    rate = interest_percent / 100
    return rate / -math.expm1(-years * math.log1p(rate)) if rate > 1e-12 else 1 / years


def costs(quantities: Quantities, prices: Prices, baseline: Quantities | None = None) -> Costs:
    """`baseline` is that of `diesel_baseline`. It is priced for the same year."""
    use = yearly_use(quantities, prices)
    items = [
        Item(part, name, count, unit, eur, years, count * eur, count * eur * annuity(prices.interest_percent, years))
        for part, name, count, unit, eur, years in _purchases(quantities, prices)
        if count
    ]
    items += [
        Item(part, name, count, unit, eur, None, 0.0, count * eur)
        for part, name, count, unit, eur in _running(quantities, use, prices)
        if count
    ]
    like_for_like = baseline is not None and baseline.unserved == quantities.unserved
    base = costs(baseline.changed(year=quantities.year), prices) if baseline and like_for_like else None
    return Costs(quantities, prices, tuple(items), _unproven_eur(quantities, prices), use, base)


def cheapest(quantities: Sequence[Quantities | None], prices: Prices) -> int | None:
    """The position of the lowest annual cost among those with the fewest unserved trips; the first of equals."""
    ranks = [(q.unserved, round(costs(q, prices).annual_eur, 2), n) for n, q in enumerate(quantities) if q is not None]
    return min(ranks)[-1] if ranks else None


def _unproven_eur(quantities: Quantities, prices: Prices) -> float:
    def a_year(fleet: Fleet) -> float:
        bus, battery = (annuity(prices.interest_percent, n) for n in (prices.bus_life_years, prices.battery_life_years))
        return _bus_eur(fleet, prices) * bus + fleet.battery_kwh * prices.battery_eur_per_kwh * battery

    if quantities.diesel_bound is None:
        fleet, unproven = list(quantities.fleet), quantities.buses - quantities.extra_buses - quantities.lower_bound
    else:
        fleet, unproven = quantities.fleet_of("diesel"), quantities.buses_of("diesel") - quantities.diesel_bound
    return (unproven + prices.spares(unproven)) * max(map(a_year, fleet), default=0.0)


def _bus_eur(fleet: Fleet, prices: Prices) -> float:
    return prices.diesel_bus_eur(fleet.bus_type) if fleet.fuel == "diesel" else prices.bus_eur(fleet.bus_type)


def _mean_eur_per_kwh(quantities: Quantities, prices: Prices) -> float:
    """The hours' prices, weighted by what is bought in them."""
    tariff, bought = prices.tariff, quantities.grid_kwh_by_hour
    if tariff.is_flat:
        return tariff.per_kwh[0]
    return fmean(tariff.per_kwh, bought if any(bought) else None)


def _purchases(quantities: Quantities, prices: Prices) -> Iterator[tuple[Part, str, float, str, float, float]]:
    def buses(part: Part, fleets: list[Fleet]) -> Iterator[tuple[Part, str, float, str, float, float]]:
        for fleet in fleets:
            for count, unit in (fleet.buses, "buses"), (prices.spares(fleet.buses), "spare buses"):
                yield part, fleet.bus_type, count, unit, _bus_eur(fleet, prices), prices.bus_life_years

    yield from buses("buses", electric := quantities.fleet_of("electric"))
    for fleet in electric:
        kwh = (fleet.buses + prices.spares(fleet.buses)) * fleet.battery_kwh
        yield "batteries", fleet.bus_type, kwh, "kWh", prices.battery_eur_per_kwh, prices.battery_life_years
    for plugs in quantities.plugs:
        eur = prices.plug_eur(plugs.power_kw, on_depot=plugs.on_depot)
        yield "plugs", plugs.charger, plugs.plugs, f"plugs of {plugs.power_kw:g} kW", eur, prices.plug_life_years
    yield "sites", "Depots", quantities.depot_sites, "sites", prices.depot_site_eur, prices.site_life_years
    yield "sites", "Termini", quantities.terminus_sites, "sites", prices.terminus_site_eur, prices.site_life_years
    connections_kw = [site.kw for site in quantities.sites if site.kw]
    if prices.grid_connection_eur:
        yield "grid", "Connections", len(connections_kw), "sites", prices.grid_connection_eur, prices.site_life_years
    if prices.grid_eur_per_kw:
        yield "grid", "Power", sum(connections_kw), "kW", prices.grid_eur_per_kw, prices.site_life_years
    yield from buses("diesel_buses", quantities.fleet_of("diesel"))


def _running(quantities: Quantities, use: YearlyUse, prices: Prices) -> Iterator[tuple[Part, str, float, str, float]]:
    yield "energy", "Electricity", use.grid_kwh, "kWh a year", _mean_eur_per_kwh(quantities, prices)
    if prices.demand_eur_per_kw_year:
        yield "energy", "Demand charge", quantities.peak_kw, "kW", prices.demand_eur_per_kw_year
    yield "diesel", "Diesel buses", use.bus_litres, LITRES_A_YEAR, prices.diesel_eur_per_litre
    yield "diesel", "Fuel heaters", use.heater_litres, LITRES_A_YEAR, prices.diesel_eur_per_litre
    if prices.electric_maintenance_eur_per_km:
        yield "maintenance", "Electric buses", use.electric_km, KM_A_YEAR, prices.electric_maintenance_eur_per_km
    if prices.diesel_maintenance_eur_per_km:
        yield "maintenance", "Diesel buses", use.diesel_km, KM_A_YEAR, prices.diesel_maintenance_eur_per_km
    if prices.driver_eur_per_hour:
        yield "drivers", "Drivers", use.driver_hours, "hours a year", prices.driver_eur_per_hour
