"""A plan as a workbook: summary, rotations, events, charging and chargers, and further sheets where they apply."""

from collections.abc import Iterable, Iterator

import pandas as pd

from evsp_core.analysis.blocks.beside import LABELS, beside_today, definitions, doubts_about_today
from evsp_core.analysis.checks import checks
from evsp_core.analysis.cost_report import (
    bus_price_notes,
    cost_notes,
    diesel_verdicts,
    not_counted,
    types_in,
    year_notes,
)
from evsp_core.analysis.costs import costs, quantities
from evsp_core.analysis.diesel_baseline import diesel_baseline
from evsp_core.analysis.extra_buses import fleet_step_table
from evsp_core.analysis.fleet import fleet_by_depot, fleet_by_type
from evsp_core.analysis.fuels import electric_percent, proof_in_words
from evsp_core.analysis.load import sessions_of, whole_kw
from evsp_core.analysis.night.report import verdict
from evsp_core.analysis.order import order_in_words, order_notes
from evsp_core.analysis.quantities import Quantities
from evsp_core.analysis.rotations import KINDS, bus_totals, shown_events
from evsp_core.analysis.sites import Charging, charging
from evsp_core.exports.files import Export, OnStep
from evsp_core.exports.moves import service_date
from evsp_core.exports.settings_in_words import (
    bus_details,
    day_rule,
    electricity_prices,
    fuel_rule,
    layover_rule,
    line_rules,
)
from evsp_core.exports.sheets import CLOCK, NUMBER, TENTHS, TEXT, WHOLE, Book, Fact
from evsp_core.model.plan import Plan, Unserved
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.model.shifts import BOUND_CAVEAT, for_these_moves
from evsp_core.model.tidiness import broken_links, tidiness_of
from evsp_core.model.units import Units
from evsp_core.model.wording import counted, curve_in_words


def workbook(problem: Problem, plan: Plan, prices: Prices, on_step: OnStep = lambda *_: None) -> Export:
    on_step(0.0, "Timing the charging")
    book, sites = Book(), charging(problem, plan, prices.tariff)
    on_step(0.2, "Checking the plan")
    found, plan = checks(problem, plan, prices.tariff), sites.plan
    on_step(0.3, "Planning diesel buses to compare the cost with")
    diesel = diesel_baseline(problem)
    on_step(0.6, "Making the sheets")
    events, units = shown_events(problem, plan), prices.units
    sections = {
        "Checks": (Fact(check.topic, check.state, check.in_words) for check in found),
        "Result": _result(problem, plan, events, units),
        "Blocks": _blocks(problem, plan),
        "Charging": _order(sites),
        "Cost": _cost(problem, plan, prices, diesel),
        "Assumptions": _assumptions(problem, units),
    }
    book.add_facts("Summary", problem.scenario.name, sections)
    _add_rotations(book, events, units)
    _add_events(book, events, units)
    _add_charging(book, problem, plan)
    _add_chargers(book, sites)
    if plan.unserved:
        _add_trips(book, "Unserved", problem, plan.unserved, units)
    if plan.hard_trips:
        _add_trips(book, "Beyond any battery", problem, plan.hard_trips, units)
    if plan.extra_buses:
        _add_fleet_steps(book, problem, plan, units)
    if links := broken_links(problem.timetable, plan):
        first, second = map(pd.Series, zip(*links, strict=True))
        book.add_table("Broken links", {"From trip": (first, TEXT), "To trip": (second, TEXT)})
    if problem.timetable.has_blocks:
        _add_beside_today(book, problem, plan, units)
    return Export(book.to_bytes(lambda share: on_step(0.8 + 0.2 * share, "Writing the rows")))


