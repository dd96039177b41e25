"""A scenario from its JSON file."""

import re
from os import PathLike
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers.files.json_file import read_json
from evsp_core.readers.report import Report, shortened


def read_scenario(path: str | PathLike[str], *, encoding: str | None = None, report: Report | None = None) -> Scenario:
    """Read `scenario.json`. A guessed encoding, and per cent that look like fractions, are noted in `report`.

    A file that cannot be read, an unknown field or a value out of range raises `InputError`.
    """
    file, report = Path(path), report or Report()
    data = read_json(file, "a scenario", Scenario, encoding, report)
    if isinstance(data, dict) and "rotations" in data and "bus_types" not in data:
        raise InputError(f"{file.name} is a plan, not a scenario. Choose the scenario.json that it was made with.")
    if isinstance(data, dict) and isinstance(date := data.get("date"), str) and not re.match(r"\d{4}-?\d\d", date):
        raise InputError(f"{file.name}, date: '{shortened(date)}' is not written like 2018-06-01 or 20180601.")
    scenario = Scenario.from_dict(data, file.name)
    for bus in scenario.bus_types:
        fractions = {
            "reserve_percent": 0 < bus.reserve_percent < 1,
            "charging_curve": bool(bus.charging_curve and 0 < bus.charging_curve[-1][0] <= 1),
        }
        for field in filter(fractions.__getitem__, fractions):
            advice = "is read in per cent, and stays within 1 %. If you mean 20 %, write 20, not 0.2."
            report.add("read", f"{file.name}: the '{field}' of '{shortened(bus.name)}' {advice}")
    return scenario
