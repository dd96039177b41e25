"""A scenario from its JSON file."""

from os import PathLike
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers.json_file import read_json
from evsp_core.readers.report import Report


def read_scenario(path: str | PathLike[str], *, encoding: str | None = None, report: Report | None = None) -> Scenario:
    """Read `scenario.json`. A guessed encoding is noted in `report`."""
    file = Path(path)
    data = read_json(file, "a scenario", encoding, report or Report())
    if isinstance(data, dict) and "rotations" in data and "bus_types" not in data:
        raise InputError(f"{file.name} is a plan, not a scenario. Choose the scenario.json that it was made with.")
    return Scenario.from_dict(data, file.name)
