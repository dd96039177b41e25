"""The fields of the price form in their groups, in the planner's currency and units."""

from typing import NamedTuple

from evsp_core.model.errors import InputError
from evsp_core.model.units import MPG_AT_1_L_PER_100KM, Units
from pages.widgets.common.text import plain


class PriceField(NamedTuple):
    """`label` is Markdown. The form shows the metric value times `scale`, or with `is_mpg` in miles a gallon."""

    name: str
    label: str
    step: float
    scale: float = 1
    is_mpg: bool = False

    def shown(self, value: float) -> float:
        if self.is_mpg:
            return round(MPG_AT_1_L_PER_100KM / value, 3)
        return value if self.scale == 1 else round(value * self.scale, 4)

    def stored(self, entered: float) -> float:
        if entered < 0 and self.scale != 1:
            raise InputError(f"{self.name}: should be at least 0, not {entered:g}.")
        if self.is_mpg and entered < 0.25:
            raise InputError(f"{self.name}: should be at least 0.25, not {entered:g}.")
        return MPG_AT_1_L_PER_100KM / entered if self.is_mpg else entered / self.scale


class Group(NamedTuple):
    """`sources` says where its example figures come from."""

    columns: tuple[tuple[PriceField, ...], ...]
    sources: str


BUSES, CHARGERS, ENERGY, RUNNING, LIVES = (
    "Buses",
    "Chargers and grid",
    "Energy and CO₂",
    "Running a year",
    "Interest and lives",
)


def price_groups(units: Units) -> dict[str, Group]:
    money, field = plain(units.currency), PriceField
    mile, gallon = ("mile", "gallon") if units.miles else ("km", "litre")

    def thirst(metres: int) -> PriceField:
        unit, step = ("mpg", 0.1) if units.miles else ("litres per 100 km", 1)
        return field(f"diesel_{metres}m_l_per_100km", f"Diesel bus, {metres} m ({unit})", step, is_mpg=units.miles)

    def maintenance(fuel: str) -> PriceField:
        return field(f"{fuel}_maintenance_eur_per_km", f"Maintenance, {fuel} ({money} a {mile})", 0.05, units.km_a_unit)

    buses = (
        (field("battery_eur_per_kwh", f"Battery ({money} a kWh)", 10),),
        tuple(field(f"diesel_bus_{metres}m_eur", f"Diesel bus, {metres} m ({money})", 10_000) for metres in (12, 18)),
        (field("spare_percent", "Spare buses, on top (%)", 1),),
    )
    chargers = (
        (
            field("depot_plug_eur", f"Depot plug, base ({money})", 5000),
            field("terminus_plug_eur", f"Terminus plug, base ({money})", 5000),
            field("plug_eur_per_kw", f"Any plug, on top ({money} a kW)", 50),
        ),
        (
            field("depot_site_eur", f"Depot site ({money})", 100_000),
            field("terminus_site_eur", f"Terminus site ({money})", 10_000),
        ),
        (
            field("grid_connection_eur", f"Grid connection, base ({money} a site)", 10_000),
            field("grid_eur_per_kw", f"Grid connection, on top ({money} a kW)", 10),
        ),
    )
    energy = (
        (field("diesel_eur_per_litre", f"Diesel ({money} a {gallon})", 0.05, units.litres_a_unit),),
        (thirst(12), thirst(18)),
        (
            field("diesel_co2_kg_per_litre", f"CO₂ of diesel (kg a {gallon})", 0.01, units.litres_a_unit),
            field("grid_co2_g_per_kwh", "CO₂ of the grid (g a kWh)", 10),
        ),
    )
    running = (
        (field("driver_eur_per_hour", f"Driver ({money} an hour)", 1), maintenance("electric"), maintenance("diesel")),
        (
            field("coldest_month_c", "Coldest month, mean (°C)", 1),
            field("warmest_month_c", "Warmest month, mean (°C)", 1),
        ),
        (field("days_per_year", "Days like this one in a year", 5),),
    )
    lives = [field(f"{it}_life_years", f"Life of a {it} (years)", 1) for it in ("bus", "battery", "plug", "site")]
    return {
        BUSES: Group(buses, "eflips-x and eflips-impact. The 18 m diesel bus is derived from them."),
        CHARGERS: Group(chargers, "eflips-x and eflips-impact for plugs and sites, and SimBA for the grid connection."),
        ENERGY: Group(
            energy,
            "eflips-impact for electricity and consumption, SpiceEV for the demand charge, django-simba for diesel, "
            "and for CO₂ the IPCC and the German grid of 2024.",
        ),
        RUNNING: Group(running, "django-simba for drivers and eflips-impact for maintenance. The rest is assumed."),
        LIVES: Group(
            ((field("interest_percent", "Interest (%)", 0.5),), tuple(lives[:2]), tuple(lives[2:])),
            "eflips-x and eflips-impact.",
        ),
    }
