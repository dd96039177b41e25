"""The costs of named scenarios in tables and sentences."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd

from evsp_core.analysis.checks import failures, in_a_clause
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import (
    BASIC_PARTS,
    BOUGHT,
    KM_A_YEAR,
    LITRES_A_YEAR,
    PART_NAMES,
    PARTS,
    AgainstDiesel,
    Costs,
    Item,
    Part,
    Quantities,
    cheapest,
)
from evsp_core.analysis.costs import costs as costs_of
from evsp_core.model.prices import EXAMPLE_EUR_PER_KWH_BY_HOUR, Prices, is_long
from evsp_core.model.units import Units
from evsp_core.model.wording import buses, counted, first_of

ALL_DIESEL = "All diesel (baseline)"
_DIESEL_PRICES = ("diesel_bus_12m_eur", "diesel_bus_18m_eur", "diesel_eur_per_litre")
_BASELINE_COLUMNS = (
    "baseline_buses",
    "baseline_annual_eur",
    "extra_annual_eur",
    "litres_saved",
    "co2_tonnes_saved",
    "eur_per_tonne",
)
_NOISE = 0.01
"""The share by which the annual cost may differ between two plans of one scenario with the same fleet."""

_DRIVERS_SHARE = 0.2  # of the difference to diesel


def cost_figures(costs: Mapping[str, Costs]) -> pd.DataFrame:
    """One row a scenario, indexed by name, in metric units. New columns go to the end, since scripts read these."""
    rows = []
    for own in costs.values():
        q, use = own.quantities, own.use
        row: dict[str, object] = {"buses": q.buses, "lower_bound": q.lower_bound, "unserved": q.unserved}
        row |= {"plugs": sum(part.plugs for part in q.plugs), "sites": q.depot_sites + q.terminus_sites}
        row |= {"investment_eur": own.investment_eur, "annual_eur": own.annual_eur, "eur_per_km": own.eur_per_km}
        for parts in BASIC_PARTS, [part for part in PARTS if part not in BASIC_PARTS]:
            row |= {f"{part}_investment_eur": own.amount(part).investment_eur for part in parts if part in BOUGHT}
            row |= {f"{part}_annual_eur": own.amount(part).annual_eur for part in parts}
        row |= {"electric_buses": q.buses_of("electric"), "spare_buses": _spares(own, "buses", "diesel_buses")}
        row |= {"days_per_year": use.year.days, "days_from": use.year.source}
        row |= {"grid_kwh": use.grid_kwh, "litres": use.litres, "co2_tonnes": use.co2_tonnes}
        if (base := own.baseline) and (against := own.against_diesel):
            figures = base.quantities.buses, base.annual_eur, *against, against.eur_per_tonne
            row |= dict(zip(_BASELINE_COLUMNS, figures, strict=True))
        rows.append(row | {column: row.get(column) for column in _BASELINE_COLUMNS})
    kinds = dict.fromkeys(("eur_per_km", *_BASELINE_COLUMNS), "float64") | {"baseline_buses": "Int64"}
    return pd.DataFrame(rows, index=list(costs)).astype(kinds)


def item_table(costs: Mapping[str, Costs]) -> pd.DataFrame:
    rows = [(name, *item) for name, own in costs.items() for item in own.items]
    return pd.DataFrame(rows, columns=["scenario", *Item._fields])


def with_baselines(costs: Mapping[str, Costs]) -> dict[str, Costs]:
    """The scenarios, and then their baseline. Of several, each is named for the first scenario that has it."""
    owners = {own.baseline.items: name for name, own in reversed(list(costs.items())) if own.baseline}
    found = dict(costs)
    for name, own in costs.items():
        if own.baseline and name in owners.values():
            found.setdefault(ALL_DIESEL if len(owners) == 1 else f"All diesel, for “{name}”", own.baseline)
    return found


def costs_in_words(costs: Mapping[str, Costs]) -> pd.DataFrame:
    """A column for each scenario. Each part has its cost a year, and in brackets what is bought."""
    parts = [part for part in PARTS if any(item.part == part for own in costs.values() for item in own.items)]
    columns = {}
    for name, own in costs.items():
        units, bought, per_km = own.prices.units, _bought_in_words(own), own.eur_per_km
        cells = {"Investment": units.money(own.investment_eur), "Cost a year": units.money(own.annual_eur)}
        for part in parts:
            eur, is_listed = units.money(own.amount(part).annual_eur), any(item.part == part for item in own.items)
            cells[f"of which {PART_NAMES[part]}"] = f"{eur} ({bought[part]})" if is_listed else "–"
        cells[f"For each {'mile' if units.miles else 'km'} in service"] = (
            "–" if per_km is None else units.price(per_km * units.km_a_unit)
        )
        cells["CO₂ a year"] = tonnes(own.use.co2_tonnes)
        if against := own.against_diesel:
            cells["Cost a year above diesel"] = units.money(against.extra_eur)
            cells["Diesel saved a year"] = volume(against.litres_saved, units)
            cells["CO₂ saved a year"] = tonnes(against.co2_tonnes_saved)
            cells["For each tonne avoided"] = "–" if (eur_t := against.eur_per_tonne) is None else units.price(eur_t, 0)
        columns[name] = cells
    rows = list(dict.fromkeys(row for cells in columns.values() for row in cells))
    return pd.DataFrame(columns, index=rows).fillna("–")


def _bought_in_words(own: Costs) -> dict[Part, str]:
    q, use, units = own.quantities, own.use, own.prices.units

    def with_spares(count: int, part: Part) -> str:
        return buses(count) + (f" and {counted(spares, 'spare')}" if (spares := _spares(own, part)) else "")

    return {
        "buses": with_spares(q.buses_of("electric"), "buses"),
        "batteries": f"{sum(item.quantity for item in own.items if item.part == 'batteries'):,.0f} kWh",
        "plugs": counted(sum(part.plugs for part in q.plugs), "plug"),
        "sites": counted(q.depot_sites + q.terminus_sites, "site"),
        "grid": f"{sum(site.kw for site in q.sites):,.0f} kW",
        "diesel_buses": with_spares(q.buses_of("diesel"), "diesel_buses"),
        "energy": f"{use.grid_kwh / 1000:,.0f} MWh",
        "diesel": volume(use.litres, units),
        "maintenance": units.distance(_roughly((use.electric_km + use.diesel_km) / units.km_a_unit) * units.km_a_unit),
        "drivers": f"{_roughly(use.driver_hours):,} hours",
    }


def _spares(own: Costs, *parts: Part) -> int:
    return round(sum(item.quantity for item in own.items if item.part in parts and item.unit == "spare buses"))


def item_in_words(item: Item, units: Units) -> tuple[str, str, str]:
    """What it is, its quantity with the unit, and the price of one."""
    scale, unit = {
        KM_A_YEAR: (units.km_a_unit, f"{units.distance_unit} a year"),
        LITRES_A_YEAR: (units.litres_a_unit, f"{units.volume_unit} a year"),
    }.get(item.unit, (1, item.unit))
    if item.quantity == 1:
        unit = unit.replace("buses", "bus").replace("plugs", "plug").replace("sites", "site")
    stands_alone = item.part in ("energy", "drivers")
    what = item.name if stands_alone else f"{PART_NAMES[item.part].capitalize()}: {item.name}"
    return what, f"{item.quantity / scale:,.0f} {unit}", unit_price(item.unit_eur * scale, units)


def items_in_words(costs: Mapping[str, Costs]) -> pd.DataFrame:
    """A row for each line of each bill."""
    rows = []
    for name, own in costs.items():
        units = own.prices.units
        for item in own.items:
            once = (f"{item.life_years:g}", units.price(item.investment_eur, 0)) if item.life_years else ("", "")
            rows.append((name, *item_in_words(item, units), *once, units.price(item.annual_eur, 0)))
    return pd.DataFrame(rows, columns=["Scenario", "Item", "Quantity", "Each", "Life (years)", "Investment", "A year"])


def unit_price(eur: float, units: Units) -> str:
    """`€580,000`, `€158.30` or `€0.235`."""
    exact = (decimals for decimals in (0, 2, 3) if abs(round(eur, decimals) - eur) < 1e-9)
    return units.price(eur, 0 if eur >= 1000 else next(exact, 4 if eur < 1 else 2))


def volume(litres: float, units: Units) -> str:
    return units.volume(_roughly(litres / units.litres_a_unit) * units.litres_a_unit).replace("-", "−")


def _roughly(figure: float) -> int:
    """No finer than an estimate deserves."""
    return int(round(figure, -3 if abs(figure) >= 100_000 else 0))


def tonnes(co2_tonnes: float) -> str:
    return f"{round(co2_tonnes) if abs(co2_tonnes) >= 10 else round(co2_tonnes, 1) + 0.0:,} tonnes".replace("-", "−")


def against_in_words(against: AgainstDiesel, units: Units) -> str:
    """The rest of a sentence that begins with a fleet."""
    extra, litres, co2 = against
    money = f"costs {units.money(abs(extra))} a year {'more' if extra >= 0 else 'less'} than diesel buses alone"
    fuel = f"saves {volume(litres, units)} of diesel" if litres >= 0 else f"burns {volume(-litres, units)} more diesel"
    if (eur := against.eur_per_tonne) is None:
        return f"{money}. It {fuel} a year, but no CO₂."
    each = f", at {units.price(eur, 0)} for each tonne avoided" if extra > 0 else ""
    return f"{money}. It {fuel} and {'saves ' * (litres < 0)}{tonnes(co2)} of CO₂ a year{each}."


def drivers_caveat(own: Costs) -> list[str]:
    """Plans that are equally good differ by some per cent in paid waits, which can outweigh all that the fuel does."""
    if not own.baseline or not own.against_diesel:
        return []
    more = own.amount("drivers").annual_eur - own.baseline.amount("drivers").annual_eur
    if abs(more) <= max(1.0, _DRIVERS_SHARE * abs(own.against_diesel.extra_eur)):
        return []
    money, rest = own.prices.units.money, own.against_diesel.extra_eur - more
    return [
        f"That includes {money(abs(more))} {'more' if more > 0 else 'less'} for drivers, whose hours vary from plan to "
        f"plan. With equal hours it costs {money(abs(rest))} a year {'more' if rest >= 0 else 'less'}."
    ]


def diesel_verdicts(costs: Mapping[str, Costs]) -> list[str]:
    """For each scenario with electric buses, what it costs and saves against its baseline."""
    sentences = []
    for name, own in costs.items():
        who = f"“{name}”" if len(costs) > 1 else "This fleet"
        if own.against_diesel and own.quantities.buses_of("electric"):
            verdict = f"{who} {against_in_words(own.against_diesel, own.prices.units)}"
            sentences.append(" ".join([verdict, *drivers_caveat(own)]))
        elif own.quantities.unserved and not own.baseline:
            sentences.append(f"{who} leaves trips unserved, so it is not set against diesel.")
    return sentences


def year_notes(costs: Mapping[str, Costs]) -> list[str]:
    """Where the year's km and its heating come from. What holds for only some scenarios names them."""
    owners: dict[str, list[str]] = {}
    for name, own in costs.items():
        for sentence in filter(None, (year_in_words(own), _heating_in_words(own))):
            owners.setdefault(sentence, []).append(f"“{name}”")
    return [text if len(names) == len(costs) else f"{first_of(names, 3)}: {text}" for text, names in owners.items()]