def _result(problem: Problem, plan: Plan, events: pd.DataFrame, units: Units) -> Iterator[Fact]:
    scenario, trips = problem.scenario, events[events["kind"] == "trip"]
    yield Fact("Buses", plan.buses, proof_in_words(plan, for_these_moves(problem.timetable)))
    if plan.diesel:
        yield Fact("   electric", len(plan.electric_rotations))
        yield Fact("   diesel", plan.diesel.buses)
    for name, words in [*fleet_by_type(scenario, plan).items(), *fleet_by_depot(scenario, plan).items()]:
        yield Fact(f"   {name}", words)
    caveat = f" {BOUND_CAVEAT}" * bool(problem.timetable.shifts)
    bound = f"No valid plan of the served trips has fewer.{caveat}"
    if plan.diesel:
        yield Fact("Diesel buses needed at least", plan.diesel.lower_bound, bound)
    yield Fact("Buses needed at least", plan.lower_bound, bound)
    yield Fact("Diesel minimum", plan.diesel_buses, "For the same trips and rules, if energy were no limit.")
    yield Fact("Trips served", len(trips))
    left = "They are in no figure here. The sheet Unserved says why." if plan.unserved else ""
    yield Fact("Trips unserved", len(plan.unserved), left)
    if left_out := problem.timetable.trips_left_out:
        yield Fact("Trips left out on import", left_out, "They are in no figure here.")
    yield Fact(f"In service ({units.distance_unit})", trips["km"].sum() / units.km_a_unit)
    yield Fact(f"Deadheads ({units.distance_unit})", plan.deadhead_km / units.km_a_unit)
    if plan.diesel:
        yield Fact(
            f"Driven electric ({units.distance_unit})", plan.electric_km / units.km_a_unit, "In service and empty."
        )
        yield Fact(f"Driven on diesel ({units.distance_unit})", plan.diesel.km / units.km_a_unit)
        yield Fact(f"Electric share of the {units.distance_word} (%)", electric_percent(plan) or 0, style=TENTHS)
    if plan.hard_trips:
        yield Fact("Trips beyond any battery", len(plan.hard_trips), "They stay diesel, and have a sheet of their own.")
    yield Fact("Energy used (kWh)", plan.energy_kwh)
    yield Fact("Charging stops by day", int((events["kind"] == "charge").sum()))


def _blocks(problem: Problem, plan: Plan) -> Iterator[Fact]:
    yield Fact("Lines a bus", tidiness_of(problem.timetable, plan).lines_a_bus, style=TENTHS)
    if problem.timetable.has_blocks:
        notes = [*definitions(problem), *doubts_about_today(problem, plan)]
        yield Fact("The sheet Beside today", "", " ".join(notes))


def _order(sites: Charging) -> Iterator[Fact]:
    yield Fact("Plugs to order", sites.plugs_needed, order_in_words(sites))
    yield Fact("Grid connection to order (kW)", sites.kw_needed, " ".join(order_notes(sites)))
    for night in sites.nights:
        yield Fact("The night at", night.depot, " ".join(verdict(night)))


def _cost(problem: Problem, plan: Plan, prices: Prices, diesel: Quantities | None) -> Iterator[Fact]:
    bill = costs(quantities(problem, plan, prices.tariff), prices, diesel)
    named, currency = {"": bill}, prices.currency
    source = "At example prices, which are no market quotes." if prices.are_examples else "At the planner's prices."
    guesses = bus_price_notes(types_in([bill.quantities]), prices)
    yield Fact(
        f"Investment ({currency})", bill.investment_eur, " ".join([source, *guesses, *cost_notes(bill.quantities)])
    )
    yield Fact(f"Cost a year ({currency})", bill.annual_eur, f"Not counted: {not_counted(prices)}.")
    for part, amount in bill.parts.items():
        yield Fact(f"   of which {part.replace('_', ' ')}", amount.annual_eur)
    if against := bill.against_diesel:
        yield Fact(f"Cost a year above diesel ({currency})", against.extra_eur, " ".join(diesel_verdicts(named)))
        yield Fact("CO₂ saved a year (tonnes)", against.co2_tonnes_saved)
    for item, price in electricity_prices(prices):
        yield Fact(item, "", price)
    yield Fact("Interest (%)", prices.interest_percent, style=NUMBER)
    yield Fact("Days like this one a year", bill.use.year.days, " ".join(year_notes(named)), style=NUMBER)


def _assumptions(problem: Problem, units: Units) -> Iterator[Fact]:
    scenario, timetable, table, date = problem.scenario, problem.timetable, problem.deadheads, service_date(problem)
    size = f"{counted(len(timetable), 'trip')} on {counted(len(timetable.lines), 'line')}"
    yield Fact("Timetable", timetable.name, f"{size}, on {date:%A}, {date}." if date else f"{size}.")
    for bus in scenario.bus_types:
        facts = [f"{bus.battery_kwh:g} kWh", units.consumption.words(bus.consumption_kwh_per_km)]
        facts.append(f"{bus.reserve_percent:g} % reserve")
        facts += bus_details(bus, units)
        if bus.charging_curve:
            facts.append(f"charging curve {curve_in_words(bus.charging_curve)}")
        yield Fact("Bus type", bus.name, "; ".join(facts + ([f"lines {', '.join(bus.lines)}"] if bus.lines else [])))
    for depot in scenario.depots:
        room = f"; room for {counted(depot.capacity, 'bus')}" if depot.capacity else ""
        yield Fact("Depot", depot.name, f"At {depot.lat:.5f}, {depot.lon:.5f}{room}")
    yield Fact("Chargers", len(scenario.chargers), "The sheet Chargers lists them.")
    if scenario.electric_buses is not None:
        yield Fact("Electric buses, at most", scenario.electric_buses, fuel_rule(scenario))
    yield Fact("Repeats daily", "yes" if scenario.repeat_daily else "no", day_rule(scenario))
    yield Fact("Layover after each trip (min)", scenario.min_layover_min, layover_rule(scenario), NUMBER)
    for label, sentence in line_rules(scenario, units):
        yield Fact(label, "", sentence)
    known = [f"a table of {counted(len(table), 'row')}"] if table.rows else []
    known += [f"the roads of {table.roads.source.name}"] if table.roads else []
    estimate = f"the straight line × {scenario.deadhead.detour_factor:g}"
    speed = units.speed.shown(scenario.deadhead.speed_kmh)
    yield Fact(f"Deadhead speed ({units.speed.unit})", speed, f"From {', else '.join([*known, estimate])}.", NUMBER)
    yield Fact("Times", "", "They count from the service day's midnight: 25:10 is the next morning, -00:20 the eve.")


