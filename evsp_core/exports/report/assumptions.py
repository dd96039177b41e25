"""What all scenarios of a report rest on: timetables and prices."""

import datetime as dt
import re
from collections.abc import Sequence

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.cost_report import unit_price
from evsp_core.exports.report.parts import TextTable
from evsp_core.exports.settings_in_words import electricity_prices
from evsp_core.model.prices import Prices
from evsp_core.model.units import MPG_AT_1_L_PER_100KM, Units
from evsp_core.model.wording import counted

_ADVICE = re.compile(r" Choose [^.]*\.$")  # meant for whoever reads the feed in


def timetables(candidates: Sequence[Candidate], units: Units) -> dict[str, list[str]]:
    """Each distinct timetable in words, with what was left out, repaired or estimated when it was read."""
    found = {}
    for candidate in candidates:
        timetable = candidate.problem.timetable
        date = f"{timetable.date:%A}, {date_in_words(timetable.date)}" if timetable.date else ""
        lines = counted(len(timetable.lines), "chosen line" if candidate.problem.scenario.lines else "line")
        size = f"{counted(len(timetable), 'trip')} on {lines}, {units.distance(timetable.trips['distance_km'].sum())}"
        told = (notice for notice in timetable.notices if notice.kind != "read")
        notices = [f"{n.kind.capitalize()}: {units.notice(_ADVICE.sub('', n.text))}" for n in told]
        found[" · ".join(filter(None, [timetable.name, date, size]))] = notices
    return found


def date_in_words(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


def hourly_prices(prices: Prices) -> str:
    """A sentence, if the price of a kWh changes over the day."""
    return "" if prices.tariff.is_flat else f"{electricity_prices(prices)[0][1]}."


def emissions(prices: Prices) -> str:
    """What the fuel and the CO₂ rest on."""
    units, litres = prices.units, (prices.diesel_12m_l_per_100km, prices.diesel_18m_l_per_100km)
    short, long = (f"{MPG_AT_1_L_PER_100KM / each if units.miles else each:.3g}" for each in litres)
    thirst = f"A diesel bus does {short} mpg" if units.miles else f"In 100 km, a diesel bus burns {short} litres"
    kg, one = prices.diesel_co2_kg_per_litre * units.litres_a_unit, units.volume_unit.removesuffix("s")
    return (
        f"{thirst} if it is 12 m long, and {long} if 18 m. "
        f"A {one} gives {kg:.3g} kg of CO₂, and a kWh from the grid {prices.grid_co2_g_per_kwh:g} g."
    )


def price_table(prices: Prices, bus_types: Sequence[str]) -> TextTable:
    units = prices.units

    def eur(amount: float) -> str:
        return unit_price(amount, units)

    a_kw = f" + {eur(prices.plug_eur_per_kw)} a kW" if prices.plug_eur_per_kw else ""
    bought = [
        *((f"Bus “{name}”, without battery", eur(prices.bus_eur(name)), prices.bus_life_years) for name in bus_types),
        ("Battery", f"{eur(prices.battery_eur_per_kwh)} a kWh", prices.battery_life_years),
        ("Plug at a depot", eur(prices.depot_plug_eur) + a_kw, prices.plug_life_years),
        ("Plug at a terminus", eur(prices.terminus_plug_eur) + a_kw, prices.plug_life_years),
        ("Site at a depot", eur(prices.depot_site_eur), prices.site_life_years),
        ("Site at a terminus", eur(prices.terminus_site_eur), prices.site_life_years),
    ]
    rows = [(item, price, f"{years:g}") for item, price, years in bought]
    (_, kwh_price), *demand = electricity_prices(prices)
    by_hour = prices.tariff.per_kwh
    span = f"{eur(min(by_hour))} to {eur(max(by_hour))} a kWh"
    rows.append(("Electricity", kwh_price if prices.tariff.is_flat else span, ""))
    rows += [(item, price, "") for item, price in demand]
    rows += _further_prices(prices)
    rows.append(("Interest", f"{prices.interest_percent:g} %", ""))
    return TextTable(("Item", "Price", "Life (years)"), rows, "tnn")


def _further_prices(prices: Prices) -> list[tuple[str, str, str]]:
    units, bus_life, site_life = prices.units, f"{prices.bus_life_years:g}", f"{prices.site_life_years:g}"
    a_km, a_litre = (" a mile", " a gallon") if units.miles else (" a km", " a litre")
    listed = [
        ("Grid connection", prices.grid_connection_eur, 1, " a site", site_life),
        ("Grid connection, on top", prices.grid_eur_per_kw, 1, " a kW", site_life),
        ("Diesel bus, 12 m", prices.diesel_bus_12m_eur, 1, "", bus_life),
        ("Diesel bus, 18 m", prices.diesel_bus_18m_eur, 1, "", bus_life),
        ("Diesel", prices.diesel_eur_per_litre, units.litres_a_unit, a_litre, ""),
        ("Maintenance, electric", prices.electric_maintenance_eur_per_km, units.km_a_unit, a_km, ""),
        ("Maintenance, diesel", prices.diesel_maintenance_eur_per_km, units.km_a_unit, a_km, ""),
        ("Driver", prices.driver_eur_per_hour, 1, " an hour", ""),
    ]
    rows = [(item, unit_price(eur * scale, units) + per, life) for item, eur, scale, per, life in listed if eur]
    return rows + ([("Spare buses", f"{prices.spare_percent:g} %", "")] if prices.spare_percent else [])
