"""The report's first page."""

from collections.abc import Sequence

from evsp_core.analysis.checks import failures, in_a_clause
from evsp_core.analysis.comparison import verdicts
from evsp_core.analysis.cost_report import cost_verdict
from evsp_core.analysis.differences import differences
from evsp_core.analysis.fuels import electric_share, fleet_in_words, is_proven, proof_in_words
from evsp_core.exports.report.bars import cost_bars, fleet_bars
from evsp_core.exports.report.chapter import Chapter
from evsp_core.exports.report.parts import TextTable, Tile
from evsp_core.model.shifts import for_these_moves
from evsp_core.model.wording import buses, euros, trips_left_out

_MOST_COLUMNS = 4


class FirstPage:
    def __init__(self, chapters: Sequence[Chapter]) -> None:
        self.chapters, self.candidates = chapters, [chapter.candidate for chapter in chapters]
        self.costs = {chapter.name: chapter.costs for chapter in chapters}
        self.fleet_bars = fleet_bars(self.candidates)
        self.annual_bars, self.investment_bars = cost_bars(self.costs, True), cost_bars(self.costs, False)

    @property
    def answer(self) -> list[str]:
        """The first is the headline. It opens with the trips that the import left out, and ends with what fails."""
        first, *rest = cost_verdict(self.candidates, self.costs) if len(self.chapters) > 1 else self._fleet_in_words()
        losses = dict.fromkeys(
            trips_left_out(c.problem.timetable.trips_left_out, None if c.scenario.lines else len(c.problem.timetable))
            for c in self.chapters
            if c.problem.timetable.trips_left_out
        )
        return [" ".join([*(f"{loss} on import." for loss in losses), first]), *rest]

    def _fleet_in_words(self) -> list[str]:
        (chapter,) = self.chapters
        plan, timetable = chapter.plan, chapter.problem.timetable
        if not plan.rotations:
            return ["No trip of this timetable can be run with these buses and chargers."]
        trips = "The rest take" if timetable.trips_left_out else "This timetable takes"
        trips = "The trips that can be served take" if plan.unserved else trips
        trips += "" if is_proven(plan) else " at most"
        more = plan.fewest_buses - plan.diesel_buses
        diesel = f"{more:,} more than" if more else "no more than"
        failed = [check for check in failures(chapter.checks) if check.topic != "Trips" or plan.unserved]
        but = f" But the plan does not hold: {in_a_clause(failed)}." if failed else ""
        if plan.diesel:
            return [f"{trips} {fleet_in_words(plan)}, and {electric_share(plan)} of the distance is electric.{but}"]
        extra = f" This plan has {plan.buses:,}: {plan.extra_buses:,} more for tidier blocks." * bool(plan.extra_buses)
        return [f"{trips} {buses(plan.fewest_buses).replace(' ', ' electric ')}, {diesel} with diesel.{extra}{but}"]

    @property
    def tiles(self) -> list[Tile]:
        """For a single scenario."""
        (chapter,) = self.chapters
        plan, costs = chapter.plan, chapter.costs
        order, fleet = chapter.charging, ("Electric buses", f"{plan.buses:,}")
        if plan.diesel:
            fleet = "Electric + diesel buses", f"{len(plan.electric_rotations):,} + {plan.diesel.buses:,}"
        drivers = "with drivers" if "drivers" in costs.parts else "without drivers"
        per_km = f"€{costs.eur_per_km:,.2f} a km, {drivers}" if costs.eur_per_km else drivers
        return [
            Tile(*fleet, proof_in_words(plan, for_these_moves(chapter.problem.timetable))),
            Tile("Plugs to order", f"{order.plugs_needed:,}", f"with {order.kw_needed:,} kW of grid connection"),
            Tile("Investment", euros(costs.investment_eur), "buses, batteries, plugs, sites"),
            Tile("Cost a year", euros(costs.annual_eur), per_km),
        ]

    @property
    def table(self) -> TextTable:
        rows = [
            [
                c.name,
                *(f"{count:,}" for count in (c.plan.buses, len(failures(c.checks)), c.charging.plugs_needed, c.sites)),
                euros(c.costs.investment_eur),
                euros(c.costs.annual_eur),
            ]
            for c in self.chapters
        ]
        head = "Scenario", "Buses", "Checks failed", "Plugs to order", "Sites", "Investment", "Cost a year"
        return TextTable(head, rows, "tnnnnnn")

    @property
    def verdicts(self) -> list[str]:
        return verdicts(self.candidates)

    @property
    def differences(self) -> list[TextTable]:
        """As many tables as it takes to fit the page; none if nothing differs."""
        found = differences({candidate.name: candidate.problem for candidate in self.candidates})
        parts = [found.iloc[:, first : first + _MOST_COLUMNS] for first in range(0, found.shape[1], _MOST_COLUMNS)]
        return [
            TextTable(["", *part], list(part.itertuples()), "t" * (1 + part.shape[1])) for part in parts if len(part)
        ]
