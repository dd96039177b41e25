"""All that a plan takes and that has a price: buses, plugs, sites, energy and power."""

from collections import Counter

from pydantic import Field

from evsp_core.analysis.sites import charging
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.schema import Record
from evsp_core.model.tariff import FLAT, Tariff


class Fleet(Record):
    bus_type: str
    buses: int
    battery_kwh: float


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


class Quantities(Record):
    """The figures of one day. `short_buses` are not full by morning, even with these plugs.

    The buses use `energy_kwh`, and charging loses `lost_kwh` more. `grid_kwh_by_hour` says when the grid gives it, and
    `peak_kw` is the sum of the chargers' peaks. `managed_for` is the digest of the tariff that all this is timed for.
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

    @property
    def buses(self) -> int:
        return sum(part.buses for part in self.fleet)

    @property
    def grid_kwh(self) -> float:
        return self.energy_kwh + self.lost_kwh


def quantities(problem: Problem, plan: Plan, tariff: Tariff = FLAT) -> Quantities:
    """Every charger of the scenario is built, with the further plugs that the day or the night needs."""
    scenario, found = problem.scenario, charging(problem, plan, tariff)
    types, counts = {bus.name: bus for bus in scenario.bus_types}, Counter(r.bus_type for r in plan.rotations)
    depots, built = scenario.depot_places, found.loads.keys()
    plugs = [
        Plugs(
            charger=charger.name,
            on_depot=charger.place in depots,
            power_kw=charger.power_kw,
            plugs=max(charger.plugs or 1, needed),
            given=charger.plugs if charger.name in built else 0,
            is_used=needed > 0 or charger.place in depots,
            needed=needed,
        )
        for charger, _, needed, _ in found.needs
        if needed or charger.name in built
    ]
    places = {charger.place for charger in scenario.chargers} | {night.place for night in found.nights}
    sessions = [session for need in found.needs for session in need.sessions]
    return Quantities(
        fleet=tuple(Fleet(bus_type=n, buses=counts[n], battery_kwh=types[n].battery_kwh) for n in types if counts[n]),
        plugs=tuple(plugs),
        depot_sites=len(places & depots),
        terminus_sites=len(places - depots),
        energy_kwh=plan.energy_kwh,
        trip_km=sum(event.km for rotation in plan.rotations for event in rotation.events if event.kind == "trip"),
        lower_bound=plan.lower_bound,
        unserved=len(plan.unserved),
        short_buses=sum(len(night.beyond_cure) for night in found.nights),
        lost_kwh=sum(session.grid_kwh - session.kwh for session in sessions),
        grid_kwh_by_hour=found.kwh_needed_by_hour,
        peak_kw=found.kw_needed,
        managed_for=tariff.digest,
        extra_buses=plan.extra_buses,
    )