def year_in_words(own: Costs) -> str:
    year, known = own.use.year, own.quantities.year
    days = f"A year counts as {year.days:g} days like the planned one"
    if year.source == "calendar":
        return f"{days}, by the feed's calendar from {year.first} to {year.last}."
    if year.source == "week":
        return f"{days}, by the planned week."
    if known:
        whose = "feed's calendar" if known.source == "calendar" else "planned week"
        return f"{days}, as the prices say. The {whose} gives {known.days:g}."
    return f"{days}, as the prices say: this timetable came without a calendar."


def _heating_in_words(own: Costs) -> str:
    electric, prices = own.quantities.fleet_of("electric"), own.prices
    if not any(part.heating for part in electric):
        return "No heating is set apart, so the scenario's consumption is paid for all year." if electric else ""
    if not prices.months_c:
        return "The planned day's heating and cooling are paid for all year, since the prices name no temperatures."
    months = f"{prices.coldest_month_c:g} to {prices.warmest_month_c:g} °C"
    return f"The fleet is sized for the planned day, but heating and cooling are paid for months of {months}."


def items_left_out(prices: Prices) -> list[str]:
    """The costs that these prices do not list, although they could."""
    names = {
        "driver_eur_per_hour": "drivers",
        "electric_maintenance_eur_per_km": "maintenance of electric buses",
        "diesel_maintenance_eur_per_km": "maintenance of diesel buses",
        "spare_percent": "spare buses",
        "grid_connection_eur": "the base price of a grid connection",
        "grid_eur_per_kw": "a grid connection's kW",
        "coldest_month_c": "the diesel of fuel heaters",
    }
    text = "; ".join(name for field, name in names.items() if field in prices.left_out)
    text = text.replace("maintenance of electric buses; maintenance of diesel buses", "maintenance")
    text = text.replace("the base price of a grid connection; a grid connection's kW", "the grid connection")
    return text.split("; ") if text else []


