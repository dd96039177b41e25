"""Quantities times prices: the investment, and the cost of a year. docs/costs.md gives the method."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from evsp_core.analysis.quantities import Quantities, quantities
from evsp_core.model.prices import Prices

__all__ = ["PARTS", "Amount", "Costs", "Item", "Quantities", "annuity", "cheapest", "costs", "quantities"]

Part = Literal["buses", "batteries", "plugs", "sites", "energy"]
PARTS: tuple[Part, ...] = ("buses", "batteries", "plugs", "sites", "energy")


class Amount(NamedTuple):
    investment_eur: float
    annual_eur: float


class Item(NamedTuple):
    """A line of the bill. Energy has no `life_years`: its `quantity` is bought every year."""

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
    """`unproven_eur` is the most that the buses above the lower bound cost in a year, with their batteries."""

    quantities: Quantities
    items: tuple[Item, ...]
    unproven_eur: float
    trip_km_a_year: float

    @property
    def parts(self) -> dict[Part, Amount]:
        groups = {part: [item for item in self.items if item.part == part] for part in PARTS}
        return {
            part: Amount(math.fsum(i.investment_eur for i in items), math.fsum(i.annual_eur for i in items))
            for part, items in groups.items()
        }

    @property
    def investment_eur(self) -> float:
        return math.fsum(item.investment_eur for item in self.items)

    @property
    def annual_eur(self) -> float:
        return math.fsum(item.annual_eur for item in self.items)

    @property
    def eur_per_km(self) -> float | None:
        """For a kilometre in passenger service."""
        return self.annual_eur / self.trip_km_a_year if self.trip_km_a_year else None


def annuity(interest_percent: float, years: float) -> float:
    """The share of a price that, paid at the end of each of these years, repays it with interest."""
    rate = interest_percent / 100
    return rate / -math.expm1(-years * math.log1p(rate)) if rate > 1e-12 else 1 / years


def costs(quantities: Quantities, prices: Prices) -> Costs:
    items = [
        Item(part, name, count, unit, eur, years, count * eur, count * eur * annuity(prices.interest_percent, years))
        for part, name, count, unit, eur, years in _purchases(quantities, prices)
        if count
    ]
    kwh, kwh_eur = quantities.grid_kwh * prices.days_per_year, _mean_eur_per_kwh(quantities, prices)
    items.append(Item("energy", "Electricity", kwh, "kWh a year", kwh_eur, None, 0.0, kwh * kwh_eur))
    if kw_eur := prices.demand_eur_per_kw_year:
        kw = quantities.peak_kw
        items.append(Item("energy", "Demand charge", kw, "kW", kw_eur, None, 0.0, kw * kw_eur))
    a_bus_eur = [
        prices.bus_eur(part.bus_type) * annuity(prices.interest_percent, prices.bus_life_years)
        + part.battery_kwh * prices.battery_eur_per_kwh * annuity(prices.interest_percent, prices.battery_life_years)
        for part in quantities.fleet
    ]
    unproven_eur = (quantities.buses - quantities.extra_buses - quantities.lower_bound) * max(a_bus_eur, default=0.0)
    return Costs(quantities, tuple(items), unproven_eur, quantities.trip_km * prices.days_per_year)


def cheapest(quantities: Sequence[Quantities | None], prices: Prices) -> int | None:
    """The position of the lowest annual cost among those with the fewest unserved trips; the first of equals."""
    ranks = [(q.unserved, round(costs(q, prices).annual_eur, 2), n) for n, q in enumerate(quantities) if q is not None]
    return min(ranks)[-1] if ranks else None


def _mean_eur_per_kwh(quantities: Quantities, prices: Prices) -> float:
    """The hours' prices, weighted by what is bought in them."""
    tariff, bought = prices.tariff, quantities.grid_kwh_by_hour
    if tariff.is_flat:
        return tariff.per_kwh[0]
    return fmean(tariff.per_kwh, bought if any(bought) else None)


def _purchases(quantities: Quantities, prices: Prices) -> Iterator[tuple[Part, str, float, str, float, float]]:
    for fleet in quantities.fleet:
        yield "buses", fleet.bus_type, fleet.buses, "buses", prices.bus_eur(fleet.bus_type), prices.bus_life_years
    for fleet in quantities.fleet:
        kwh = fleet.buses * fleet.battery_kwh
        yield "batteries", fleet.bus_type, kwh, "kWh", prices.battery_eur_per_kwh, prices.battery_life_years
    for plugs in quantities.plugs:
        eur = prices.plug_eur(plugs.power_kw, on_depot=plugs.on_depot)
        yield "plugs", plugs.charger, plugs.plugs, f"plugs of {plugs.power_kw:g} kW", eur, prices.plug_life_years
    yield "sites", "Depots", quantities.depot_sites, "sites", prices.depot_site_eur, prices.site_life_years
    yield "sites", "Termini", quantities.terminus_sites, "sites", prices.terminus_site_eur, prices.site_life_years
