"""Each depot's night in a managed plan: who is short in the morning, and what would cure that."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from evsp_core.analysis.load import PLANS_KEPT, Session, load_of, sessions_of, whole_kw
from evsp_core.model.clock import DAY_S
from evsp_core.model.places import Place
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.presets import PLUG_KW
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType, Charger, unused_name
from evsp_core.model.tariff import FLAT
from evsp_core.solvers.charging.managed import managed as managed_anew

_WORTH_CURING_KWH = 1.0


class Stay(NamedTuple):
    """A bus from the end of its `rotation` until it leaves for `next_bus`. It then lacks `missing_kwh` for that."""

    rotation: Rotation
    bus_type: BusType
    arrival_s: int
    departure_s: int
    next_bus: int
    missing_kwh: float


class Need(NamedTuple):
    """What a charger has to do in `sessions`, and the most plugs and kW that this takes at once."""

    charger: Charger
    sessions: list[Session]
    plugs: int
    kw: int

    @property
    def lacks_plugs(self) -> bool:
        return self.plugs > (self.charger.plugs or math.inf)

    @property
    def lacks_kw(self) -> bool:
        return self.kw > (whole_kw(self.charger.grid_kw) if self.charger.grid_kw else math.inf)


class Cure(NamedTuple):
    """The night with the limits of the depot's chargers lifted, or with a typical charger if it has none."""

    needs: list[Need]
    stays: list[Stay]


@dataclass(frozen=True, eq=False)
class Night:
    """One depot, or several in one place, since those share their chargers. It has a `cure` only if that helps.

    Its `stays` are those of the electric buses, which in a mixed fleet stand `beside_diesel` ones.
    """

    depot: str
    place: Place
    chargers: list[Charger]
    stays: list[Stay]
    cure: Cure | None = None
    beside_diesel: bool = False

    @property
    def short_buses(self) -> int:
        return sum(stay.missing_kwh > 0 for stay in self.stays)

    @property
    def missing_kwh(self) -> float:
        return sum(stay.missing_kwh for stay in self.stays)

    @property
    def beyond_cure(self) -> list[Stay]:
        """The buses that stay short whatever plugs and grid connection the depot has."""
        return [stay for stay in (self.cure or self).stays if stay.missing_kwh]


@lru_cache(maxsize=PLANS_KEPT)
def nights(problem: Problem, plan: Plan) -> tuple[Night, ...]:
    """For each depot that houses an electric bus of the managed plan."""
    found = _nights_as_set(problem, plan)
    limited = [n for n in found if n.short_buses and (not n.chargers or any(c.plugs or c.grid_kw for c in n.chargers))]
    cures = _cures(problem, plan, limited) if limited else {}
    return tuple(replace(night, cure=cures.get(night.place)) for night in found)


def _nights_as_set(problem: Problem, plan: Plan) -> list[Night]:
    scenario, by_number = problem.scenario, {rotation.bus: rotation for rotation in plan.rotations}
    places, types = {d.name: d.place for d in scenario.depots}, {bus.name: bus for bus in scenario.bus_types}
    stays: dict[Place, list[Stay]] = {place: [] for place in places.values()}
    for rotation in plan.electric_rotations:
        last, tomorrow = rotation.events[-1], rotation if rotation.next_bus is None else by_number[rotation.next_bus]
        times = problem.layovers.free_s(last), tomorrow.events[0].start_s + DAY_S
        stay = Stay(rotation, types[rotation.bus_type], *times, tomorrow.bus, _missing_kwh(rotation))
        stays[places[rotation.depot]].append(stay)
    return [
        Night(
            " and ".join(name for name in places if places[name] == place),
            place,
            [charger for charger in scenario.chargers if charger.place == place],
            own,
            beside_diesel=bool(plan.diesel_rotations),
        )
        for place, own in stays.items()
        if own
    ]


def _missing_kwh(rotation: Rotation) -> float:
    """A curve that ends at 0 kW never fills the battery, so the last 0.1 % do not count."""
    kwh = rotation.full_kwh - rotation.morning_kwh
    return kwh if rotation.next_bus is None and kwh >= 0.001 * rotation.full_kwh + 0.01 else 0.0


def _cures(problem: Problem, plan: Plan, short: list[Night]) -> dict[Place, Cure]:
    """They aim for the lowest peak whatever the tariff, since they are to say how little would do."""
    chargers = {charger.name: charger for charger in problem.scenario.chargers}
    for night in short:
        if not night.chargers:
            name, (lat, lon) = unused_name(night.depot, chargers), night.place
            chargers[name] = Charger(name=name, lat=lat, lon=lon, power_kw=PLUG_KW["depot"])
    places = {night.place for night in short}
    lifted = tuple(c.changed(plugs=None, grid_kw=None) if c.place in places else c for c in chargers.values())
    trips = problem.timetable.trips
    if plan.unserved:  # a new charger might bring one of them within reach, which the verifier would object to
        problem = problem.with_only(trips[~trips["trip_id"].isin(plan.unserved_ids)])
    scenario = problem.scenario.model_copy(update={"chargers": lifted, "lines": None})
    problem = Problem(problem.timetable, scenario, problem.deadheads)
    by_day = tuple(replace(rotation, night=()) for rotation in plan.rotations)
    untimed = replace(plan, rotations=by_day, unserved=(), hard_trips=(), managed_for=None)
    cured = managed_anew(problem, untimed, FLAT)
    sessions, after = sessions_of(scenario, cured), {night.place: night for night in _nights_as_set(problem, cured)}
    cures = {}
    for before in short:
        night = after[before.place]
        gains = night.short_buses < before.short_buses or night.missing_kwh < before.missing_kwh - _WORTH_CURING_KWH
        if gains or not before.chargers:
            needs = [need_of(chargers[charger.name], sessions[charger.name]) for charger in night.chargers]
            cures[night.place] = Cure(needs, night.stays)
    return cures


def need_of(charger: Charger, sessions: list[Session]) -> Need:
    load = load_of(sessions)
    return Need(charger, sessions, int(load.plugs.max()), whole_kw(load.kw.max()))
