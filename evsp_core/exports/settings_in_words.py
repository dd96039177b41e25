"""Settings and prices that the workbook and the report both list among their assumptions."""

from itertools import groupby

from evsp_core.model.energy_words import weather_in_words
from evsp_core.model.prices import Prices
from evsp_core.model.rule_words import groups_in_words, layover_in_words, lines_in_words
from evsp_core.model.scenario import BusType, Scenario
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import buses, counted, first_of


def bus_details(bus: BusType, units: Units = METRIC) -> list[str]:
    """The rules of energy that this type uses, each to follow “has”."""
    details = []
    if bus.battery_health_percent < 100:
        details.append(f"a battery health of {bus.battery_health_percent:g} %, so it holds {bus.capacity_kwh:,.0f} kWh")
    if bus.auxiliary_kw:
        weather = weather_in_words(bus)
        details.append(f"{bus.auxiliary_kw:g} kW of heating or cooling" + f" ({weather})" * bool(weather))
    if by_line := [f"{units.consumption.words(kwh)} on line {line}" for line, kwh in bus.consumption_by_line.items()]:
        details.append(first_of(by_line, 30))
    return details


def day_rule(scenario: Scenario) -> str:
    if scenario.repeat_daily:
        return (
            "The day repeats: each bus charges at night for the rotation that it runs next day, and need not leave "
            "full. Plugs and grid limits hold round the clock."
        )
    return "The plan is for one day, which every bus starts full. The night is worked out afterwards."


def fuel_rule(scenario: Scenario) -> str:
    """Empty unless the fleet is mixed."""
    if scenario.electric_buses is None:
        return ""
    if not scenario.electric_buses:
        return "Every bus burns diesel, and keeps all rules but those on energy."
    return (
        f"Beside at most {counted(scenario.electric_buses, 'electric bus')}, the plan has as few diesel buses as it "
        "can, and then drives them as little as it can."
    )


def layover_rule(scenario: Scenario) -> str:
    today = " Where today's block leaves less time, that will do." * scenario.layover_at_most_today
    return f"A bus stands for at least {layover_in_words(scenario)} after each trip, without charging.{today}"


def line_rules(scenario: Scenario, units: Units = METRIC) -> list[tuple[str, str]]:
    """The rules in use that shape the blocks, each with a label and in a sentence."""
    rules, length = [], units.length.words
    if scenario.line_groups == "each":
        rules.append(("Line groups", "Each bus runs one line only."))
    elif scenario.line_groups:
        rules.append(("Line groups", f"A bus runs the lines of one of these groups only: {groups_in_words(scenario)}."))
    rules += [
        ("Lines of a depot", f"These lines are tied to the depot {depot.name}: {lines_in_words(depot.lines)}.")
        for depot in scenario.depots
        if depot.lines
    ]
    if km := scenario.line_change_km:
        rules.append(("Change of line", f"A change of line counts as {length(km)} of empty running."))
    if km := scenario.block_break_km:
        rules.append(("Broken connection", f"Breaking a connection of today's blocks counts as {length(km)}."))
    if extra := scenario.extra_buses:
        rules.append(("Extra buses", f"For tidier blocks, the plan may use up to {buses(extra)} more than the fewest."))
    return rules


def electricity_prices(prices: Prices) -> list[tuple[str, str]]:
    """Items with their prices in words."""
    tariff, rate, spans, hour = prices.tariff, prices.units.rate, [], 0
    for eur, hours in groupby(tariff.per_kwh):
        spans.append(f"{rate(eur)} from {hour:02d}:00")
        hour += len(list(hours))
    price = f"{rate(tariff.per_kwh[0])} a kWh" if tariff.is_flat else f"A kWh costs {', '.join(spans)}"
    demand = [("Demand charge", f"{rate(prices.demand_eur_per_kw_year, 6)} a kW and year")]
    return [("Electricity", price), *demand * bool(prices.demand_eur_per_kw_year)]