def not_counted(prices: Prices) -> str:
    """The rest of a sentence."""
    demand = [] if prices.demand_eur_per_kw_year else ["a demand charge"]
    always = "staff other than drivers, insurance, land, taxes, subsidies, changes in prices"
    return (
        f"{', '.join([*items_left_out(prices), *demand, always])} and, unless the chargers have them, charging losses"
    )


def cost_verdict(candidates: Sequence[Candidate], costs: Mapping[str, Costs]) -> list[str]:
    """Which scenario costs least, of those that serve every trip that any of them serves; and how sure that is."""
    money = costs[candidates[0].name].prices.units.money
    if len(candidates) == 1:
        own = costs[candidates[0].name]
        return [f"The investment is {money(own.investment_eur)}, and the cost is {money(own.annual_eur)} a year."]
    every = frozenset().union(*(candidate.served for candidate in candidates))
    ranked = sorted((c.name for c in candidates if c.served == every), key=lambda name: costs[name].annual_eur)
    if not ranked:
        return ["These scenarios serve different trips, so their costs are not like for like."]
    best, sentences = costs[ranked[0]], []
    if len(ranked) == 1:
        sentences.append(f"“{ranked[0]}” serves the most trips, for {money(best.annual_eur)} a year.")
    elif (lead_eur := costs[ranked[1]].annual_eur - best.annual_eur) < 0.5:
        sentences.append(f"“{ranked[0]}” and “{ranked[1]}” cost least: {money(best.annual_eur)} a year each.")
    else:
        lead = f"{money(lead_eur)} less than “{ranked[1]}”"
        sentences.append(f"“{ranked[0]}” costs least: {money(best.annual_eur)} a year, {lead}.")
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
    if best.quantities.trip_km and not best.quantities.driver_hours and prices.left_out != Prices().left_out:
        sentences.append("An earlier version counted these points without drivers, maintenance and grid. Run again.")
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
        elif part.given and part.needed and part.needed < part.given == part.plugs:
            notes.append(f"{part.charger} is counted with the scenario's {plugs}, although {part.needed:,} would do.")
        elif part.given is None and part.on_depot:
            notes.append(f"{part.charger} has no plug limit, and is counted with the {plugs} that this plan needs.")
    if free := [part for part in quantities.plugs if part.given is None and part.is_used and not part.on_depot]:
        notes.append(
            "Away from depots, chargers without a plug limit are counted with the "
            f"{counted(sum(part.plugs for part in free), 'plug')} that this plan takes. "
            "Fewer may do: set a limit and plan again."
        )
    electric = quantities.buses_of("electric")
    if quantities.diesel_bound is not None and electric:
        notes.append("A mixed fleet pays only for the plugs and sites that it uses.")
    if 0 < (shared := sum(part.plugs for part in quantities.plugs if part.on_depot)) < electric:
        notes.append(f"At depots, {buses(electric)} take turns on {counted(shared, 'plug')}.")
    if unused := [part.charger for part in quantities.plugs if not part.is_used]:
        notes.append(f"Counted, although no bus charges there: {first_of(unused, 5).removesuffix('.')}.")
    if quantities.short_buses:
        notes.append(f"Even with these plugs, {buses(quantities.short_buses)} cannot be full again by morning.")
    return notes


