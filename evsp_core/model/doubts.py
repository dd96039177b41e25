"""Figures that are allowed, but more likely mistyped than meant. They are questioned, and used as they are."""

from evsp_core.model import presets
from evsp_core.model.climate import MILD_C
from evsp_core.model.places import great_circle_km
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import BusType, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.units import METRIC, MPG_AT_1_L_PER_100KM, Units

_DOUBTFUL_KM = 30
_WINTRY = 1.4  # times the example consumption of a mild day
# The usual prices are in euros, and say nothing about a currency of another size.
_LIKE_THE_EURO = frozenset({"€", "EUR", "$", "US$", "USD", "C$", "CAD", "A$", "AUD", "NZ$", "NZD", "£", "GBP", "CHF"})

# For each field: what it is called, its unit, and the usual range, from minibuses to double-articulated buses.
_USUAL: dict[str, tuple[str, str, float, float]] = {
    "battery_kwh": ("battery", "kWh", 15, 1500),
    "consumption_kwh_per_km": ("consumption", "kWh/km", 0.2, 6),
    "reserve_percent": ("reserve", "%", 1, 60),
    "auxiliary_kw": ("heating and cooling power", "kW", 0, 90),
    "battery_health_percent": ("battery health", "%", 50, 100),
    "power_kw": ("power", "kW", 7, 1500),
    "connect_min": ("connection time", "min", 0, 20),
    "min_stay_min": ("shortest stay", "min", 0, 60),
    "grid_kw": ("grid limit", "kW", 20, 50_000),
    "efficiency_percent": ("efficiency", "%", 70, 100),
    "min_layover_min": ("layover", "min", 0, 45),
    "layover_percent": ("layover", "% of a trip", 1, 40),
    "speed_kmh": ("deadhead speed", "km/h", 8, 90),
    "detour_factor": ("detour factor", "", 1, 2.5),
    "bus_eur": ("price", "€", 30_000, 2_500_000),
    "battery_eur_per_kwh": ("price of a battery", "€ a kWh", 30, 1500),
    "electricity_eur_per_kwh": ("price of electricity", "€ a kWh", 0.01, 1.5),
    "depot_plug_eur": ("base price of a depot plug", "€", 1000, 1_000_000),
    "terminus_plug_eur": ("base price of a terminus plug", "€", 1000, 2_000_000),
    "plug_eur_per_kw": ("price of a plug's power", "€ a kW", 10, 5000),
    "depot_site_eur": ("price of a depot site", "€", 1000, 200_000_000),
    "terminus_site_eur": ("price of a terminus site", "€", 1000, 20_000_000),
    "diesel_bus_12m_eur": ("price of a 12 m diesel bus", "€", 30_000, 2_500_000),
    "diesel_bus_18m_eur": ("price of an 18 m diesel bus", "€", 30_000, 2_500_000),
    "diesel_12m_l_per_100km": ("consumption of a 12 m diesel bus", "litres per 100 km", 10, 120),
    "diesel_18m_l_per_100km": ("consumption of an 18 m diesel bus", "litres per 100 km", 10, 120),
    "grid_co2_g_per_kwh": ("CO₂ of electricity", "g a kWh", 5, 1200),
    "spare_percent": ("share of spare buses", "%", 1, 50),
    "interest_percent": ("interest", "%", 0.25, 25),
}


def scenario_doubts(scenario: Scenario, timetable: Timetable, units: Units = METRIC) -> list[str]:
    return [*figure_doubts(scenario, units), *place_doubts(scenario, timetable, units)]


def figure_doubts(scenario: Scenario, units: Units = METRIC) -> list[str]:
    """A sentence for each kind of figure, about the first one in doubt."""
    records = [*((bus, bus.name) for bus in scenario.bus_types), *((site, site.name) for site in scenario.chargers)]
    first: dict[str, str] = {}
    for record, name in (*records, (scenario, ""), (scenario.deadhead, "")):
        for field, value in record:
            if field in _USUAL and value is not None and (doubt := _doubt(field, value, units, name)):
                first.setdefault(field, doubt)
    for bus in scenario.bus_types:
        for line, kwh_per_km in bus.consumption_by_line.items():
            if doubt := _doubt("consumption_kwh_per_km", kwh_per_km, units, f"{bus.name}, line {line}"):
                first.setdefault("consumption_by_line", doubt)
        if doubt := _winter_twice(bus, units):
            first.setdefault("consumption_kwh_per_km", doubt)
    return list(first.values())


def idle_figure_notices(scenario: Scenario) -> list[str]:
    """A sentence for each bus type with figures that count only together with a temperature."""
    return [
        f"The bus type '{bus.name}' has no temperature_c, so fuel_heater and length_m count only in a sweep of that."
        for bus in scenario.bus_types
        if bus.temperature_c is None and (bus.fuel_heater or bus.length_m)
    ]


def _winter_twice(bus: BusType, units: Units) -> str:
    mild = presets.MILD_KWH_PER_KM["18 m" if bus.heated_length_m > 15 else "12 m"]
    is_heated = bus.temperature_c is not None and bus.temperature_c < MILD_C
    if not is_heated or bus.consumption_kwh_per_km <= _WINTRY * mild:
        return ""
    return (
        f"Does “{bus.name}” really use {units.consumption.words(bus.consumption_kwh_per_km)} on a mild day? "
        "Heating comes on top, so a winter figure would count it twice."
    )


def place_doubts(scenario: Scenario, timetable: Timetable, units: Units = METRIC) -> list[str]:
    """About the first depot or charger in doubt."""
    termini = timetable.termini[["lat", "lon"]].to_numpy().T
    for site in (*scenario.depots, *scenario.chargers):
        if (km := great_circle_km(*site.place, *termini).min()) > _DOUBTFUL_KM:
            swapped = great_circle_km(site.lon, site.lat, *termini).min() <= _DOUBTFUL_KM
            hint = "Its latitude and longitude look swapped." if swapped else "Check its latitude and longitude."
            return [f"Is “{site.name}” really {units.distance(km)} from the nearest terminus? {hint}"]
    return []


def price_doubts(prices: Prices) -> list[str]:
    buses = {"12 m": prices.bus_12m_eur, "18 m": prices.bus_18m_eur} | prices.bus_eur_by_type
    doubts = [_doubt("bus_eur", eur, prices.units, name) for name, eur in buses.items()]
    doubts += [_doubt(field, value, prices.units) for field, value in prices if field in _USUAL and value]
    return list(filter(None, doubts))


def _doubt(field: str, value: float, units: Units, name: str = "") -> str:
    """Zero is never mistyped: it switches a rule or a cost off."""
    what, unit, low, high = _USUAL[field]
    if value == 0 or low <= value <= high or ("€" in unit and units.currency not in _LIKE_THE_EURO):
        return ""
    if units.miles and unit == "litres per 100 km":
        unit, (value, low, high) = "mpg", (round(MPG_AT_1_L_PER_100KM / litres, 1) for litres in (value, high, low))
    else:
        measure = units.measure(unit)
        unit, (value, low, high) = measure.unit.replace("€", units.currency), map(measure.shown, (value, low, high))
    whose, amount = f" of “{name}”" if name else "", f"{value:,.10g} {unit}".strip()
    return f"Is the {what}{whose} really {amount}? Most lie between {low:,.10g} and {high:,.10g}."
