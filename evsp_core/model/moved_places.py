"""Settings for another timetable, in which a terminus may stand at another of its stops."""

from dataclasses import replace

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable


def terminus_moves(old: Timetable, new: Timetable, radius_m: float) -> dict[Place, Place]:
    """For each terminus that `new` lacks, its nearest one within the radius."""
    old_places, new_places = ([*zip(t.termini["lat"], t.termini["lon"], strict=True)] for t in (old, new))
    moves = {}
    for lat, lon in set(old_places) - set(new_places):
        km = great_circle_km(lat, lon, new.termini["lat"], new.termini["lon"])
        if km.min() * 1000 <= radius_m:
            moves[lat, lon] = new_places[km.argmin()]
    return moves


def with_places_moved(
    scenario: Scenario, deadheads: DeadheadTable, moves: dict[Place, Place]
) -> tuple[Scenario, DeadheadTable]:
    """The settings without their choice of trips. A row of the table that stays comes before one that moves onto it."""

    def moved(where: Place) -> Place:
        return moves.get(where, where)

    sites = {
        field: [site.changed(lat=moved(site.place)[0], lon=moved(site.place)[1]) for site in sites]
        for field, sites in (("depots", scenario.depots), ("chargers", scenario.chargers))
    }
    rows = {(moved(origin), moved(target)): leg for (origin, target), leg in deadheads.rows.items()}
    rows |= {pair: leg for pair, leg in deadheads.rows.items() if pair == tuple(map(moved, pair))}
    return scenario.changed(date=None, route_types=None, lines=None, **sites), replace(deadheads, rows=rows)
