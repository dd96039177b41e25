"""What every report recommends on its first page: what to buy, to build and to ask of the utility, and the money."""

from collections.abc import Mapping
from typing import NamedTuple

from evsp_core.analysis.cost_report import tonnes, volume
from evsp_core.analysis.costs import Costs, Part
from evsp_core.exports.report.parts import Point, Tile
from evsp_core.model.scenario import Scenario
from evsp_core.model.wording import counted, first_of

_MOST_SITES = 4


class Advice(NamedTuple):
    points: list[Point]
    risks: list[Point]


def bought(costs: Costs, part: Part, unit: str | None = None) -> int:
    return round(sum(item.quantity for item in costs.items if item.part == part and unit in (None, item.unit)))


def buses_to_buy(costs: Costs) -> str:
    """A sentence about the electric buses on the bill."""
    total, spares = bought(costs, "buses"), bought(costs, "buses", "spare buses")
    fleet = costs.quantities.fleet_of("electric")
    if not fleet:
        return "No electric bus."
    kinds = [f"{part.buses + costs.prices.spares(part.buses):,} of type “{part.bus_type}”" for part in fleet]
    kind = f"({first_of(kinds, 4)})" if len(fleet) > 1 else f"with {fleet[0].battery_kwh:,g} kWh of battery"
    money = costs.prices.units.money(costs.amount("buses", "batteries").investment_eur)
    split = f": {total - spares:,} for the timetable and {counted(spares, 'spare')}" if spares else ", without spares"
    return f"{counted(total, 'electric bus')} {kind}, for {money}{split}."


def plugs_to_build(costs: Costs) -> str:
    q = costs.quantities
    if not (plugs := bought(costs, "plugs")):
        return "Nothing, since no bus charges."
    powers = sorted({part.power_kw for part in q.plugs})
    power = " to ".join(f"{kw:,g}" for kw in dict.fromkeys([powers[0], powers[-1]]))
    kinds = (q.depot_sites, "depot"), (q.terminus_sites, "terminus")
    where = " and ".join(counted(count, kind) for count, kind in kinds if count)
    money = costs.prices.units.money(costs.amount("plugs", "sites", "grid").investment_eur)
    grid = " with the grid connections" * bool(costs.amount("grid").investment_eur)
    return f"{counted(plugs, 'charging plug')} of {power} kW at {where}, for {money}{grid}."


def utility_request(years: Mapping[str, Costs], scenario: Scenario) -> str:
    """`years` are in order, under their labels, and no site shrinks. A plan without years has one, labelled ``."""
    steps: dict[tuple[float, float], dict[float, str]] = {}
    for label, costs in years.items():
        for site in costs.quantities.sites:
            if site.kw:
                steps.setdefault(site.place, {}).setdefault(site.kw, f" by {label}" * bool(label))
    sites = sorted((s for s in [*years.values()][-1].quantities.sites if s.kw), key=lambda site: -site.kw)
    if not sites:
        return "Nothing."
    named = sites if len(sites) <= _MOST_SITES else sites[: _MOST_SITES - 1]
    lines = []
    for site in named:
        first, *later = (f"{kw:,.0f} kW{when}" for kw, when in steps[site.place].items())
        name = first_of([charger.name for charger in scenario.chargers if charger.place == site.place], 2) or site.name
        lines.append(f"{name}: {first}{f', rising to {later[-1]}' if later else ''}.")
    if rest := sites[len(named) :]:
        lines.append(f"{len(rest):,} more sites: {sum(site.kw for site in rest):,.0f} kW together.")
    total = f"{sum(site.kw for site in sites):,.0f} kW of grid connection in all."
    return "\n".join([total, *lines] if len(sites) > 1 else lines)


def yearly_cost(costs: Costs) -> str:
    """The rest of a sentence that begins with a fleet."""
    money = costs.prices.units.money
    own = f"costs {money(costs.annual_eur)} a year, with each purchase spread over its life"
    if not (costs.baseline and costs.against_diesel):
        return f"{own}. It is not set against diesel, because diesel buses would not serve the same trips."
    extra = costs.against_diesel.extra_eur
    if abs(extra) < 0.5:
        return f"{own}, the same as diesel buses alone."
    return f"{own}: {money(abs(extra))} {'more' if extra > 0 else 'less'} than diesel buses alone."


def yearly_saving(costs: Costs) -> str:
    """The rest of a sentence that begins with a fleet. Empty without a baseline."""
    if not (against := costs.against_diesel):
        return ""
    units, litres, co2 = costs.prices.units, against.litres_saved, against.co2_tonnes_saved
    fuel = f"{volume(abs(litres), units)} {'less' if litres >= 0 else 'more'} diesel"
    return f"burns {fuel} and causes {tonnes(abs(co2))} {'less' if co2 >= 0 else 'more'} CO₂ a year."


def against_diesel_tiles(costs: Costs) -> list[Tile]:
    if not (against := costs.against_diesel):
        return []
    units, extra, each = costs.prices.units, against.extra_eur, against.eur_per_tonne
    tonne = "" if each is None else f", at {units.price(each, 0)} a tonne" * (extra > 0)
    co2 = against.co2_tonnes_saved
    return [
        Tile(f"Cost {'above' if extra >= 0 else 'below'} diesel", units.money(abs(extra)), "a year"),
        Tile(f"CO₂ {'saved' if co2 >= 0 else 'added'}", tonnes(abs(co2)), f"a year{tonne}"),
    ]


def diesel_to_keep(costs: Costs) -> str:
    running, spares = (bought(costs, "diesel_buses", unit) for unit in ("buses", "spare buses"))
    fleet = counted(running, "diesel bus") + f" and {counted(spares, 'spare')}" * bool(spares)
    money = costs.prices.units.money(costs.amount("diesel_buses").investment_eur)
    return f"{fleet}. The investment counts them as new, at {money}."
