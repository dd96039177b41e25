"""The years of a transition as the tables and figures of its report."""

from collections.abc import Callable, Sequence

from evsp_core.analysis.checks import in_a_clause
from evsp_core.analysis.phases.figures import MOSTLY_PERCENT, LineShare, whole_percent
from evsp_core.analysis.phases.transition import Transition
from evsp_core.analysis.transition_cost_report import TOTAL, savings_in_words, spending_figures
from evsp_core.analysis.transition_costs import TransitionCosts
from evsp_core.charts import style
from evsp_core.charts.costs import SPENDING_COLOURS, money_scale
from evsp_core.exports.report.advice import bought
from evsp_core.exports.report.columns import columns
from evsp_core.exports.report.parts import Figure, Key, TextTable
from evsp_core.exports.report.risks import Case
from evsp_core.model.wording import first_of

_LINES_NAMED, _FIRST_LINES = 40, 6


class Schedules:
    def __init__(self, transition: Transition, costs: TransitionCosts, cases: Sequence[Case]) -> None:
        self.transition, self.costs, self.cases, self.units = transition, costs, cases, costs.prices.units
        self.years = list(zip(transition.years, costs.years, strict=True))
        self.distance = self.units.distance_word

    @property
    def fleet_figure(self) -> Figure:
        years = [self.transition.today, *self.transition.years]
        keys = [Key("Electric buses in service", style.GREEN), Key("Diesel buses in service", style.DIESEL)]
        stacks = {year.title: (year.electric_in_service, year.diesel.buses) for year in years}
        return columns("The fleet by year", "Buses", keys, stacks, labelled=True)

    @property
    def purchases(self) -> TextTable:
        money, today = self.units.money, self.costs.years[0].diesel
        rows = [["Today", *"–––––", f"{bought(today, 'diesel_buses'):,}", "0 %"]]
        for year, own in self.years:
            new = (own.bought("buses", unit) for unit in ("buses", "spare buses", None))
            eur = own.purchases_eur("buses", "batteries")
            owned = (f"{bought(own.costs, part):,}" for part in ("buses", "diesel_buses"))
            share = f"{year.whole_electric_percent} %"
            rows.append([year.title, *map(_count, new), money(eur) if eur else "–", *owned, share])
        bill = self.costs.years[-1].costs
        sums = (_count(bought(bill, "buses", unit)) for unit in ("buses", "spare buses", None))
        rows.append([TOTAL, *sums, money(bill.amount("buses", "batteries").investment_eur), "", "", ""])
        order = "Buy for the timetable", "Buy as spares", "Buy in all", "Cost with batteries"
        result = "Electric fleet with spares", "Diesel fleet with spares", f"Electric {self.distance}"
        return TextTable(("Year", *order, *result), rows, "tnnnnnnn", has_total=True)

    @property
    def purchases_by_type(self) -> list[str]:
        """Empty if there is only one type."""
        fleet = self.costs.years[-1].costs.quantities.fleet_of("electric")
        sentences = []
        for part in fleet if len(fleet) > 1 else ():
            counts = {
                year.label: sum(i.quantity for i in own.purchases if (i.part, i.name) == ("buses", part.bus_type))
                for year, own in self.years
            }
            sentences.append(f"“{part.bus_type}”: {', '.join(f'{n:,.0f} in {y}' for y, n in counts.items() if n)}.")
        return sentences

    @property
    def construction(self) -> TextTable:
        """A row for each site that grows in a year. The year's first row has the cost of them all."""
        money, rows = self.units.money, []
        for (year, own), built in zip(self.years, self.transition.built, strict=True):
            for number, site in enumerate(site for site in built if site.new_plugs or site.new_kw):
                title, eur = ("", "") if number else (year.title, money(own.purchases_eur("plugs", "sites", "grid")))
                figures = site.new_plugs, site.new_kw, site.plugs, site.kw
                rows.append([title, site.charger.name, f"{site.charger.power_kw:,g}", *map(_count, figures), eur])
        if sites := self.transition.built[-1]:
            sums = sum(site.plugs for site in sites), sum(site.kw for site in sites)
            eur = money(self.costs.years[-1].costs.amount("plugs", "sites", "grid").investment_eur)
            rows.append([TOTAL, "", "", *map(_count, sums), "", "", eur])
        head = "Ready in", "Site", "kW a plug", "New plugs", "New grid kW", "Plugs by then", "Grid kW by then"
        return TextTable((*head, "Cost of the year"), rows, "ttnnnnnn", has_total=True, is_grouped=True)

    @property
    def first_lines(self) -> str:
        """Where the first electric buses run. Empty if the timetable names no lines."""
        year = next((year for year in self.transition.years if year.electric_in_service), None)
        if year is None or not any(line.line for line in year.lines):
            return ""
        ranked = sorted((line for line in year.lines if line.electric_trips), key=lambda line: -line.electric_percent)
        shares = [f"{_name(line)}\u00a0({whole_percent(line.electric_percent)}\u00a0%)" for line in ranked]
        return (
            f"In {year.label}, the first electric buses run these lines, with this share of each line's "
            f"{self.distance}: {first_of(shares, _FIRST_LINES)}."
        )

    @property
    def lines(self) -> TextTable:
        """Each line under the year from which it stays so."""
        mostly = self._for_good(lambda line: line.electric_percent > MOSTLY_PERCENT)
        wholly = self._for_good(lambda line: line.is_wholly_electric)
        rows = [
            [year.title, *(first_of(names[number], _LINES_NAMED) or "–" for names in (mostly, wholly))]
            for number, year in enumerate(self.transition.years)
            if mostly[number] or wholly[number]
        ]
        return TextTable(("From", "Lines that are over half electric", "Lines that are wholly electric"), rows, "ttt")

    def _for_good(self, holds: Callable[[LineShare], bool]) -> list[list[str]]:
        years = self.transition.years
        found: list[list[str]] = [[] for _ in range(len(years) + 1)]
        for shares in zip(*(year.lines for year in years), strict=True):
            last_without = max((number for number, line in enumerate(shares) if not holds(line)), default=-1)
            found[last_without + 1].append(_name(shares[0]))
        return found

    @property
    def diesel_lines(self) -> str:
        last = self.transition.years[-1]
        names = [_name(line) for line in last.lines if line.electric_percent <= MOSTLY_PERCENT]
        return f"Still at least half diesel in {last.label}: {first_of(names, _LINES_NAMED)}." if names else ""

    @property
    def spending_figure(self) -> Figure:
        figures = spending_figures(self.costs).drop(TOTAL)
        unit, divisor = money_scale(figures[["Spending", "Staying with diesel"]].to_numpy().max())
        keys = [Key(name, colour) for name, colour in SPENDING_COLOURS.items()]
        stacks = {str(year): (row[list(SPENDING_COLOURS)] / divisor).tolist() for year, row in figures.iterrows()}
        level = Key("Staying with diesel", "#1d2a30", "rule"), figures["Staying with diesel"].iloc[0] / divisor
        return columns("Spending by year", f"{self.units.currency} {unit}", keys, stacks, level=level)

    @property
    def spending(self) -> TextTable:
        figures = spending_figures(self.costs)
        unit, divisor = money_scale(figures.drop(TOTAL)[["Spending", "Staying with diesel"]].to_numpy().max())
        decimals = 2 if unit == "million" else 0
        rows = [
            [str(year), *(f"{round(eur / divisor, decimals) + 0.0:,.{decimals}f}".replace("-", "−") for eur in row)]
            for year, row in figures.iterrows()
        ]
        return TextTable((f"{self.units.currency} {unit}", *figures), rows, "tnnnnnnn", has_total=True)

    @property
    def savings(self) -> TextTable:
        table = savings_in_words(self.costs)
        return TextTable(("Year", *table), list(table.itertuples()), "tnnnn", has_total=True)

    @property
    def proofs(self) -> TextTable:
        today = self.transition.today
        rows = []
        for year, short in [
            (today, 0),
            *zip(self.transition.years, (c.below_reserve for c in self.cases), strict=True),
        ]:
            counts = (f"{n:,}" for n in (year.electric_in_service, year.diesel.buses, year.diesel.lower_bound))
            found = in_a_clause(year.warnings) or "none"
            rows.append([year.title, *counts, self.units.distance(year.diesel.km), _count(short), found])
        head = "Year", "Electric in service", "Diesel in service", "Diesel, at least", "On diesel, a day"
        return TextTable((*head, "Short on a bad day", "Failed or open checks"), rows, "tnnnnnt")


def _count(number: float) -> str:
    return f"{number:,.0f}" if number else "–"


def _name(line: LineShare) -> str:
    return line.line or "(no name)"
