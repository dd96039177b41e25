"""A map without a background: lines, termini, chargers and depots."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby

import pandas as pd
from markupsafe import Markup

from evsp_core.charts import style
from evsp_core.exports.report.parts import Figure, Key
from evsp_core.exports.report.svg import LETTER_PX, WIDTH, course, line, picture, round_step, tag, text
from evsp_core.model.places import EARTH_RADIUS_KM, Place
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.units import Units

_MOST_PX, _MARGIN_PX = 380, 26
_MOST_LABELS = 15
_DIRECTIONS = ((0, -1), (0, 1), (-1, 0), (1, 0))
_LINE, _DEPOT, _CHARGER = "#aab6c2", "#1d2a30", "#0b7268"

Pixel = tuple[float, float]
Box = tuple[float, float, float, float]


def network_figure(problem: Problem, plan: Plan, numbers: Mapping[str, int], units: Units) -> Figure:
    """`numbers` has the number that each charger bears in the table beside the map."""
    timetable, scenario = problem.timetable, problem.scenario
    trips, termini = timetable.trips, timetable.termini
    courses = [path.points for path in timetable.paths]
    courses += _ends(trips[~trips["line"].isin({path.line for path in timetable.paths})])
    unserved = _ends(trips[trips["trip_id"].isin([trip.trip_id for trip in plan.unserved])])
    stops = list(zip(termini["lat"].tolist(), termini["lon"].tolist(), strict=True))
    sites = [site.place for site in (*scenario.depots, *scenario.chargers)]
    at, height, px_per_km = _projection([*stops, *sites, *(place for points in courses for place in points)])
    dots = "".join(dict.fromkeys("M{:.0f} {:.0f}h0".format(*at(stop)) for stop in stops))
    marks = [
        tag("rect", width=WIDTH, height=round(height), rx=6, fill="#f4f6f7"),
        tag("path", d=_drawn(courses, at), stroke=_LINE, stroke_width=1.1, class_="route"),
        tag("path", d=_drawn(unserved, at), stroke=style.RED, stroke_width=2, stroke_dasharray="5 4", class_="route"),
        tag("path", d=dots, stroke="#6c7a86", stroke_width=4 if len(stops) < 300 else 2.5, class_="route"),
        *_sites(problem, numbers, at, height),
    ]
    px_a_unit = px_per_km * units.km_a_unit
    length = round_step(120 / px_a_unit)
    marks.append(line(14, height - 12, 14 + length * px_a_unit, height - 12, "ruler"))
    marks.append(text(f"{length:g} {units.distance_unit}", 14, height - 22, style="halo"))
    keys = [Key("Line", _LINE, "rule"), Key("Terminus", "#6c7a86", "dot"), Key("Depot", _DEPOT)]
    keys += [Key("Charger", _CHARGER, "disc")] * bool(scenario.chargers)
    keys += [Key("Unserved trips", style.RED, "rule")] * bool(unserved)
    return Figure(picture(height, "Map of the network", marks), keys)


def _ends(trips: pd.DataFrame) -> list[tuple[Place, ...]]:
    ends = trips[["from_lat", "from_lon", "to_lat", "to_lon"]].drop_duplicates().to_numpy().tolist()
    return [((a, b), (c, d)) for a, b, c, d in ends]


def _projection(places: list[Place]) -> tuple[Callable[[Place], Pixel], float, float]:
    """North is up. Also the map's height, and its pixels to a kilometre."""
    (south, north), (west, east) = ((min(values), max(values)) for values in zip(*places, strict=True))
    squeeze = max(0.01, math.cos(math.radians((south + north) / 2)))
    wide, high = max((east - west) * squeeze, 0.005), max(north - south, 0.005)
    px = min((WIDTH - 4 * _MARGIN_PX) / wide, (_MOST_PX - 2 * _MARGIN_PX) / high)
    height = max(140.0, high * px + 2 * _MARGIN_PX)

    def at(place: Place) -> Pixel:
        right, up = place[1] - (west + east) / 2, place[0] - (south + north) / 2
        return WIDTH / 2 + right * squeeze * px, height / 2 - up * px

    return at, height, px / math.radians(EARTH_RADIUS_KM)


def _drawn(courses: list[tuple[Place, ...]], at: Callable[[Place], Pixel]) -> str:
    """In half pixels, and each course once, which keeps a large city small."""
    rounded = ([(round(2 * x) / 2, round(2 * y) / 2) for x, y in map(at, points)] for points in courses if points)
    return "".join(dict.fromkeys(course(point for point, _ in groupby(points)) for points in rounded))


def _sites(
    problem: Problem, numbers: Mapping[str, int], at: Callable[[Place], Pixel], height: float
) -> Iterator[Markup]:
    scenario, named = problem.scenario, []
    homes = scenario.depot_places
    for depot in scenario.depots:
        x, y = at(depot.place)
        yield tag("rect", x=x - 7, y=y - 7, width=14, height=14, rx=2, fill=_DEPOT, stroke="white")
        named.append((depot.name, x, y))
    taken = [(x - 8, y - 8, x + 8, y + 8) for _, x, y in named]
    for charger in sorted(scenario.chargers, key=lambda charger: numbers[charger.name]):
        x, y = _beside(*at(charger.place), taken)
        if charger.place not in homes and len(scenario.chargers) <= _MOST_LABELS:
            named.append((charger.name, x, y))
        yield tag("circle", cx=x, cy=y, r=8.5, fill=_CHARGER, stroke="white")
        yield text(str(numbers[charger.name]), x, y - 0.5, "middle", "number")
        taken.append((x - 8, y - 8, x + 8, y + 8))
    for name, x, y in named:
        yield from _label(name if len(name) <= 32 else f"{name[:31]}…", x, y, taken, height)


def _beside(x: float, y: float, taken: list[Box]) -> Pixel:
    """A marker that would cover another steps aside, if there is room."""
    spots = ((x + step * dx, y + step * dy) for step in (0, 6, 11, 16) for dx, dy in _DIRECTIONS)
    return next(((a, b) for a, b in spots if _is_free((a - 7, b - 7, a + 7, b + 7), taken)), (x, y))


def _is_free(box: Box, taken: list[Box]) -> bool:
    left, top, right, bottom = box
    return not any(left < c and a < right and top < d and b < bottom for a, b, c, d in taken)


def _label(name: str, x: float, y: float, taken: list[Box], height: float) -> Iterator[Markup]:
    """On the first side that has room. A charger without a label still has its number."""
    width = LETTER_PX * len(name)
    for left, middle in ((x + 11, y), (x - 11 - width, y), (x - width / 2, y + 17), (x - width / 2, y - 17)):
        box = left, middle - 7, left + width, middle + 7
        if 0 < left < WIDTH - width and 7 < middle < height - 7 and _is_free(box, taken):
            taken.append(box)
            anchor, spot = ("start", left) if left > x else ("end", left + width) if middle == y else ("middle", x)
            yield text(name, spot, middle, anchor, "halo")
            return