def example_note(bus_types: Collection[str], prices: Prices) -> str:
    """A sentence as long as any amount of money is still the example."""
    examples = Prices.examples()
    fields = [f for f in Prices.model_fields if "_eur" in f and not f.startswith(("bus_", "electricity_", "demand_"))]
    fields = [f for f in fields if f not in prices.left_out and (f not in _DIESEL_PRICES or not prices.left_out)]
    same = [getattr(prices, field) == getattr(examples, field) for field in fields]
    same.append(prices.tariff.per_kwh in (examples.tariff.per_kwh, EXAMPLE_EUR_PER_KWH_BY_HOUR))
    if prices.demand_eur_per_kw_year:
        same.append(prices.demand_eur_per_kw_year == examples.demand_eur_per_kw_year)
    same += [prices.bus_eur(name) == examples.bus_eur(name) for name in bus_types]
    if all(same):
        return "The prices are examples, not quotes."
    return "Some of the prices are examples, not quotes." if any(same) else ""


def left_out_note(prices: Prices) -> str:
    """A sentence or two for prices that lack some of the items."""
    if not prices.left_out:
        return ""
    lacking = [name for name in items_left_out(prices) if "heaters" not in name]
    lacking += ["the year's temperatures"] * (not prices.months_c)
    lacking += ["the feed's calendar"] * (prices.days_from_timetable is None)
    is_example = all(getattr(prices, field) == getattr(Prices(), field) for field in _DIESEL_PRICES)
    return f"These prices leave out {', '.join(lacking)}.{' Diesel and its buses have example prices.' * is_example}"


def types_in(bills: Iterable[Quantities]) -> list[str]:
    """The names of the electric bus types that are bought."""
    return list(dict.fromkeys(part.bus_type for own in bills for part in own.fleet_of("electric")))


def bus_price_notes(bus_types: Collection[str], prices: Prices) -> list[str]:
    """A sentence if a type's price is a guess from its name."""
    guessed = [f"“{name}”" for name in bus_types if name not in prices.bus_eur_by_type and not is_long(name)]
    guessed = [name for name in guessed if "12" not in name]
    return (
        [f"Priced as a 12 m bus, at {prices.units.money(prices.bus_12m_eur)}: {first_of(guessed)}."] if guessed else []
    )


def joint_notes(bills: Mapping[str, Quantities]) -> list[str]:
    """A line for each scenario that has notes, under its name if there are several."""
    notes = {name: " ".join(cost_notes(own)) for name, own in bills.items()}
    return [f"“{name}”: {text}" if len(notes) > 1 else text for name, text in notes.items() if text]
