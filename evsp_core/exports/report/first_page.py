"""The report's first page."""

from collections.abc import Sequence
from functools import cached_property

from evsp_core.analysis.checks import failures, in_a_clause
from evsp_core.analysis.comparison import verdicts
from evsp_core.analysis.cost_report import cost_verdict, diesel_verdicts, tonnes, with_baselines
from evsp_core.analysis.differences import differences
from evsp_core.analysis.fuels import electric_share, fleet_in_words, is_proven, proof_in_words
from evsp_core.exports.report import advice
from evsp_core.exports.report.advice import Advice
from evsp_core.exports.report.bars import cost_bars, fleet_bars
from evsp_core.exports.report.chapter import Chapter
from evsp_core.exports.report.parts import Point, TextTable, Tile
from evsp_core.exports.report.risks import Case, risks
from evsp_core.model.shifts import for_these_moves
from evsp_core.model.wording import buses, trips_left_out

_MOST_COLUMNS = 4


class FirstPage:
    def __init__(self, chapters: Sequence[Chapter]) -> None:
        self.chapters, self.candidates = chapters, [chapter.candidate for chapter in chapters]
        self.costs = {chapter.name: chapter.costs for chapter in chapters}
        self.fleet_bars = fleet_bars(self.candidates)
        shown = with_baselines(self.costs)
        self.annual_bars, self.investment_bars = cost_bars(shown, True), cost_bars(shown, False)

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

    @cached_property
    def chosen(self) -> Chapter | None:
        """The cheapest of those that serve every trip that any of them serves."""
        every = frozenset().union(*(candidate.served for candidate in self.candidates))
        ranked = (chapter for chapter in self.chapters if chapter.candidate.served == every)
        return min(ranked, key=lambda chapter: chapter.costs.annual_eur, default=None)

    @cached_property
    def advice(self) -> Advice:
        if (chapter := self.chosen) is None:
            return Advice([], [])
        costs, points = chapter.costs, []
        if chapter.plan.electric_rotations:
            used, built = chapter.charging.plugs_needed, advice.bought(costs, "plugs")
            fewer = f" The plan uses {used:,} of these plugs." * (used < built)
            points += [
                Point("Buy", advice.buses_to_buy(costs)),
                Point("Build", advice.plugs_to_build(costs) + fewer),
                Point("Ask the utility", advice.utility_request({"": costs}, chapter.scenario)),
            ]
        if chapter.plan.diesel_rotations:
            points.append(Point("Keep", advice.diesel_to_keep(costs)))
        if chapter.plan.rotations:
            points.append(Point("It costs", f"The fleet {advice.yearly_cost(costs)}"))
        if chapter.plan.electric_rotations and (saving := advice.yearly_saving(costs)):
            points.append(Point("It saves", f"The fleet {saving}"))
        return Advice(points, risks([Case("", chapter.problem, chapter.plan, chapter.checks, costs)]))

    @property
    def tiles(self) -> list[Tile]:
        """For a single scenario."""
        (chapter,) = self.chapters
        plan, costs, units = chapter.plan, chapter.costs, chapter.units
        fleet = "Electric buses", f"{plan.buses:,}"
        if plan.diesel:
            fleet = "Electric + diesel buses", f"{len(plan.electric_rotations):,} + {plan.diesel.buses:,}"
        drivers = "with drivers" if "drivers" in costs.parts else "without drivers"
        if costs.eur_per_km:
            drivers = (
                f"{units.price(costs.eur_per_km * units.km_a_unit)} a {'mile' if units.miles else 'km'}, {drivers}"
            )
        against = advice.against_diesel_tiles(costs) if plan.electric_rotations else []
        return [
            Tile(*fleet, proof_in_words(plan, for_these_moves(chapter.problem.timetable))),
            Tile("Investment", units.money(costs.investment_eur), "buses and their charging"),
            *(against or [Tile("Cost a year", units.money(costs.annual_eur), drivers)]),
        ]

    @property
    def table(self) -> TextTable:
        rows = []
        for c in self.chapters:
            money, against = c.units.money, c.costs.against_diesel
            fleet = f"{len(c.plan.electric_rotations):,}" + f" + {len(c.plan.diesel_rotations):,}" * self._is_mixed
            counts = [f"{count:,}" for count in (len(failures(c.checks)), advice.bought(c.costs, "plugs"))]
            if self._is_mixed:
                counts[1] = tonnes(against.co2_tonnes_saved).removesuffix(" tonnes") if against else "–"
            sums = money(c.costs.investment_eur), money(c.costs.annual_eur)
            rows.append([c.name, fleet, *counts, *sums, money(against.extra_eur) if against else "–"])
        fleet = "Electric + diesel buses" if self._is_mixed else "Buses"
        third = "Tonnes of CO₂ saved a year" if self._is_mixed else "Plugs to build"
        head = "Scenario", fleet, "Checks failed", third, "Investment", "Cost a year", "Above diesel, a year"
        return TextTable(head, rows, "tnnnnnn")

    @property
    def _is_mixed(self) -> bool:
        return any(chapter.plan.diesel for chapter in self.chapters)

    @property
    def against_diesel(self) -> list[str]:
        return diesel_verdicts(self.costs)

    @property
    def verdicts(self) -> list[str]:
        return verdicts(self.candidates)

    @property
    def differences(self) -> list[TextTable]:
        """As many tables as it takes to fit the page; none if nothing differs."""
        found = differences(
            {candidate.name: candidate.problem for candidate in self.candidates}, self.chapters[0].units
        )
        parts = [found.iloc[:, first : first + _MOST_COLUMNS] for first in range(0, found.shape[1], _MOST_COLUMNS)]
        return [
            TextTable(["", *part], list(part.itertuples()), "t" * (1 + part.shape[1])) for part in parts if len(part)
        ]
