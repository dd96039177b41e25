"""What the app asks of a worker, and how the worker says that it has ended."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

from evsp_core.disk import replace_file
from evsp_core.jobs.problem_files import read_inputs, write_inputs
from evsp_core.jobs.week_days import read_days, write_days
from evsp_core.model.problem import Problem
from evsp_core.model.purchases import Purchases
from evsp_core.model.scenario import Scenario
from evsp_core.model.schema import check_format
from evsp_core.model.tariff import Tariff
from evsp_core.model.week import Week
from evsp_core.questions.candidates import Siting
from evsp_core.questions.shifting.request import Shifting
from evsp_core.solvers.options import Options

FORMAT = 3
EXIT_DISK_FULL, EXIT_CANNOT_WRITE = 74, 77
"""The statuses of a worker that could not write to its folder, and so cannot say it there."""

Axes = dict[str, list[float]]
Kind = Literal["optimise", "sweep", "siting", "shift", "week", "phases"]


@dataclass(frozen=True)
class Request:
    """One plan for `problem`; or with `axes` a sweep, or with `siting` a siting run, with costs timed for `tariff`.

    With `shifting` it is a search for trips to move.
    With `week`, its days are planned, each from the plan that it has there.
    With `purchases` it is a transition, with its charging timed for `tariff`.
    """

    timetable_id: int
    problem: Problem
    options: Options
    axes: Axes | None = None
    siting: Siting | None = None
    tariff: Tariff = field(default_factory=Tariff)
    shifting: Shifting | None = None
    week: Week | None = field(default=None, kw_only=True)
    purchases: Purchases | None = field(default=None, kw_only=True)

    @property
    def kind(self) -> Kind:
        if self.purchases:
            return "phases"
        if self.week:
            return "week"
        if self.shifting:
            return "shift"
        return "siting" if self.siting else "sweep" if self.axes else "optimise"

    def write(self, folder: Path) -> None:
        write_inputs(folder, self.problem.timetable, self.problem.deadheads)
        data = {
            "format": FORMAT,
            "timetable_id": self.timetable_id,
            "scenario": self.problem.scenario.model_dump(mode="json"),
            "options": self.options.model_dump(mode="json"),
            "axes": self.axes,
            "siting": self.siting and self.siting.model_dump(mode="json"),
            **({} if self.tariff.is_flat else {"tariff": self.tariff}),
            **({"shifting": self.shifting.model_dump(mode="json")} if self.shifting else {}),
            **({"week": write_days(folder, self.week)} if self.week else {}),
            **({"purchases": self.purchases.model_dump(mode="json")} if self.purchases else {}),
        }
        replace_file(folder / "request.json", json.dumps(data).encode())

    @classmethod
    def read(cls, folder: Path) -> Self:
        data = json.loads((folder / "request.json").read_bytes())
        check_format(data["format"], FORMAT)
        timetable, deadheads = read_inputs(folder)
        problem = Problem(timetable, Scenario.from_dict(data["scenario"]), deadheads)
        siting = Siting.from_dict(data["siting"]) if data.get("siting") else None
        per_kwh, per_kw = data.get("tariff", Tariff())
        options, tariff = Options.from_dict(data["options"]), Tariff(tuple(per_kwh), per_kw)
        shifting = Shifting.from_dict(data["shifting"]) if "shifting" in data else None
        week = read_days(folder, data["week"]) if "week" in data else None
        purchases = Purchases.from_dict(data["purchases"]) if "purchases" in data else None
        question = data.get("axes"), siting, tariff, shifting
        return cls(data["timetable_id"], problem, options, *question, week=week, purchases=purchases)


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `message` is plain text, and says why for `failed`, else what to bear in mind."""

    kind: Literal["finished", "stopped", "failed"]
    message: str = ""

    def write(self, folder: Path) -> None:
        replace_file(folder / "outcome.json", json.dumps(vars(self)).encode())

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        try:
            return cls(**json.loads((folder / "outcome.json").read_bytes()))
        except (OSError, ValueError, TypeError):  # a power cut can leave it empty
            return None
