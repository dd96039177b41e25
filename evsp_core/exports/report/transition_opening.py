"""The first page of a transition's report."""

from collections.abc import Sequence

from evsp_core.analysis.checks import failures, in_a_clause
from evsp_core.analysis.cost_report import tonnes, volume
from evsp_core.analysis.phases.report import answer
from evsp_core.analysis.phases.transition import Transition
from evsp_core.analysis.transition_costs import TransitionCosts
from evsp_core.exports.report import advice
from evsp_core.exports.report.advice import Advice
from evsp_core.exports.report.parts import Point, Tile
from evsp_core.exports.report.risks import Case, risks
from evsp_core.model.wording import counted


class TransitionOpening:
    def __init__(self, transition: Transition, costs: TransitionCosts, cases: Sequence[Case]) -> None:
        self.transition, self.costs, self.cases = transition, costs, cases
        self.units, self.last, self.bill = costs.prices.units, transition.years[-1], costs.years[-1].costs
        self.orders = {
            year.label: count
            for year, own in zip(transition.years, costs.years, strict=True)
            if (count := round(own.bought("buses")))
        }

    @property
    def headline(self) -> str:
        if not self.orders:
            return answer(self.transition, self.units)
        first, last = next(iter(self.orders)), next(reversed(self.orders))
        when = f"in {first}" if first == last else f"from {first} to {last}"
        if clean := next((year for year in self.transition.years if not year.diesel.buses), None):
            result = f"The fleet is then all electric{f', in {clean.label}' * (clean.label != last)}."
        else:
            share = f"{self.last.whole_electric_percent} % of the {self.units.distance_word}"
            left, today = self.last.diesel.buses, counted(self.transition.today.diesel.buses, "diesel bus")
            result = f"Then {share} are electric, and {left:,} of {today} remain{'s' * (left == 1)} in service."
        failing = [(case, failed) for case in self.cases if (failed := self._failures(case))]
        but = "".join(f" But the plan for {c.year} does not hold: {failed}." for c, failed in failing[:1])
        return f"Buy {counted(sum(self.orders.values()), 'electric bus')} {when}. {result}{but}"

    @staticmethod
    def _failures(case: Case) -> str:
        """Trips that the import left out are no fault of a year's plan. They head the risks."""
        return in_a_clause(check for check in failures(case.checks) if check.topic != "Trips" or case.plan.unserved)

    @property
    def tiles(self) -> list[Tile]:
        money, extra = self.units.money, self.costs.extra_spending_eur
        span, whole = f"over {counted(len(self.costs.years), 'year')}", self.costs.against_diesel
        litres, co2 = whole.litres_saved, whole.co2_tonnes_saved
        return [
            Tile("Buses and charging", money(self.costs.purchases_eur), f"to invest {span}"),
            Tile(f"Spending {'above' if extra >= 0 else 'below'} diesel", money(abs(extra)), span),
            Tile(f"Diesel {'saved' if litres >= 0 else 'added'}", volume(abs(litres), self.units), span),
            Tile(f"CO₂ {'saved' if co2 >= 0 else 'added'}", tonnes(abs(co2)), span),
        ]

    @property
    def advice(self) -> Advice:
        if not self.orders:
            return Advice([], risks(self.cases))
        bills = {case.year: case.costs for case in self.cases}
        points = [
            Point("Buy", " ".join([advice.buses_to_buy(self.bill), *self._about_the_orders()])),
            Point("Build", " ".join([advice.plugs_to_build(self.bill), *self._first_plugs()])),
            Point("Ask the utility", advice.utility_request(bills, self.cases[-1].problem.scenario)),
            Point("It costs", self._cost()),
            Point("It saves", self._saving()),
        ]
        return Advice(points, risks(self.cases))

    def _about_the_orders(self) -> list[str]:
        year, count = next(iter(self.orders.items()))
        sentences = [f"The first {count:,} must be there in {year}."] * (len(self.orders) > 1)
        needed, planned = advice.bought(self.bill, "buses", "buses"), self.last.electric_buses
        if (running := self.bill.quantities.buses) > (today := self.transition.today.diesel.buses):
            sentences.append(f"Without spares, {counted(running, 'bus')} then do the work of {today:,} diesel ones.")
        if needed < planned:
            sentences.append(f"The timetable needs only {needed:,} of the {planned:,} that were proposed for it.")
        if needed > planned:
            sentences.append(f"That is {needed - planned:,} more than proposed, since the years need different types.")
        return sentences

    def _first_plugs(self) -> list[str]:
        years = zip(self.transition.years, self.costs.years, strict=True)
        steps = [(year.label, round(own.bought("plugs"))) for year, own in years if own.bought("plugs")]
        return [f"Of these, {count:,} must be ready in {year}." for year, count in steps[:1] if len(steps) > 1]

    def _cost(self) -> str:
        money = self.units.money
        year, dearest = max(
            zip(self.transition.years, self.costs.years, strict=True), key=lambda y: y[1].purchases_eur()
        )
        sums = f"{money(self.costs.spending_eur)} is spent, against {money(self.costs.diesel_spending_eur)} with diesel"
        peak = f" The largest investment is {money(dearest.purchases_eur())}, in {year.label}." * (len(self.orders) > 1)
        spending = f"Over {counted(len(self.costs.years), 'year')}, running costs included, {sums}.{peak}"
        return f"{spending}\nThe fleet of {self.last.label} {advice.yearly_cost(self.bill)}"

    def _saving(self) -> str:
        whole, years = self.costs.against_diesel, len(self.costs.years)
        text = f"The fleet of {self.last.label} {advice.yearly_saving(self.bill)}"
        if whole.eur_per_tonne is None or whole.extra_eur <= 0:
            return text
        each = f"ach tonne avoided costs {self.units.price(whole.eur_per_tonne, 0)}."
        return f"{text} Over the {years} years, e{each}" if years > 1 else f"{text} E{each}"
