"""What heating and cooling draw at an outside temperature, beyond the consumption of a mild day.

It is a power and not an energy per km, so a slow line suffers more than a fast one. Scenario files record the result
beside the temperature, and one that disagrees is refused. So these figures are part of the file format.
"""

import numpy as np

COLDEST_C, HOTTEST_C = -25, 40
MILD_C = 15
STANDARD_LENGTH_M, LONG_LENGTH_M = 12, 18

# Of a 12 m bus. From −15 to 35 °C they follow the example tables of rl-institut/SimBA at 18 km/h. The step to 40 °C is
# that of NREL/routee-transit, and the one to −25 °C continues the slope.
_KW_BY_C = {COLDEST_C: 45.5, -15: 33.0, -5: 20.5, 5: 9.5, MILD_C: 0.0, 20: 0.0, 25: 1.5, 35: 7.7, HOTTEST_C: 15.2}
_MORE_A_METRE = 0.05  # an 18 m bus takes 1.3 times as much
_LEFT_BY_FUEL_HEATER = 0.2  # for the battery's own heating, fans and pumps


def climate_kw(temperature_c: float, length_m: float = STANDARD_LENGTH_M, *, fuel_heater: bool = False) -> float:
    """In tenths of a kW."""
    kw = float(np.interp(temperature_c, list(_KW_BY_C), list(_KW_BY_C.values())))
    if fuel_heater and temperature_c < MILD_C:
        kw *= _LEFT_BY_FUEL_HEATER
    return round(kw * (1 + _MORE_A_METRE * (length_m - STANDARD_LENGTH_M)), 1)
