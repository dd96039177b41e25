import math
import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from evsp_core.model.battery import Intake
from evsp_core.model.scenario import BusType
from tests.support.brute_force import charged_kwh


def bus_with(curve):
    return BusType(name="Bus", battery_kwh=200, consumption_kwh_per_km=1, charging_curve=curve)


@pytest.mark.parametrize("seed", range(40))
def test_the_closed_form_and_brute_force_agree_with_numerical_integration(seed):
    rng = random.Random(seed)
    percents = sorted(rng.sample(range(0, 101, 5), rng.randint(1, 5)))
    powers = [rng.choice([0, 30, 100, 100, 250]) for _ in percents]
    bus, power_kw = bus_with(list(zip(percents, powers, strict=True))), rng.choice([50, 100, 300])
    kwh, hours = rng.uniform(0, 200), rng.uniform(0, 2)

    def kw(_, level):
        return np.minimum(power_kw, np.interp(level / 2, percents, powers))

    expected = min(200, solve_ivp(kw, (0, hours), [kwh], rtol=1e-10, atol=1e-10, max_step=0.01).y[0, -1])
    assert Intake(bus, power_kw).after(kwh, hours * 3600) == pytest.approx(expected, abs=1e-4)
    assert charged_kwh(bus, power_kw, kwh, hours * 3600) == pytest.approx(expected, abs=1e-4)


def test_the_time_to_a_level_follows_the_taper():
    intake = Intake(bus_with([[50, 100], [100, 50]]), 300)
    assert intake.seconds(0, 200) == pytest.approx(3600 * (1 + 2 * math.log(2)))
    assert intake.kw_at(150) == 75


@pytest.mark.parametrize("kwh", [0, 100, 100 + 1e-12])
def test_a_level_without_power_is_never_passed(kwh):
    intake = Intake(bus_with([[0, 100], [50, 0], [100, 100]]), 300)
    assert intake.after(kwh, 1e9) == pytest.approx(100)
    assert intake.seconds(kwh, 101) == math.inf
