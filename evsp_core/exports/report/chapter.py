"""What the report says about one scenario."""

from collections import Counter
from functools import cached_property

from evsp_core.analysis import cost_report
from evsp_core.analysis.blocks import report as block_report
from evsp_core.analysis.blocks.check import check_blocks
from evsp_core.analysis.causes import fleet_causes
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.night.report import fewer_plugs, verdict
from evsp_core.analysis.sites import charging
from evsp_core.exports.report import day
from evsp_core.exports.report.network import network_figure
from evsp_core.exports.report.parts import Figure, TextTable
from evsp_core.model.clock import format_clock
from evsp_core.model.prices import Prices
from evsp_core.model.wording import buses, counted, curve_in_words, first_of

_MOST_LINES = 8


class Chapter:
    def __init__(self, candidate: Candidate, prices: Prices) -> None:
        self.candidate, self.prices, self.name = candidate, prices, candidate.name
        self.problem, self.plan, self.scenario = candidate.problem, candidate.plan, candidate.problem.scenario
        self.checks = candidate.checks
        self.quantities = quantities(self.problem, self.plan)
        self.costs = costs(self.quantities, prices)
        self.charging = charging(self.scenario, self.plan)

    @property
    def plugs(self) -> int:
        return sum(part.plugs for part in self.quantities.plugs)

    @property
    def sites(self) -> int:
        return self.quantities.depot_sites + self.quantities.terminus_sites

    @property
    def causes(self) -> str:
        causes = fleet_causes(self.problem, self.plan)
        return causes.in_words() if causes else ""

    @property
    def driving(self) -> str:
        q, empty_km = self.quantities, self.plan.deadhead_km
        return (
            f"In a day the buses drive {q.trip_km:,.0f} km in service and {empty_km:,.0f} km empty, "
            f"and use {q.energy_kwh:,.0f} kWh."
        )

    @cached_property
    def blocks(self) -> list[str]:
        found = check_blocks(self.problem)
        if found.table.empty:
            return []
        opening = f"A block is a chain of trips that one bus runs today. {block_report.headline(found)}"
        return [opening, *block_report.findings(found), " ".join(block_report.caveats(found, self.scenario))]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The charger that delivers most is number 1."""
        sites = self.charging.sites
        order = (-sites["day_kwh"] - sites["night_kwh"]).argsort(kind="stable")
        return {name: number for number, name in enumerate(sites["charger"].iloc[order], start=1)}

    @property
    def map(self) -> Figure:
        return network_figure(self.problem, self.plan, self.numbers)

    @cached_property
    def gantt(self) -> Figure | None:
        return day.gantt(self.scenario, self.plan) if self.plan.rotations else None

    @cached_property
    def load(self) -> Figure | None:
        return day.load_chart(self.charging, [p.charger for p in self.quantities.plugs if p.on_depot and p.given != 0])

    @property
    def chargers(self) -> TextTable:
        """The scenario as it is set. The plugs that the cost adds to it are in `cost_notes`."""
        sites, rows = self.charging.sites.set_index("charger").to_dict("index"), []
        limits = {charger.name: charger.plugs for charger in self.scenario.chargers}
        for name, number in self.numbers.items():
            site, limit = sites[name], f"{limits[name]:,}" if limits[name] else "none"
            figures = site["peak_plugs"], site["stops"], site["day_kwh"] + site["night_kwh"], site["peak_kw"]
            rows.append([str(number), name, f"{site['power_kw']:,g}", limit, *(f"{figure:,.0f}" for figure in figures)])
        head = "No.", "Charger", "kW a plug", "Plug limit", "Most in use", "Stops by day", "kWh a day", "Peak (kW)"
        return TextTable(head, rows, "ttnnnnnn")

    @property
    def nights(self) -> list[tuple[str, str]]:
        """Each depot's name with its sentences."""
        found = []
        for night in self.charging.nights:
            sentences, drawn = verdict(night), night if night.has_charger else self.charging.supposed[night.depot]
            if night.missing_plugs:
                sentences.append("The cost includes these plugs.")
            sentences += filter(None, [fewer_plugs(night)])
            if drawn.spread.sessions:
                opening = (
                    "As the scenario is set, the depot draws"
                    if night.has_charger
                    else "With a plug for each bus, the depot would draw"
                )
                peaks = f"{drawn.spread.peak_kw:,.0f} kW if charging is spread out"
                sentences.append(f"{opening} up to {peaks}, and {drawn.on_arrival.peak_kw:,.0f} kW if not.")
            found.append((night.depot, " ".join(sentences)))
        return found

    @property
    def unserved(self) -> TextTable:
        """A row for each line, the worst first."""
        reasons, trips = {trip.trip_id: trip.reason for trip in self.plan.unserved}, self.problem.timetable.trips
        groups, totals = trips[trips["trip_id"].isin(reasons)].groupby("line"), trips["line"].value_counts()
        ranked, rows = sorted((own for _, own in groups), key=len, reverse=True), []
        for own in ranked[:_MOST_LINES]:
            first = own.iloc[0]
            when = format_clock(first["departure_s"], with_seconds=False)
            example = f"{when} from {first['from_stop']}: {reasons[first['trip_id']]}"
            rows.append([first["line"], f"{len(own):,} of {totals[first['line']]:,}", example])
        if rest := ranked[_MOST_LINES:]:
            rows.append(["Others", f"{sum(map(len, rest)):,}", first_of([own["line"].iloc[0] for own in rest], 30)])
        return TextTable(("Line", "Trips", "The first of them"), rows, "tnt")

    @property
    def bill(self) -> TextTable:
        """The items, with plugs of one price together."""
        sums: dict[tuple[str, str], list[float]] = {}
        for item in self.costs.items:
            label = {
                "buses": f"Buses, {item.name}",
                "batteries": f"Batteries, {item.name} (kWh)",
                "plugs": item.unit.capitalize().replace("kw", "kW"),
                "sites": f"Sites at {item.name.lower()}",
                "energy": "Electricity (kWh a year)",
            }[item.part]
            key = label, f"{item.unit_eur:,.0f}" if item.unit_eur >= 100 else f"{item.unit_eur:.4g}"
            figures = item.quantity, item.investment_eur, item.annual_eur
            sums[key] = [a + b for a, b in zip(sums.get(key, [0.0] * 3), figures, strict=True)]
        rows = [
            [label, f"{n:,.0f}", each, _rounded(once), _rounded(a_year)]
            for (label, each), (n, once, a_year) in sums.items()
        ]
        rows.append(["Total", "", "", _rounded(self.costs.investment_eur), _rounded(self.costs.annual_eur)])
        return TextTable(
            ("Item", "Quantity", "Each (€)", "Investment (€)", "A year (€)"), rows, "tnnnn", has_total=True
        )

    @property
    def cost_notes(self) -> list[str]:
        names = [part.bus_type for part in self.quantities.fleet]
        return cost_report.cost_notes(self.quantities) + cost_report.bus_price_notes(names, self.prices)

    @property
    def bus_types(self) -> TextTable:
        counts, rows = Counter(rotation.bus_type for rotation in self.plan.rotations), []
        for bus in self.scenario.bus_types:
            others = "all" if len(self.scenario.bus_types) == 1 else "all others"
            figures = f"{bus.battery_kwh:,g}", f"{bus.reserve_percent:g}", f"{bus.consumption_kwh_per_km:g}"
            range_km = f"{bus.usable_kwh / bus.consumption_kwh_per_km:,.0f}"
            rows.append(
                [bus.name, first_of(list(bus.lines or [others]), 12), f"{counts[bus.name]:,}", *figures, range_km]
            )
        head = "Bus type", "Lines", "Buses", "Battery (kWh)", "Reserve (%)", "kWh a km", "Range (km)"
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
        estimate = f"estimated as {rules.detour_factor:g} times the straight line, at {rules.speed_kmh:g} km/h"
        known = f"follow {' and '.join(sources)}, and are otherwise" if sources else "are"
        sentences = [f"{'; '.join(depots)}.", f"Empty runs {known} {estimate}."]
        sentences.append(
            f"A bus stands for at least {scenario.min_layover_min:g} min after each trip, without charging."
        )
        if connect := sorted({charger.connect_min for charger in scenario.chargers}):
            minutes = " to ".join(f"{value:g}" for value in dict.fromkeys([connect[0], connect[-1]]))
            sentences.append(f"Connecting to a charger takes {minutes} min.")
        for bus in scenario.bus_types:
            if bus.charging_curve:
                points = curve_in_words(bus.charging_curve)
                sentences.append(f"“{bus.name}” charges with at most {points}.")
        return sentences


def _rounded(eur: float) -> str:
    return f"{round(eur, -3) if eur >= 10_000 else eur:,.0f}" if eur else "–"
