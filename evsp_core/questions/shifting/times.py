"""When and where the trips begin and end, and what their moves must respect whichever bus runs them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evsp_core.model.connections import NONE, links_among_trips, todays_followers
from evsp_core.model.deadheads import termini_and_sites
from evsp_core.model.layovers import layovers_of
from evsp_core.model.problem import Problem
from evsp_core.questions.shifting.request import Shifting
from evsp_core.readers.tables.times import MAX_CLOCK_S

Rows = NDArray[np.intp]


class Gaps(NamedTuple):
    """The shift of each trip in `second`, less that of the one in `first`, must be at least `need_min`."""

    first: Rows
    second: Rows
    need_min: Rows


class Times:
    """Trips are numbered by their row in the unmoved timetable.

    `allowed[trip, reach + shift]` says whether a trip may move by that many minutes. No move that keeps the `rules`
    changes a layover or one of today's connections.
    """

    def __init__(self, problem: Problem, request: Shifting, unserved: set[str]) -> None:
        trips, self.reach = problem.timetable.trips, request.max_min
        self.ids: list[str] = trips["trip_id"].tolist()
        self.start_s, self.end_s = trips["departure_s"].to_numpy(), trips["arrival_s"].to_numpy()
        self.free_s = self.end_s + problem.layovers.of(self.ids)
        self.served = ~trips["trip_id"].isin(unserved).to_numpy()
        self.origin, self.target, self.link_s = _places(problem)

        shift_s = 60 * np.arange(-self.reach, self.reach + 1)
        self.allowed = (self.start_s[:, None] + shift_s >= 0) & (self.end_s[:, None] + shift_s <= MAX_CLOCK_S)
        self.allowed[~self.served | trips["line"].isin(request.locked_lines).to_numpy()] = False
        self.allowed[:, self.reach] = True

        rules = [*self._order_on_lines(problem), *self._todays_blocks(problem), self._linked_trips(problem)]
        first, second, need_min = map(np.concatenate, zip(*rules, strict=True))
        binding = need_min > -2 * self.reach
        self.rules = Gaps(first[binding], second[binding], need_min[binding])

    def __len__(self) -> int:
        return len(self.ids)

    def late_min(self, first: Rows, second: Rows) -> Rows:
        """By how many minutes the bus of one unmoved trip misses the other; negative if there are some to spare."""
        ready_s = self.free_s[first] + self.link_s[self.target[first], self.origin[second]]
        return _minutes_up(ready_s - self.start_s[second])

    def _order_on_lines(self, problem: Problem) -> Iterator[Gaps]:
        """The trips of a line leave each terminus in the same order as before, and reach each in the same order."""
        lines = problem.timetable.trips["line"]
        ends = (self.origin, self.target, self.start_s), (self.target, self.origin, self.end_s)
        for here, there, time_s in ends:
            keys = np.where(lines == "", there, NONE), here, lines.factorize()[0]  # without lines, go by both ends
            order = np.lexsort((time_s, *keys))
            for step in range(1, len(order)):
                first, second = order[:-step], order[step:]
                gap_s = time_s[second] - time_s[first]
                near = (gap_s <= 120 * self.reach) & np.all([key[first] == key[second] for key in keys], axis=0)
                if not near.any():
                    break
                near &= gap_s > 0
                yield Gaps(first[near], second[near], _minutes_up(1 - gap_s[near]))

    def _todays_blocks(self, problem: Problem) -> Iterator[Gaps]:
        """A block keeps its order. Where it sets the layovers, no move may shorten or lengthen one."""
        followers, scenario = todays_followers(problem.timetable), problem.scenario
        first = np.flatnonzero(followers != NONE)
        second = followers[first]
        yield Gaps(first, second, np.minimum(0, _minutes_up(self.start_s[first] + 1 - self.start_s[second])))
        if scenario.layover_at_most_today:
            yield Gaps(first, second, np.minimum(0, _minutes_up(self.free_s[first] - self.start_s[second])))
            full_s = layovers_of(problem.timetable, scenario.changed(layover_at_most_today=False)).of(self.ids)
            cut_short = (self.free_s - self.end_s < full_s)[first]
            yield Gaps(second[cut_short], first[cut_short], np.zeros(cut_short.sum(), np.intp))

    def _linked_trips(self, problem: Problem) -> Gaps:
        """One bus can still run both, and if it could not, they get no closer."""
        first, second = np.array(links_among_trips(problem.timetable), np.intp).reshape(-1, 2).T
        return Gaps(first, second, np.minimum(0, self.late_min(first, second)))


def _minutes_up(seconds: Rows) -> Rows:
    return -(-seconds // 60)


def _places(problem: Problem) -> tuple[Rows, Rows, NDArray[np.int32]]:
    """The numbers of each trip's two termini, and the least seconds between termini."""
    trips, scenario = problem.timetable.trips, problem.scenario
    termini, sites = termini_and_sites(problem.timetable, scenario)
    numbers, count = {where: number for number, where in enumerate(termini + sites)}, len(termini)
    origin, target = (
        np.array([numbers[where] for where in zip(trips[f"{end}_lat"], trips[f"{end}_lon"], strict=True)])
        for end in ("from", "to")
    )
    leg_s = problem.deadheads.matrices(termini + sites, scenario.deadhead)[1]
    link_s = leg_s[:count, :count].copy()
    for charger in scenario.chargers if problem.deadheads else ():  # in a table, a detour may be quicker
        via = numbers[charger.place]
        np.minimum(link_s, leg_s[:count, via, None] + charger.shortest_stay_s + leg_s[via, :count], out=link_s)
    return origin, target, link_s
