"""Which new chargers let buses run the trips that are unserved without them, or in a mixed fleet left to diesel."""

from collections.abc import Callable, Sequence

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Charger
from evsp_core.questions.candidates import with_chargers
from evsp_core.solvers.network.instance import prepare

_KIND = ["line", "from_lat", "from_lon", "to_lat", "to_lon", "distance_km", "duration_s", "given_kwh"]
_MOST_PAIRS = 40


class Rescue:
    """Whether a trip can be served does not depend on its time, so one trip stands for all of its kind."""

    def __init__(self, problem: Problem, candidates: Sequence[Charger]) -> None:
        trips = problem.timetable.trips.assign(given_kwh=problem.timetable.given_kwh.fillna(-1))
        is_heated = any(bus.auxiliary_kw for bus in problem.scenario.bus_types)
        free_s = trips["arrival_s"] + problem.layovers.of(trips["trip_id"].tolist())
        trips["duration_s"] = free_s - trips["departure_s"] if is_heated else 0
        lost = trips[trips["trip_id"].isin([trip.trip_id for trip in prepare(problem).unserved])]
        kinds = lost.assign(count=lost.groupby(_KIND)["trip_id"].transform("size")).drop_duplicates(_KIND)
        self._counts = dict(zip(kinds["trip_id"], kinds["count"], strict=True))
        if self._counts:
            self._problem = problem.with_only(kinds)
        at = {charger.place: charger for charger in candidates}
        ends = kinds.groupby(_KIND[1:5])["count"].sum().sort_values(ascending=False).index
        self._pairs = [(at[e[:2]], at[e[2:]]) for e in ends if e[:2] != e[2:] and e[:2] in at and e[2:] in at]
        self._ends = {place for e in ends for place in (e[:2], e[2:])}

    def unserved(self, added: Sequence[Charger]) -> int:
        if not self._counts:
            return 0
        return sum(self._counts[trip.trip_id] for trip in prepare(with_chargers(self._problem, added)).unserved)

    def left_by_each(
        self, added: Sequence[Charger], entrants: list[Charger], hurry: Callable[[], bool]
    ) -> dict[Charger, int]:
        """The trips that each entrant leaves unserved. In a hurry, it tries only the ends of those trips."""
        if not (before := self.unserved(added)):
            return dict.fromkeys(entrants, 0)
        return {
            entrant: self.unserved([*added, entrant]) if entrant.place in self._ends or not hurry() else before
            for entrant in entrants
        }

    def best_next(self, added: Sequence[Charger], entrants: list[Charger], hurry: Callable[[], bool]) -> list[Charger]:
        """The entrants that leave the fewest trips unserved."""
        left = self.left_by_each(added, entrants, hurry)
        fewest = min(left.values(), default=0)
        return [entrant for entrant in entrants if left[entrant] == fewest]

    def best_pair(self, added: Sequence[Charger]) -> tuple[Charger, ...] | None:
        """A long trip may need a charger at both ends, and then neither helps alone."""
        pairs = [pair for pair in self._pairs if not set(pair) & set(added)][:_MOST_PAIRS]
        return min(pairs, key=lambda pair: self.unserved([*added, *pair]), default=None)
