"""A bus type's further energy figures in a few words."""

from evsp_core.model.scenario import BusType
from evsp_core.model.wording import counted


def celsius(temperature_c: float) -> str:
    return f"{temperature_c + 0:g} °C".replace("-", "−")


def weather_in_words(bus: BusType) -> str:
    """`−5 °C, fuel heater`, or nothing without a temperature."""
    if bus.temperature_c is None:
        return ""
    return celsius(bus.temperature_c) + (", fuel heater" if bus.fuel_heater else "")


def energy_in_brief(bus: BusType) -> list[str]:
    """Only what is set."""
    weather, use = weather_in_words(bus), f"heating or cooling {bus.auxiliary_kw:g} kW"
    parts = [
        f"{weather}: {use}" if weather else use if bus.auxiliary_kw else "",
        f"battery health {bus.battery_health_percent:g} %" if bus.battery_health_percent < 100 else "",
        f"own consumption on {counted(len(bus.consumption_by_line), 'line')}" if bus.consumption_by_line else "",
    ]
    return list(filter(None, parts))
