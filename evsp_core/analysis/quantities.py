"""All that a plan takes and that has a price: buses, plugs, sites, energy, power, km and hours."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pydantic import Field

from evsp_core.analysis.sites import Charging, charging
from evsp_core.model.places import Place
from evsp_core.model.plan import Fuel, Plan, Rotation
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType
from evsp_core.model.schema import Record
from evsp_core.model.service_year import DAYS_A_YEAR, Year
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.week import Week, km_of

PAID_WAIT_S = 30 * 60
"""A driver is paid for this much of each wait. The rest counts as a break, or as the gap in a split shift."""


class Heating(Record):
    """Buses of this length draw `kw` each for `hours` in all. With `from_temperature`, the scenario names the day's."""

    kw: float
    hours: float
    length_m: float
    from_temperature: bool
    fuel_heater: bool


class Fleet(Record):
    """The buses of one type and fuel. `battery_kwh` is the nameplate size of each, and `km` includes the deadheads."""

    bus_type: str
    buses: int
    battery_kwh: float
    fuel: Fuel = "electric"
    km: float = 0
    heating: Heating | None = None


class Plugs(Record):
    """The plugs to pay for at a charger, of which the plan takes `needed`.

    `given` is its limit in the scenario: 0 if the scenario lacks the charger.
    """

    charger: str
    on_depot: bool
    power_kw: float
    plugs: int
    given: int | None
    is_used: bool
    needed: int | None = None


class Site(Record):
    """A place to equip, with the grid connection to order for its chargers."""

    name: str
    place: Place
    on_depot: bool
    kw: float


class Quantities(Record):
    """The figures of one day. `short_buses` are not full by morning, even with these plugs.

    The buses use `energy_kwh`, and charging loses `lost_kwh` more. `grid_kwh_by_hour` says when the grid gives it, and
    `peak_kw` is the sum of the chargers' peaks. `managed_for` is the digest of the tariff that all this is timed for.
    `year` is what the timetable knows of the other days. Only a mixed fleet has a `diesel_bound`.
    """

    fleet: tuple[Fleet, ...]
    plugs: tuple[Plugs, ...]
    depot_sites: int
    terminus_sites: int
    energy_kwh: float
    trip_km: float
    lower_bound: int
    unserved: int
    short_buses: int
    lost_kwh: float = 0
    grid_kwh_by_hour: tuple[float, ...] = ()
    peak_kw: float = 0
    managed_for: str = FLAT.digest
    extra_buses: int = Field(default=0, exclude_if=lambda count: not count)
    sites: tuple[Site, ...] = ()
    driver_hours: float = 0
    year: Year | None = None
    diesel_bound: int | None = None

    @property
    def buses(self) -> int:
        return sum(part.buses for part in self.fleet)

    @property
    def grid_kwh(self) -> float:
        return self.energy_kwh + self.lost_kwh

    def fleet_of(self, fuel: Fuel) -> list[Fleet]:
        return [part for part in self.fleet if part.fuel == fuel]

    def buses_of(self, fuel: Fuel) -> int:
        return sum(part.buses for part in self.fleet_of(fuel))