def _fuel_column(rows: pd.DataFrame) -> dict[str, tuple[pd.Series, str]]:
    return {"Fuel": (rows["fuel"].map(str.capitalize), TEXT)} if "fuel" in rows else {}


def _add_rotations(book: Book, events: pd.DataFrame, units: Units) -> None:
    totals, first = bus_totals(events), events.groupby("bus").first()
    columns = {
        "Bus": (totals.index.to_series(), NUMBER),
        **_fuel_column(first),
        "Type": (first["bus_type"], TEXT),
        "Depot": (first["depot"], TEXT),
        "Out": (totals["start_s"], CLOCK),
        "Back": (totals["end_s"], CLOCK),
        "Trips": (totals["trips"], WHOLE),
        f"Distance ({units.distance_unit})": (totals["km"] / units.km_a_unit, TENTHS),
        f"Deadheads ({units.distance_unit})": (totals["deadhead_km"] / units.km_a_unit, TENTHS),
        "Energy used (kWh)": (totals["used_kwh"], TENTHS),
        "Charging stops": (totals["charging_stops"], WHOLE),
        "Waiting for plugs (min)": (totals["waited_s"] / 60, TENTHS),
        "Lowest charge (%)": (totals["lowest_percent"], TENTHS),
        "Leaves with (%)": (first["percent_start"], TENTHS),
        "Tomorrow runs": (first["next_bus"].fillna(totals.index.to_series()), NUMBER),
    }
    book.add_table("Rotations", columns)


def _add_events(book: Book, events: pd.DataFrame, units: Units) -> None:
    columns = {
        "Bus": (events["bus"], NUMBER),
        **_fuel_column(events),
        "Start": (events["start_s"], CLOCK),
        "End": (events["end_s"], CLOCK),
        "What": (events["kind"].map(KINDS), TEXT),
        "Line": (events["line"], TEXT),
        "From": (events["from"], TEXT),
        "To": (events["to"].where(events["kind"].isin(["trip", "deadhead"]), ""), TEXT),
        f"Distance ({units.distance_unit})": (events["km"] / units.km_a_unit, TENTHS),
        "Energy (kWh)": (events["kwh_end"] - events["kwh_start"], TENTHS),
        "Charge after (kWh)": (events["kwh_end"], TENTHS),
        "Charge after (%)": (events["percent_end"], TENTHS),
        "Trip id": (events["trip_id"], TEXT),
    }
    book.add_table("Events", columns)


def _add_charging(book: Book, problem: Problem, plan: Plan) -> None:
    """Each time that a bus is plugged in, by day or at night. A further sheet has the steps of throttled charges."""
    sessions = [session for own in sessions_of(problem.scenario, plan).values() for session in own]
    sessions.sort(key=lambda session: (session.charger.name, session.start_s, session.bus))
    rows = pd.DataFrame(
        [
            (s.charger.name, s.bus, s.at_night, s.start_s, s.end_s, s.kwh_start, s.kwh_end, s.limit_kw, s.grid_kwh)
            for s in sessions
        ],
        columns=["charger", "bus", "at_night", "start_s", "end_s", "kwh_start", "kwh_end", "limit_kw", "grid_kwh"],
    )
    columns = {
        "Charger": (rows["charger"], TEXT),
        "Bus": (rows["bus"], NUMBER),
        "When": (rows["at_night"].map({False: "Day", True: "Night"}), TEXT),
        "Start": (rows["start_s"], CLOCK),
        "End": (rows["end_s"], CLOCK),
        "Plugged in (min)": ((rows["end_s"] - rows["start_s"]) / 60, TENTHS),
        "Energy (kWh)": (rows["kwh_end"] - rows["kwh_start"], TENTHS),
        "Charge before (kWh)": (rows["kwh_start"], TENTHS),
        "Charge after (kWh)": (rows["kwh_end"], TENTHS),
        "Power limit (kW)": (rows["limit_kw"], WHOLE),
        "From the grid (kWh)": (rows["grid_kwh"], TENTHS),
    }
    book.add_table("Charging", columns)
    if any(len(session.offers) > 1 for session in sessions):
        steps = pd.DataFrame([(s.charger.name, s.bus, *offer) for s in sessions for offer in s.offers])
        heads = {"Charger": TEXT, "Bus": NUMBER, "From": CLOCK, "To": CLOCK, "Power limit (kW)": TENTHS}
        book.add_table("Power steps", {head: (steps[n], style) for n, (head, style) in enumerate(heads.items())})


