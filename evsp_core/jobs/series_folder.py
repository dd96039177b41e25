"""A sweep or a siting run in a folder: the job's while it runs, and afterwards one that is kept with the timetable.

Each point is one file: a line of JSON with its figures, then its plan. A page reads only the first lines.
"""

import json
import math
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import Field

from evsp_core import serialisation
from evsp_core.analysis.cost_report import with_costs
from evsp_core.analysis.costs import Quantities
from evsp_core.analysis.phases.figures import PhaseFigures
from evsp_core.disk import replace_file
from evsp_core.jobs.messages import Kind, Outcome, Request
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import Charger, Scenario
from evsp_core.model.schema import Record
from evsp_core.questions.results import FIGURES, Point, figures_of, without_idle_columns

_IF_MIXED: Any = Field(default=None, exclude_if=lambda figure: figure is None)


class PointFigures(Record):
    """A point without its plan. The figures are None if it has none, and `quantities` until they are worked out.

    A year of a transition has its figures and its quantities in `phase`.
    """

    values: dict[str, float]
    scenario: Scenario
    refusal: str = ""
    buses: int | None = None
    lower_bound: int | None = None
    unserved: int | None = None
    deadhead_km: float | None = None
    diesel_buses: int | None = None
    extra_buses: int = Field(default=0, exclude_if=lambda count: not count)
    diesel_fleet: int | None = _IF_MIXED
    diesel_lower_bound: int | None = _IF_MIXED
    diesel_km: float | None = _IF_MIXED
    electric_km: float | None = _IF_MIXED
    quantities: Quantities | None = None
    phase: PhaseFigures | None = Field(default=None, exclude_if=lambda phase: phase is None)


def write_point(
    folder: Path, number: int, point: Point, quantities: Quantities | None = None, phase: PhaseFigures | None = None
) -> None:
    summary = PointFigures(values=point.values, scenario=point.problem.scenario, refusal=point.refusal)
    summary = summary.changed(**figures_of(point.plan), quantities=quantities, phase=phase)
    packed = serialisation.pack_plan(point.plan) if point.plan else b""
    replace_file(folder / f"{number}.point", summary.model_dump_json().encode() + b"\n" + packed)


def write_status(folder: Path, share: float, words: str) -> None:
    with suppress(PermissionError):  # somebody holds the file, and the next status comes soon
        replace_file(folder / "status.json", json.dumps([share, words]).encode())


def read_status(folder: Path) -> tuple[float, str] | None:
    """The share that is done and a few words, once the worker has begun."""
    try:
        share, words = json.loads((folder / "status.json").read_bytes())
    except (OSError, ValueError, TypeError):
        return None
    return share, words


@dataclass(frozen=True, eq=False)
class Series:
    """The points that a folder held when it was read, by their place in the row. `outcome` is None during the run."""

    folder: Path
    request: Request
    points: dict[int, PointFigures]
    outcome: Outcome | None

    @classmethod
    def read(cls, folder: Path, request: Request, outcome: Outcome | None = None) -> Self:
        points = {}
        for path in folder.glob("*.point"):
            with suppress(OSError, ValueError), path.open("rb") as file:  # a damaged point counts as not done
                points[int(path.stem)] = PointFigures.model_validate_json(file.readline())
        return cls(folder, request, dict(sorted(points.items())), outcome)

    @property
    def size(self) -> int:
        """How many points were asked for."""
        siting, axes = self.request.siting, self.request.axes or {}
        return siting.add + 1 if siting else math.prod(map(len, axes.values()))

    @property
    def finished(self) -> bool:
        """Whether it ran to its end, and was neither stopped nor failed."""
        return self.outcome is not None and self.outcome.kind == "finished"

    @property
    def closed(self) -> bool:
        """Whether the planner has put it out of sight."""
        return (self.folder / "closed").exists()

    def set_closed(self, closed: bool) -> None:
        with suppress(OSError):
            (self.folder / "closed").touch() if closed else (self.folder / "closed").unlink()

    def new_chargers(self, number: int) -> tuple[Charger, ...]:
        """Those that a step of a siting run adds."""
        return self.points[number].scenario.chargers[len(self.request.problem.scenario.chargers) :]

    def unverified_plan(self, number: int) -> Plan:
        try:
            return serialisation.unpack_plan((self.folder / f"{number}.point").read_bytes().partition(b"\n")[2])
        except (OSError, InputError):
            raise InputError("The plan of this point is missing or damaged. Start the run again.") from None

    def table(self, prices: Prices) -> pd.DataFrame:
        """A row for each point, by its number. It begins with the columns of `point_table`."""
        points = list(self.points.values())
        rows = [point.values | {name: getattr(point, name) for name in FIGURES} for point in points]
        table = pd.DataFrame(rows, index=list(self.points), columns=[*(self.request.axes or ["added"]), *FIGURES])
        table = with_costs(without_idle_columns(table.astype(FIGURES)), [point.quantities for point in points], prices)
        if self.request.siting:
            table["termini"] = ["; ".join(charger.name for charger in self.new_chargers(n)) for n in self.points]
        table["no_plan"] = [point.refusal for point in points]
        return table


def keep(home: Path, ended: Path, request: Request, outcome: Outcome) -> None:
    """Move an ended job's folder into the place of the timetable's last series of its kind."""
    parent, kind = _series_folder(home, request.timetable_id), request.kind
    earlier = list(parent.glob(f"{kind}-*"))
    outcome.write(ended)
    parent.mkdir(parents=True, exist_ok=True)
    ended.rename(parent / f"{kind}-{time.time_ns()}")  # a new name, since what was read is remembered by name
    for folder in earlier:
        shutil.rmtree(folder, ignore_errors=True)


def last_series(home: Path, timetable_id: int, kind: Kind) -> Series | None:
    """None too if it cannot be read: it can be made again."""
    folder = last_folder(home, timetable_id, kind)
    return _read_kept(folder) if folder else None


def last_folder(home: Path, timetable_id: int, kind: Kind) -> Path | None:
    return max(_series_folder(home, timetable_id).glob(f"{kind}-*"), default=None)


def forget(home: Path, timetable_id: int) -> None:
    shutil.rmtree(_series_folder(home, timetable_id), ignore_errors=True)


def _series_folder(home: Path, timetable_id: int) -> Path:
    return home / "series" / str(timetable_id)


@lru_cache(maxsize=4)
def _read_kept(folder: Path) -> Series | None:
    try:
        series = Series.read(folder, Request.read(folder), Outcome.read(folder))
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return series if series.points and series.outcome else None