def quantities(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Quantities:
    """An all-electric plan builds every charger of the scenario, with the further plugs that day or night needs.

    A mixed plan builds only the plugs and sites that it uses.
    """
    timetable = problem.timetable
    bare = Quantities(
        fleet=tuple(_fleet(problem, plan)),
        plugs=(),
        depot_sites=0,
        terminus_sites=0,
        energy_kwh=_energy_kwh(problem, plan),
        trip_km=sum(event.km for rotation in plan.rotations for event in rotation.events if event.kind == "trip"),
        lower_bound=plan.lower_bound,
        unserved=len(plan.unserved),
        short_buses=0,
        managed_for=tariff.digest,
        extra_buses=plan.extra_buses,
        driver_hours=sum(map(_paid_s, plan.rotations)) / 3600,
        year=timetable.year.against(timetable.trips) if timetable.year else None,
        diesel_bound=plan.diesel_bound,
    )
    if plan.diesel and not plan.electric_rotations:
        return bare
    found = charging(problem, plan, tariff)
    return with_sites(bare, list(_sites(problem, found))).changed(
        plugs=tuple(_plugs(problem, found)),
        short_buses=sum(len(night.beyond_cure) for night in found.nights),
        lost_kwh=sum(session.grid_kwh - session.kwh for need in found.needs for session in need.sessions),
        grid_kwh_by_hour=found.kwh_needed_by_hour,
        peak_kw=found.kw_needed,
    )


def with_sites(quantities: Quantities, sites: Sequence[Site]) -> Quantities:
    depots = sum(site.on_depot for site in sites)
    return quantities.changed(sites=sites, depot_sites=depots, terminus_sites=len(sites) - depots)


def year_of_week(week: Week, plan: Plan) -> Year | None:
    """The year of a planned week, in days like that of `plan`. None unless all its days are planned."""
    if week.unplanned or not km_of(plan):
        return None
    return Year(days=round(week.km / km_of(plan) * DAYS_A_YEAR / 7, 1), source="week")


def _energy_kwh(problem: Problem, plan: Plan) -> float:
    """From the km where they tell it, since a plan's own kWh are rounded, which shows in a year's cents."""
    types = problem.scenario.bus_types
    if any(map(problem.consumption_varies, types)):
        return plan.energy_kwh
    kwh_per_km = {bus.name: bus.consumption_kwh_per_km for bus in types}
    return sum(event.km * kwh_per_km[r.bus_type] for r in plan.electric_rotations for event in r.events)


def _fleet(problem: Problem, plan: Plan) -> Iterator[Fleet]:
    for rotations in plan.electric_rotations, plan.diesel_rotations:
        for bus in problem.scenario.bus_types:
            if own := [rotation for rotation in rotations if rotation.bus_type == bus.name]:
                yield Fleet(
                    bus_type=bus.name,
                    buses=len(own),
                    battery_kwh=0 if own[0].is_diesel else bus.battery_kwh,
                    fuel=own[0].fuel,
                    km=sum(rotation.km for rotation in own),
                    heating=None if own[0].is_diesel else _heating(problem, bus, own),
                )


def _heating(problem: Problem, bus: BusType, rotations: Sequence[Rotation]) -> Heating | None:
    if not bus.auxiliary_kw and bus.temperature_c is None:
        return None
    free_s, from_temperature = problem.layovers.free_s, bus.temperature_c is not None
    return Heating(
        kw=bus.auxiliary_kw,
        hours=sum(free_s(e) - e.start_s for r in rotations for e in r.events if e.kind != "charge") / 3600,
        length_m=bus.heated_length_m,
        from_temperature=from_temperature,
        fuel_heater=bus.fuel_heater and from_temperature,
    )


def _paid_s(rotation: Rotation) -> int:
    driven = [event for event in rotation.events if event.kind != "charge"]
    waits_s = (min(after.start_s - before.end_s, PAID_WAIT_S) for before, after in pairwise(driven))
    return sum(event.end_s - event.start_s for event in driven) + sum(waits_s)


def _plugs(problem: Problem, found: Charging) -> Iterator[Plugs]:
    depots, is_mixed = problem.scenario.depot_places, found.plan.diesel is not None
    for need in found.needs:
        charger, is_drawn = need.charger, need.charger.name in found.loads
        if need.plugs or (is_drawn and not is_mixed):
            yield Plugs(
                charger=charger.name,
                on_depot=charger.place in depots,
                power_kw=charger.power_kw,
                plugs=need.plugs if is_mixed else max(charger.plugs or 1, need.plugs),
                given=charger.plugs if is_drawn else 0,
                is_used=need.plugs > 0 or charger.place in depots,
                needed=need.plugs,
            )


def _sites(problem: Problem, found: Charging) -> Iterator[Site]:
    scenario = problem.scenario
    if found.plan.diesel:
        places = [need.charger.place for need in found.needs if need.plugs]
    else:
        places = [*(charger.place for charger in scenario.chargers), *(night.place for night in found.nights)]
    names = {site.place: site.name for site in reversed((*scenario.depots, *scenario.chargers))}
    for place in dict.fromkeys(places):
        kw = sum(need.kw for need in found.needs if need.charger.place == place)
        yield Site(name=names[place], place=place, on_depot=place in scenario.depot_places, kw=kw)
