"""The costs of named scenarios in tables and sentences."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd

from evsp_core.analysis.checks import failures, in_a_clause
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import PARTS, Costs, Item, Quantities, cheapest
from evsp_core.analysis.costs import costs as costs_of
from evsp_core.model.prices import EXAMPLE_DEMAND_EUR_PER_KW_YEAR, EXAMPLE_EUR_PER_KWH_BY_HOUR, Prices, is_long
from evsp_core.model.wording import buses, counted, euros, first_of

NOT_COUNTED = (
    "drivers and other staff, maintenance, insurance, spare buses, land, a grid connection beyond the price of a site, "
    "taxes, subsidies, changes in prices and, unless they are set, a demand charge and charging losses"
)
_NOISE = 0.01
"""The share by which the annual cost may differ between two plans of one scenario with the same fleet."""


def cost_figures(costs: Mapping[str, Costs]) -> pd.DataFrame:
    """One row a scenario, indexed by name."""
    rows = []
    for own in costs.values():
        q, parts = own.quantities, own.parts
        row = {"buses": q.buses, "lower_bound": q.lower_bound, "unserved": q.unserved}
        row |= {"plugs": sum(part.plugs for part in q.plugs), "sites": q.depot_sites + q.terminus_sites}
        money = {"investment_eur": own.investment_eur, "annual_eur": own.annual_eur, "eur_per_km": own.eur_per_km}
        money |= {f"{part}_investment_eur": parts[part].investment_eur for part in PARTS[:-1]}
        rows.append({**row, **money, **{f"{part}_annual_eur": parts[part].annual_eur for part in PARTS}})
    return pd.DataFrame(rows, index=list(costs)).astype({"eur_per_km": float})


def item_table(costs: Mapping[str, Costs]) -> pd.DataFrame:
    rows = [(name, *item) for name, own in costs.items() for item in own.items]
    return pd.DataFrame(rows, columns=["scenario", *Item._fields])


def costs_in_words(costs: Mapping[str, Costs]) -> pd.DataFrame:
    """A column for each scenario. Each part has its cost a year, and in brackets what is bought."""
    columns = {}
    for name, own in costs.items():
        q, parts = own.quantities, own.parts
        bought = (
            buses(q.buses),
            f"{sum(part.buses * part.battery_kwh for part in q.fleet):,.0f} kWh",
            counted(sum(part.plugs for part in q.plugs), "plug"),
            counted(q.depot_sites + q.terminus_sites, "site"),
            f"{q.grid_kwh:,.0f} kWh a day",
        )
        columns[name] = {
            "Investment": euros(own.investment_eur),
            "Cost a year": euros(own.annual_eur),
            **{
                f"of which {part}": f"{euros(parts[part].annual_eur)} ({what})"
                for part, what in zip(PARTS, bought, strict=True)
            },
            "For each km in service": "–" if own.eur_per_km is None else f"€{own.eur_per_km:,.2f}",
        }
    return pd.DataFrame(columns)


def cost_verdict(candidates: Sequence[Candidate], costs: Mapping[str, Costs]) -> list[str]:
    """Which scenario costs least, of those that serve every trip that any of them serves; and how sure that is."""
    if len(candidates) == 1:
        own = costs[candidates[0].name]
        return [f"The investment is {euros(own.investment_eur)}, and the cost is {euros(own.annual_eur)} a year."]
    every = frozenset().union(*(candidate.served for candidate in candidates))
    ranked = sorted((c.name for c in candidates if c.served == every), key=lambda name: costs[name].annual_eur)
    if not ranked:
        return ["These scenarios serve different trips, so their costs are not like for like."]
    best, sentences = costs[ranked[0]], []
    if len(ranked) == 1:
        sentences.append(f"“{ranked[0]}” serves the most trips, for {euros(best.annual_eur)} a year.")
    elif (lead_eur := costs[ranked[1]].annual_eur - best.annual_eur) < 0.5:
        sentences.append(f"“{ranked[0]}” and “{ranked[1]}” cost least: {euros(best.annual_eur)} a year each.")
    else:
        lead = f"{euros(lead_eur)} less than “{ranked[1]}”"
        sentences.append(f"“{ranked[0]}” costs least: {euros(best.annual_eur)} a year, {lead}.")
    if rivals := [f"“{n}”" for n in ranked[1:] if costs[n].annual_eur - costs[n].unproven_eur < best.annual_eur - 0.5]:
        sentences.append(f"That is not certain: a better plan with fewer buses could put {first_of(rivals, 3)} ahead.")
    if failed := failures(next(c for c in candidates if c.name == ranked[0]).checks):
        sentences.append(f"But “{ranked[0]}” does not pass every check: {in_a_clause(failed)}.")
    if fewer := [f"“{candidate.name}”" for candidate in candidates if candidate.name not in ranked]:
        sentences.append(f"Not ranked, for serving fewer trips: {first_of(fewer, 3)}.")
    return sentences


def with_costs(points: pd.DataFrame, quantities: Sequence[Quantities | None], prices: Prices) -> pd.DataFrame:
    """The table of a sweep or siting run with `investment_eur`, `annual_eur` and `cheapest`.

    No row is the cheapest while it is the only one, or a plan is without its quantities.
    """
    bills = [costs_of(own, prices) if own else None for own in quantities]
    complete = len(bills) > 1 and sum(map(bool, bills)) == points["buses"].count()
    best = cheapest(quantities, prices) if complete else None
    return points.assign(
        investment_eur=pd.array([round(bill.investment_eur) if bill else None for bill in bills], "Int64"),
        annual_eur=pd.array([round(bill.annual_eur) if bill else None for bill in bills], "Int64"),
        cheapest=[row == best for row in range(len(bills))],
    )


def cheapest_doubts(quantities: Sequence[Quantities | None], prices: Prices) -> list[str]:
    """What speaks against the cheapest point of a sweep or a siting run."""
    bills = {n: costs_of(own, prices) for n, own in enumerate(quantities) if own}
    if (number := cheapest(quantities, prices)) is None:
        return []
    best, sentences = bills.pop(number), []
    rivals = [own for own in bills.values() if own.quantities.unserved == best.quantities.unserved]
    if close := sum(own.annual_eur - own.unproven_eur < (1 + _NOISE) * best.annual_eur for own in rivals):
        sentences.append(
            f"The cheapest point has no clear lead: with a better plan, {counted(close, 'other point')} could cost as "
            "little. Plugs and deadheads vary from plan to plan, and so does a fleet that is not proven."
        )
    if short := best.quantities.short_buses:
        sentences.append(f"At the cheapest point, {buses(short)} cannot be full again by morning.")
    if best.quantities.managed_for != prices.tariff.digest:
        sentences.append("The charging was timed for other prices of electricity. Run again to time it for these.")
    return sentences


def cost_notes(quantities: Quantities) -> list[str]:
    """Where the bill differs from the scenario, or rests on more than it."""
    notes = [f"The cost includes {buses(extra)} for tidier blocks."] if (extra := quantities.extra_buses) else []
    for part in quantities.plugs:
        plugs = f"{counted(part.plugs, 'plug')} of {part.power_kw:,g} kW"
        if part.given == 0:
            notes.append(f"{part.charger} has no charger, so the cost adds {plugs} for the night.")
        elif part.given and part.plugs > part.given:
            notes.append(
                f"{part.charger} is counted with the {plugs} that it needs, not the scenario's {part.given:,}."
            )
        elif part.given and part.needed and part.needed < part.given:
            notes.append(f"{part.charger} is counted with the scenario's {plugs}, although {part.needed:,} would do.")
        elif part.given is None and part.on_depot:
            notes.append(f"{part.charger} has no plug limit, and is counted with the {plugs} that this plan needs.")
    if free := [part for part in quantities.plugs if part.given is None and part.is_used and not part.on_depot]:
        notes.append(
            "Away from depots, chargers without a plug limit are counted with the "
            f"{counted(sum(part.plugs for part in free), 'plug')} that this plan takes. "
            "Fewer may do: set a limit and plan again."
        )
    if 0 < (shared := sum(part.plugs for part in quantities.plugs if part.on_depot)) < quantities.buses:
        notes.append(f"At depots, {buses(quantities.buses)} take turns on {counted(shared, 'plug')}.")
    if unused := [part.charger for part in quantities.plugs if not part.is_used]:
        notes.append(f"Counted, although no bus charges there: {first_of(unused, 5).removesuffix('.')}.")
    if quantities.short_buses:
        notes.append(f"Even with these plugs, {buses(quantities.short_buses)} cannot be full again by morning.")
    return notes


def example_note(bus_types: Collection[str], prices: Prices) -> str:
    """A sentence as long as any amount of money is still the example."""
    examples = Prices()
    fields = [f for f in Prices.model_fields if "_eur" in f and not f.startswith(("bus_", "electricity_", "demand_"))]
    same = [getattr(prices, field) == getattr(examples, field) for field in fields]
    same.append(prices.tariff.per_kwh in (examples.tariff.per_kwh, EXAMPLE_EUR_PER_KWH_BY_HOUR))
    if prices.demand_eur_per_kw_year:
        same.append(prices.demand_eur_per_kw_year == EXAMPLE_DEMAND_EUR_PER_KW_YEAR)
    same += [prices.bus_eur(name) == examples.bus_eur(name) for name in bus_types]
    if all(same):
        return "The prices are examples, not quotes."
    return "Some of the prices are examples, not quotes." if any(same) else ""


def types_in(bills: Iterable[Quantities]) -> list[str]:
    """The names of the bus types that are bought."""
    return list(dict.fromkeys(part.bus_type for own in bills for part in own.fleet))


def bus_price_notes(bus_types: Collection[str], prices: Prices) -> list[str]:
    """A sentence if a type's price is a guess from its name."""
    guessed = [f"“{name}”" for name in bus_types if name not in prices.bus_eur_by_type and not is_long(name)]
    guessed = [name for name in guessed if "12" not in name]
    return [f"Priced as a 12 m bus, at {euros(prices.bus_12m_eur)}: {first_of(guessed)}."] if guessed else []


def joint_notes(bills: Mapping[str, Quantities]) -> list[str]:
    """A line for each scenario that has notes, under its name if there are several."""
    notes = {name: " ".join(cost_notes(own)) for name, own in bills.items()}
    return [f"“{name}”: {text}" if len(notes) > 1 else text for name, text in notes.items() if text]