def _add_chargers(book: Book, charging: Charging) -> None:
    """A depot without a charger has a row too."""
    sites, depots = charging.with_bare_depots, {night.place for night in charging.nights}
    given = [need.charger for need in charging.needs]
    columns = {
        "Charger": (sites["charger"], TEXT),
        "Power (kW)": (sites["power_kw"], WHOLE),
        "Plugs": (sites["plugs"].astype(object).where(sites["plugs"].notna(), "no limit"), WHOLE),
        "Most in use": (sites["peak_plugs"], WHOLE),
        "Peak (kW)": (sites["peak_kw"].map(whole_kw), WHOLE),
        "Peak at": (sites["peak_s"], CLOCK),
        "Stops by day": (sites["stops"], WHOLE),
        "By day (kWh)": (sites["day_kwh"], WHOLE),
        "By night (kWh)": (sites["night_kwh"], WHOLE),
        "Utilisation (%)": (sites["utilisation_percent"], WHOLE),
        "Finding": (sites["finding"], TEXT),
        "Connection time (min)": (pd.Series([charger.connect_min for charger in given]), NUMBER),
        "Latitude": (pd.Series([charger.lat for charger in given]), NUMBER),
        "Longitude": (pd.Series([charger.lon for charger in given]), NUMBER),
        "Plugs the depot needs": (
            sites["plugs_needed"].where(pd.Series([c.place in depots for c in given], dtype=bool)),
            WHOLE,
        ),
        "Plugs to order": (sites["plugs_needed"], WHOLE),
        "Grid connection to order (kW)": (sites["kw_needed"], WHOLE),
        "Grid limit (kW)": (pd.Series([charger.grid_kw or "no limit" for charger in given], dtype=object), WHOLE),
        "From the grid (kWh)": (sites["grid_kwh"], WHOLE),
        "Efficiency (%)": (pd.Series([charger.efficiency_percent for charger in given]), NUMBER),
        "Shortest stay (min)": (pd.Series([charger.min_stay_min for charger in given]), NUMBER),
    }
    book.add_table("Chargers", columns)


def _add_beside_today(book: Book, problem: Problem, plan: Plan, units: Units) -> None:
    table = beside_today(problem, plan)
    table["deadhead_km"] /= units.km_a_unit
    unit_of = {"connections_kept_percent": "%", "deadhead_km": units.distance_unit, "longest_stretch_min": "min"}
    sides = table.index.to_series().map({"today": "Today's blocks, partly estimated", "plan": "Plan"})
    columns = {
        f"{label} ({unit_of[name]})" if name in unit_of else label: (table[name], WHOLE if name == "buses" else TENTHS)
        for name, label in LABELS.items()
    }
    book.add_table("Beside today", {"Rotations": (sides, TEXT), **columns})


def _add_fleet_steps(book: Book, problem: Problem, plan: Plan, units: Units) -> None:
    steps = fleet_step_table(problem.timetable, plan)
    steps["deadhead_km"] /= units.km_a_unit
    heads = {
        "buses": ("Buses", WHOLE),
        "extra_buses": ("Extra buses", WHOLE),
        "lines_a_bus": ("Lines a bus", TENTHS),
        "line_changes": ("Changes of line", WHOLE),
        "connections_kept_percent": ("Connections kept (%)", TENTHS),
        "deadhead_km": (f"Deadheads ({units.distance_unit})", TENTHS),
    }
    book.add_table(
        "Extra buses", {head: (steps[name], style) for name, (head, style) in heads.items() if name in steps}
    )


def _add_trips(book: Book, title: str, problem: Problem, listed: Iterable[Unserved], units: Units) -> None:
    reasons = {trip.trip_id: trip.reason for trip in listed}
    trips = problem.timetable.trips[problem.timetable.trips["trip_id"].isin(reasons)]
    columns = {
        "Trip id": (trips["trip_id"], TEXT),
        "Line": (trips["line"], TEXT),
        "From": (trips["from_stop"], TEXT),
        "To": (trips["to_stop"], TEXT),
        "Start": (trips["departure_s"], CLOCK),
        "End": (trips["arrival_s"], CLOCK),
        f"Distance ({units.distance_unit})": (trips["distance_km"] / units.km_a_unit, TENTHS),
        "Why": (trips["trip_id"].map(reasons), TEXT),
    }
    book.add_table(title, columns)
