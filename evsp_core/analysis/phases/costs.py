"""The costs of a planned transition, against today's diesel fleet."""

import pandas as pd

from evsp_core.analysis.cost_report import example_note, types_in
from evsp_core.analysis.phases.transition import Built, Transition
from evsp_core.analysis.quantities import Quantities
from evsp_core.analysis.transition_cost_report import transition_verdict, year_figures
from evsp_core.analysis.transition_costs import TransitionCosts, transition_costs
from evsp_core.model.prices import Prices
from evsp_core.model.wording import counted


def costs_of(transition: Transition, prices: Prices) -> TransitionCosts:
    """Idle buses are not paid for. The plugs and kW are those of `Transition.built`."""
    years = {
        year.title: _with_connections(year.quantities, built)
        for year, built in zip(transition.years, transition.built, strict=True)
    }
    return transition_costs(transition.today.quantities, years, prices)


def cost_table(transition: Transition, prices: Prices) -> pd.DataFrame:
    """`phase_costs.csv`: a row for each year."""
    table = year_figures(costs_of(transition, prices)).round(2).reset_index(drop=True)
    table.insert(0, "year", [year.year for year in transition.years])
    return table


def cost_sentences(transition: Transition, prices: Prices) -> list[str]:
    """The verdict with the spares that it pays for, and whether it rests on example prices."""
    note = example_note(types_in(year.quantities for year in transition.years), prices)
    return [*verdict_with_spares(costs_of(transition, prices)), *filter(None, [note])]


def verdict_with_spares(costs: TransitionCosts) -> list[str]:
    spending, *rest = transition_verdict(costs)
    spares = round(sum(year.bought("buses", "spare buses") for year in costs.years))
    return [spending + f" That includes {counted(spares, 'spare electric bus')}." * bool(spares), *rest]


def _with_connections(own: Quantities, built: list[Built]) -> Quantities:
    """Each charger keeps the kW that it was given, even if another one in the same place needs them later."""
    sites = [site.changed(kw=sum(b.kw for b in built if b.charger.place == site.place)) for site in own.sites]
    return own.changed(sites=sites)
