"""What the report says about one scenario."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from evsp_core.analysis import cost_report
from evsp_core.analysis.blocks import report as block_report
from evsp_core.analysis.blocks.beside import (
    beside_in_words,
    beside_today,
    definitions,
    doubts_about_today,
    share_in_words,
)
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.checks import checks
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import KM_A_YEAR, LITRES_A_YEAR, Costs, costs, quantities
from evsp_core.analysis.diesel_baseline import diesel_baseline
from evsp_core.analysis.extra_buses import fleet_step_table
from evsp_core.analysis.night.report import verdict
from evsp_core.analysis.order import order_in_words, order_notes
from evsp_core.analysis.sites import charging
from evsp_core.analysis.stress.replay import replay
from evsp_core.analysis.stress.report import USUAL_STRESS, answer, stress_table
from evsp_core.exports.report import day
from evsp_core.exports.report.network import network_figure
from evsp_core.exports.report.parts import Figure, TextTable
from evsp_core.exports.settings_in_words import bus_details, day_rule, fuel_rule, layover_rule, line_rules
from evsp_core.model.clock import format_clock
from evsp_core.model.plan import Unserved
from evsp_core.model.prices import Prices
from evsp_core.model.wording import buses, counted, curve_in_words, first_of

_MOST_LINES = 8
_MOST_STEPS = 10


class Chapter:
    def __init__(self, candidate: Candidate, prices: Prices) -> None:
        self.candidate, self.prices, self.name = candidate, prices, candidate.name
        self.problem, self.scenario = candidate.problem, candidate.problem.scenario
        self.charging, self.units = charging(self.problem, candidate.plan, prices.tariff), prices.units
        self.plan = self.charging.plan
        self.checks = checks(self.problem, candidate.plan, prices.tariff)
        self.quantities = quantities(self.problem, self.plan, prices.tariff)

    @cached_property
    def costs(self) -> Costs:
        return costs(self.quantities, self.prices, diesel_baseline(self.problem))

    @property
    def order(self) -> tuple[str, str]:
        """The answer, and what it rests on."""
        return order_in_words(self.charging), " ".join(order_notes(self.charging))

    @property
    def causes(self) -> str:
        causes = fleet_causes(self.problem, self.plan, self.prices.tariff)
        return causes.in_words() if causes else ""

    @property
    def driving(self) -> str:
        q, far = self.quantities, self.units.distance
        driven = f"In a day the buses drive {far(q.trip_km)} in service and {far(self.plan.deadhead_km)} empty"
        if self.plan.diesel:
            electric = far(self.plan.electric_km)
            return f"{driven}. Electric buses drive {electric} of that, and use {q.energy_kwh:,.0f} kWh."
        return f"{driven}, and use {q.energy_kwh:,.0f} kWh."

    @property
    def bad_day(self) -> str:
        return answer(USUAL_STRESS, stress_table(replay(self.problem, self.plan, USUAL_STRESS)))

    @cached_property
    def blocks(self) -> list[str]:
        found = check_blocks(self.problem)
        if found.table.empty:
            return []
        opening = f"A block is a chain of trips that one bus runs today. {block_report.answer(found, self.units)}"
        return [opening, *block_report.findings(found), " ".join(block_report.caveats(found, self.scenario))]

    @property
    def beside_today(self) -> tuple[TextTable, str]:
        """The table, and what it must be read with."""
        table = beside_in_words(beside_today(self.problem, self.plan), self.units)
        notes = " ".join([*definitions(self.problem), *doubts_about_today(self.problem, self.plan)])
        return TextTable(["", *table], list(table.itertuples()), "t" + "n" * table.shape[1]), notes

    @property
    def fleet_steps(self) -> TextTable:
        """At most `_MOST_STEPS`, picked evenly, with the first and the last."""
        steps = fleet_step_table(self.problem.timetable, self.plan)
        steps = steps.iloc[np.linspace(0, len(steps) - 1, min(len(steps), _MOST_STEPS)).round().astype(int)]
        rows = [
            [
                *(f"{step[name]:,}" for name in ("buses", "extra_buses")),
                f"{step['lines_a_bus']:.1f}",
                share_in_words(step.get("connections_kept_percent")),
                f"{step['deadhead_km'] / self.units.km_a_unit:,.0f}",
            ]
            for step in steps.to_dict("records")
        ]
        head = "Buses", "Extra", "Lines a bus", "Connections kept", f"Deadheads ({self.units.distance_unit})"
        return TextTable(head, rows, "nnnnn")

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The charger that delivers most is number 1."""
        sites = self.charging.sites
        order = (-sites["day_kwh"] - sites["night_kwh"]).argsort(kind="stable")
        return {name: number for number, name in enumerate(sites["charger"].iloc[order], start=1)}

    @property
    def map(self) -> Figure:
        return network_figure(self.problem, self.plan, self.numbers, self.units)

    @cached_property
    def gantt(self) -> Figure | None:
        return day.gantt(self.scenario, self.plan) if self.plan.rotations else None

    @cached_property
    def load(self) -> Figure | None:
        return day.load_chart(self.charging, [p.charger for p in self.quantities.plugs if p.on_depot and p.given != 0])

    @property
    def chargers(self) -> TextTable:
        """The limits as they are set, and what to order. A depot without a charger has no number."""
        sites, rows = self.charging.with_bare_depots.set_index("charger").to_dict("index"), []
        needs = {need.charger.name: need for need in self.charging.needs}
        for name in (*self.numbers, *self.charging.supposed):
            site, (charger, sessions, plugs, kw) = sites[name], needs[name]
            limits = (f"{limit:,.10g}" if limit else "none" for limit in (charger.plugs, charger.grid_kw))
            figures = site["stops"], sum(session.grid_kwh for session in sessions), plugs, kw
            number = str(self.numbers.get(name, "new"))
            rows.append([number, name, f"{charger.power_kw:,g}", *limits, *(f"{figure:,.0f}" for figure in figures)])
        head = "No.", "Charger", "kW a plug", "Plug limit", "Grid limit (kW)", "Stops by day", "kWh a day"
        return TextTable((*head, "Plugs to order", "kW to order"), rows, "ttnnnnnnn")

    @property
    def nights(self) -> list[tuple[str, str]]:
        """Each depot's name with its sentences."""
        return [(night.depot, " ".join(verdict(night))) for night in self.charging.nights]

    @property
    def unserved(self) -> TextTable:
        return self._by_line(self.plan.unserved)

    @property
    def hard_trips(self) -> TextTable:
        return self._by_line(self.plan.hard_trips)

    def _by_line(self, listed: Sequence[Unserved]) -> TextTable:
        """A row for each line, the worst first."""
        reasons, trips = {trip.trip_id: trip.reason for trip in listed}, self.problem.timetable.trips
        groups, totals = trips[trips["trip_id"].isin(reasons)].groupby("line"), trips["line"].value_counts()
        ranked, rows = sorted((own for _, own in groups), key=len, reverse=True), []
        for own in ranked[:_MOST_LINES]:
            first = own.iloc[0]
            when = format_clock(first["departure_s"], with_seconds=False)
            example = f"{when} from {first['from_stop']}: {reasons[first['trip_id']]} (trip {first['trip_id']})"
            rows.append([first["line"], f"{len(own):,} of {totals[first['line']]:,}", example])
        if rest := ranked[_MOST_LINES:]:
            rows.append(["Others", f"{sum(map(len, rest)):,}", first_of([own["line"].iloc[0] for own in rest], 30)])
        return TextTable(("Line", "Trips", "The first of them"), rows, "tnt")

    @property
    def bill(self) -> TextTable:
        """The items, with plugs of one price together."""
        sums: dict[tuple[str, str], list[float]] = {}
        units = self.units
        local = {
            KM_A_YEAR: (units.km_a_unit, f"{units.distance_unit} a year"),
            LITRES_A_YEAR: (units.litres_a_unit, f"{units.volume_unit} a year"),
        }
        for metric in self.costs.items:
            size, unit = local.get(metric.unit, (1, metric.unit))
            item = metric._replace(quantity=metric.quantity / size, unit=unit, unit_eur=metric.unit_eur * size)
            label = {
                "buses": f"{item.unit.capitalize()}, {item.name}",
                "diesel_buses": f"Diesel {item.unit}, {item.name}",
                "batteries": f"Batteries, {item.name} (kWh)",
                "plugs": item.unit.capitalize().replace("kw", "kW"),
                "sites": f"Sites at {item.name.lower()}",
                "grid": f"Grid connection ({item.unit})",
                "diesel": f"Fuel for {item.name.lower()} ({item.unit})",
                "maintenance": f"Maintenance of {item.name.lower()} ({item.unit})",
            }.get(item.part, f"{item.name} ({item.unit})")
            key = label, f"{item.unit_eur:,.0f}" if item.unit_eur >= 100 else f"{item.unit_eur:.4g}"
            figures = item.quantity, item.investment_eur, item.annual_eur
            sums[key] = [a + b for a, b in zip(sums.get(key, [0.0] * 3), figures, strict=True)]
        rows = [
            [label, f"{n:,.0f}", each, _rounded(once), _rounded(a_year)]
            for (label, each), (n, once, a_year) in sums.items()
        ]
        rows.append(["Total", "", "", _rounded(self.costs.investment_eur), _rounded(self.costs.annual_eur)])
        sums_of_money = (f"{name} ({units.currency})" for name in ("Each", "Investment", "A year"))
        return TextTable(("Item", "Quantity", *sums_of_money), rows, "tnnnn", has_total=True)

    @property
    def cost_notes(self) -> list[str]:
        guesses = cost_report.bus_price_notes(cost_report.types_in([self.quantities]), self.prices)
        return cost_report.year_notes({self.name: self.costs}) + cost_report.cost_notes(self.quantities) + guesses

    @property
    def bus_types(self) -> TextTable:
        counts, rows = Counter(rotation.bus_type for rotation in self.plan.electric_rotations), []
        for bus in self.scenario.bus_types:
            others = "all" if len(self.scenario.bus_types) == 1 else "all others"
            kwh = bus.consumption_kwh_per_km * self.units.km_a_unit
            figures = f"{bus.battery_kwh:,g}", f"{bus.reserve_percent:g}", f"{kwh:.4g}", f"{bus.usable_kwh / kwh:,.0f}"
            rows.append([bus.name, first_of(list(bus.lines or [others]), 12), f"{counts[bus.name]:,}", *figures])
        fleet = "Electric buses" if self.plan.diesel else "Buses"
        use = "kWh a mile" if self.units.miles else "kWh a km", f"Range ({self.units.distance_unit})"
        head = "Bus type", "Lines", fleet, "Battery (kWh)", "Reserve (%)", *use
        return TextTable(head, rows, "ttnnnnn")

    @property
    def rules(self) -> list[str]:
        scenario, table = self.scenario, self.problem.deadheads
        housed, rules = Counter(rotation.depot for rotation in self.plan.rotations), scenario.deadhead
        depots = [
            f"{depot.name} houses {buses(housed[depot.name])}"
            + (f" and has room for {depot.capacity:,}" if depot.capacity else "")
            for depot in scenario.depots
        ]
        sources = [f"a table of {counted(len(table), 'distance')}"] * bool(table.rows)
        sources += [f"the roads of {table.roads.source.name}"] if table.roads else []
        speed = self.units.speed.words(rules.speed_kmh)
        estimate = f"estimated as {rules.detour_factor:g} times the straight line, at {speed}"
        known = f"follow {' and '.join(sources)}, and are otherwise" if sources else "are"
        sentences = [day_rule(scenario), f"{'; '.join(depots)}.", f"Empty runs {known} {estimate}."]
        sentences += filter(None, [fuel_rule(scenario)])
        sentences += [layover_rule(scenario), *(sentence for _, sentence in line_rules(scenario, self.units))]
        if connect := [charger.connect_min for charger in scenario.chargers]:
            sentences.append(f"Connecting to a charger takes {_span(connect)} min.")
        if any(stays := [charger.min_stay_min for charger in scenario.chargers]):
            sentences.append(f"A bus stays on a plug for at least {_span(stays)} min.")
        if min(shares := [charger.efficiency_percent for charger in scenario.chargers], default=100) < 100:
            sentences.append(f"Of the grid's power, {_span(shares)} % reach the battery.")
        if given := int((~np.isnan(self.problem.timetable.given_kwh)).sum()):
            sentences.append(f"The timetable gives the energy of {counted(given, 'trip')}.")
        for bus in scenario.bus_types:
            if details := bus_details(bus, self.units):
                sentences.append(f"“{bus.name}” has {'; '.join(details)}.")
            if bus.charging_curve:
                points = curve_in_words(bus.charging_curve)
                sentences.append(f"“{bus.name}” charges with at most {points}.")
        return sentences


def _span(values: list[float]) -> str:
    return " to ".join(f"{value:g}" for value in dict.fromkeys([min(values), max(values)]))


def _rounded(eur: float) -> str:
    return f"{round(eur, -3) if eur >= 10_000 else eur:,.0f}" if eur else "–"
