"""All that a plan takes and that has a price: buses, plugs, sites and energy."""

from collections import Counter

from evsp_core.analysis.load import Session, day_sessions, plugs_in_use
from evsp_core.analysis.night.depots import Home, Night, homes, nights, yard_of
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.model.schema import Record


class Fleet(Record):
    bus_type: str
    buses: int
    battery_kwh: float


class Plugs(Record):
    """The plugs to buy for a charger. `given` is its limit in the scenario: 0 if the scenario lacks the charger."""

    charger: str
    on_depot: bool
    power_kw: float
    plugs: int
    given: int | None
    is_used: bool


class Quantities(Record):
    """`energy_kwh` and `trip_km` are those of one day. `short_buses` are not full by morning, even with these plugs."""

    fleet: tuple[Fleet, ...]
    plugs: tuple[Plugs, ...]
    depot_sites: int
    terminus_sites: int
    energy_kwh: float
    trip_km: float
    lower_bound: int
    unserved: int
    short_buses: int

    @property
    def buses(self) -> int:
        return sum(part.buses for part in self.fleet)


def quantities(problem: Problem, plan: Plan) -> Quantities:
    """Every charger of the scenario is built, with the further plugs that the day or the night needs."""
    scenario = problem.scenario
    types, counts = {bus.name: bus for bus in scenario.bus_types}, Counter(r.bus_type for r in plan.rotations)
    depots, by_day, occupied = scenario.depot_places, day_sessions(scenario, plan), homes(scenario, plan)
    plugs = {c.name: _by_day(c, by_day[c.name], c.place in depots) for c in scenario.chargers}
    added, short_buses = [], 0
    for home, night in zip(occupied, nights(scenario, plan), strict=True):
        main, short = _by_night(home, night)
        short_buses += short
        if home.is_built:
            plugs[main.charger] = main
        elif main.plugs:
            added.append(main)
    places = {charger.place for charger in scenario.chargers} | {home.chargers[0].place for home in occupied}
    return Quantities(
        fleet=tuple(Fleet(bus_type=n, buses=counts[n], battery_kwh=types[n].battery_kwh) for n in types if counts[n]),
        plugs=(*plugs.values(), *added),
        depot_sites=len(places & depots),
        terminus_sites=len(places - depots),
        energy_kwh=plan.energy_kwh,
        trip_km=sum(event.km for rotation in plan.rotations for event in rotation.events if event.kind == "trip"),
        lower_bound=plan.lower_bound,
        unserved=len(plan.unserved),
        short_buses=short_buses,
    )


def _by_day(charger: Charger, sessions: list[Session], on_depot: bool) -> Plugs:
    return Plugs(
        charger=charger.name,
        on_depot=on_depot,
        power_kw=charger.power_kw,
        plugs=max(charger.plugs or 1, int(plugs_in_use(sessions).max()) if sessions else 0),
        given=charger.plugs,
        is_used=bool(sessions) or on_depot,
    )


def _by_night(home: Home, night: Night) -> tuple[Plugs, int]:
    """The plugs of the depot's main charger, and the buses that no number of them fills."""
    own = [_by_day(charger, used, True) for charger, used in zip(home.chargers, home.used, strict=True)]
    # The night must make do with the plugs that are paid for, also at a second charger that has no limit.
    paid = [charger.changed(plugs=part.plugs) for charger, part in zip(home.chargers, own, strict=True)]
    yard = yard_of(home._replace(chargers=paid))
    main = own[yard.main] if home.is_built else own[0].changed(plugs=0, given=0)
    enough = night.enough_plugs
    if night.leans_on_unlimited:
        _, enough = yard.plugs_needed(yard.plenty if main.given is None else main.plugs)
    return main.changed(plugs=max(main.plugs, enough)), yard.beyond_plugs
