"""The costs of a transition in tables and sentences, in the planner's currency and units."""

from collections.abc import Callable

import pandas as pd

from evsp_core.analysis.cost_report import against_in_words, drivers_caveat, item_in_words, tonnes, volume
from evsp_core.analysis.transition_costs import TransitionCosts, YearCosts
from evsp_core.model.wording import counted

TOTAL = "Total"

_FIGURES: dict[str, Callable[[YearCosts], float]] = {
    "new_buses": lambda year: year.bought("buses", "buses"),
    "new_spare_buses": lambda year: year.bought("buses", "spare buses"),
    "new_plugs": lambda year: year.bought("plugs"),
    "new_sites": lambda year: year.bought("sites"),
    "buses_eur": lambda year: year.purchases_eur("buses", "batteries"),
    "infrastructure_eur": lambda year: year.purchases_eur("plugs", "sites", "grid"),
    "renewal_eur": lambda year: year.renewal_eur,
    "running_eur": lambda year: year.running_eur,
    "spending_eur": lambda year: year.spending_eur,
    "diesel_renewal_eur": lambda year: year.diesel_renewal_eur,
    "diesel_running_eur": lambda year: year.diesel_running_eur,
    "diesel_spending_eur": lambda year: year.diesel_spending_eur,
    "extra_spending_eur": lambda year: year.extra_spending_eur,
    "extra_annual_eur": lambda year: year.against_diesel.extra_eur,
    "litres_saved": lambda year: year.against_diesel.litres_saved,
    "co2_tonnes_saved": lambda year: year.against_diesel.co2_tonnes_saved,
}
_SPENDING = {
    "buses_eur": "Electric buses",
    "infrastructure_eur": "Plugs, sites and grid",
    "renewal_eur": "Renewal",
    "running_eur": "Running costs",
    "spending_eur": "Spending",
    "diesel_spending_eur": "Staying with diesel",
    "extra_spending_eur": "Difference",
}


def year_figures(transition: TransitionCosts) -> pd.DataFrame:
    """One row a year, indexed by name, in metric units. For charts and machine files."""
    rows = [{column: figure(year) for column, figure in _FIGURES.items()} for year in transition.years]
    return pd.DataFrame(rows, index=[year.name for year in transition.years])


def spending_figures(transition: TransitionCosts) -> pd.DataFrame:
    """A row for each year and one for the total: what is paid in it, beside what staying with diesel would take."""
    return _with_total(transition)[list(_SPENDING)].rename(columns=_SPENDING)


def spending_in_words(transition: TransitionCosts) -> pd.DataFrame:
    return spending_figures(transition).map(transition.prices.units.money)


def savings_in_words(transition: TransitionCosts) -> pd.DataFrame:
    """A row for each year and one for the total, with each purchase spread over its life."""
    units, rows = transition.prices.units, {}
    for name, own in [*((y.name, y.against_diesel) for y in transition.years), (TOTAL, transition.against_diesel)]:
        rows[name] = {
            "Cost above diesel": units.money(own.extra_eur),
            "Diesel saved": volume(own.litres_saved, units),
            "CO₂ saved": tonnes(own.co2_tonnes_saved),
            "For each tonne avoided": "–" if own.eur_per_tonne is None else units.price(own.eur_per_tonne, 0),
        }
    return pd.DataFrame(rows).T


def purchases_in_words(transition: TransitionCosts) -> pd.DataFrame:
    """A row for each purchase, with the columns `Year`, `Item`, `Quantity`, `Each` and `Cost`."""
    units = transition.prices.units
    rows = [
        (year.name, *item_in_words(item, units), units.money(item.investment_eur))
        for year in transition.years
        for item in year.purchases
    ]
    return pd.DataFrame(rows, columns=["Year", "Item", "Quantity", "Each", "Cost"])


def transition_verdict(transition: TransitionCosts) -> list[str]:
    """What is spent, what the last year costs and saves, and what a tonne costs over all years."""
    units, last, extra = transition.prices.units, transition.years[-1], transition.extra_spending_eur
    span, whole = counted(len(transition.years), "year"), transition.against_diesel
    sentences = [
        f"Over {span}, {units.money(transition.purchases_eur)} go into electric buses and their charging, and "
        f"{units.money(abs(extra))} {'more' if extra >= 0 else 'less'} is spent in all than by staying with diesel.",
        f"With purchases spread over their lives, the last year's fleet {against_in_words(last.against_diesel, units)}",
        *drivers_caveat(last.costs),
    ]
    if len(transition.years) > 1 and whole.eur_per_tonne is not None:
        each = f", at {units.price(whole.eur_per_tonne, 0)} a tonne" if whole.extra_eur > 0 else ""
        saved = f"{volume(whole.litres_saved, units)} of diesel and {tonnes(whole.co2_tonnes_saved)} of CO₂"
        sentences.append(f"The {span} together save {saved}{each}.")
    return sentences


def transition_notes(transition: TransitionCosts) -> list[str]:
    """How the spending is counted."""
    prices = transition.prices
    notes = [
        "Buses, plugs, sites and grid connections are bought in the year that first needs them, and stay.",
        f"On both sides, one in {prices.bus_life_years:g} of the diesel buses that a year needs is bought new in it, "
        "spares included. A retired bus fetches nothing.",
        "The cost above diesel and the cost of a tonne spread each purchase over its life with interest, because it "
        "goes on saving after the last year. All sums are in today's prices.",
    ]
    if worn := [year for year in transition.years if year.replacement_eur]:
        eur = prices.units.money(sum(year.replacement_eur for year in worn))
        notes.append(f"The renewal includes {eur} to replace batteries and other purchases as they wear out.")
    return notes


def _with_total(transition: TransitionCosts) -> pd.DataFrame:
    figures = year_figures(transition)
    return pd.concat([figures, figures.sum().to_frame(TOTAL).T])
