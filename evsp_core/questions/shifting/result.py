"""The moves that were found, as a table and in words."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from pydantic import Field

from evsp_core.analysis.fuels import diesel_proof, split_in_words
from evsp_core.model.plan import DieselFleet, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.schema import Record
from evsp_core.model.shifts import BOUND_CAVEAT
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import buses, counted, with_proof
from evsp_core.questions.shifting.request import Shifting


class Group(NamedTuple):
    """Minutes by trip id. Together with the groups before it, they save `buses_saved` if batteries are no limit."""

    buses_saved: int
    minutes: dict[str, int]


class Fleet(NamedTuple):
    """The fewest buses found, their bound, and the fewest without batteries."""

    buses: int
    lower_bound: int
    diesel_buses: int


def fleet_of(plan: Plan) -> Fleet:
    return Fleet(plan.fewest_buses, plan.lower_bound, plan.diesel_buses)


class Moves(Record):
    """The fleet `before` and `after` them. Without a bus saved there are no `groups`.

    `diesel_with_moves` is the fleet without batteries for all the moves that were tried.
    If a mixed fleet has diesel buses without moves, `diesel_before` and `diesel_after` are what the moves are about.
    """

    groups: tuple[Group, ...]
    before: Fleet
    after: Fleet
    diesel_with_moves: int
    diesel_before: DieselFleet | None = Field(default=None, exclude_if=lambda fleet: fleet is None)
    diesel_after: DieselFleet | None = Field(default=None, exclude_if=lambda fleet: fleet is None)

    @property
    def _counted(self) -> tuple[Fleet | DieselFleet, Fleet | DieselFleet]:
        """The buses that are to be saved, before and after."""
        return self.diesel_before or self.before, self.diesel_after or self.after

    @property
    def minutes(self) -> dict[str, int]:
        return {trip_id: shift for group in self.groups for trip_id, shift in group.minutes.items()}

    def table(self, unmoved: Timetable) -> pd.DataFrame:
        """A row for each moved trip, by the bus that it saves. `departure_s` is the new time."""
        rows = [(*move, group.buses_saved) for group in self.groups for move in group.minutes.items()]
        table = pd.DataFrame(rows, columns=["trip_id", "shift_min", "buses_saved"])
        trips = unmoved.trips[["trip_id", "line", "from_stop", "to_stop", "departure_s"]]
        table = table.astype({"trip_id": "str", "shift_min": "int64", "buses_saved": "int64"}).merge(trips)
        table = table.rename(columns={"departure_s": "old_departure_s"})
        return table.assign(departure_s=table["old_departure_s"] + 60 * table["shift_min"])

    def group_names(self) -> dict[int, str]:
        """`Bus 1`, `Buses 2 to 3`, by each group's `buses_saved`."""
        names, before = {}, 0
        for saved, _ in self.groups:
            names[saved] = f"Buses {before + 1} to {saved}" if saved > before + 1 else f"Bus {saved}"
            before = saved
        return names | ({0: "All together"} if 0 in names else {})

    def answer(self, request: Shifting, problem: Problem) -> str:
        """The recommendation in one sentence."""
        (before, after), bus = self._counted, "diesel bus" if self.diesel_before else "bus"
        if not (minutes := self.minutes):
            return f"No moves of up to {request.max_min} min were found that save a {bus}."
        most, saved = max(map(abs, minutes.values())), counted(before.buses - after.buses, bus)
        trips = counted(len(problem.timetable), "trip")
        extra = ", before any extra buses for tidier blocks" * bool(
            problem.scenario.extra_buses and not self.diesel_before
        )
        return (
            f"Moving {len(minutes):,} of {trips} by up to {most} min saves {saved}: "
            f"{after.buses:,} in place of {before.buses:,}{extra}."
        )

    def proof(self) -> str:
        """How sure the answer is."""
        before, after = self.before, self.after
        if not self.groups:
            if (saved := before.diesel_buses - self.diesel_with_moves) > 0:
                return (
                    f"Without batteries, moves would save {buses(saved)}, but no such plan was found with them. "
                    "More time, chargers or larger batteries may help."
                )
            if before.buses == before.diesel_buses:
                return "More minutes or fewer locked lines may help."
            return (
                f"The timetable needs {buses(before.diesel_buses)} without batteries and {before.buses:,} with them, "
                "so chargers or larger batteries may save more than moves."
            )
        fleet = with_proof(after.buses, after.lower_bound)
        if diesel := self.diesel_after:
            fleet = f"{split_in_words(after.buses, diesel)}; {diesel_proof(diesel)}"
        words, (without, with_moves) = f"With the moves: {fleet}. {BOUND_CAVEAT}", self._counted
        if without.lower_bound < without.buses:
            sure = without.lower_bound - with_moves.buses
            words += f" Without moves, {without.lower_bound:,} might do, so "
            words += f"only a saving of {sure:,} is proven." if sure > 0 else "the saving is not proven."
        return words

    def order_caveat(self) -> str:
        saved, (before, after) = self.groups[-1].buses_saved, self._counted
        words = "Each group needs those before it. What a group saves is counted without batteries"
        if saved != before.buses - after.buses:
            return f"{words}, and that way all moves save {buses(saved)}. With batteries, only all were planned."
        return f"{words}; only all moves together were planned with them."


@dataclass(frozen=True)
class Shifted:
    """`problem` has the moved timetable, and `plan` is its verified plan. `unmoved_plan` is the best without moves."""

    moves: Moves
    problem: Problem
    plan: Plan
    unmoved_plan: Plan
