"""Prices from their JSON file."""

from os import PathLike
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.readers.files.json_file import read_json
from evsp_core.readers.report import Report


def read_prices(path: str | PathLike[str], *, report: Report | None = None) -> Prices:
    """Read `prices.json`. A field that is left out has its default. A faulty file raises `InputError`."""
    file = Path(path)
    data = read_json(file, "a list of prices", Prices, None, report or Report())
    for field, other in {"bus_types": "a scenario", "rotations": "a plan"}.items():
        if isinstance(data, dict) and field in data:
            raise InputError(f"{file.name} is {other}, not a list of prices. Choose a prices.json.")
    return Prices.from_dict(data, file.name)
