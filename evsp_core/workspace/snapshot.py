"""What a page draws: the workspace at one instant, which no edit and no new plan can change under it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.model.timetable import Timetable
from evsp_core.solvers.options import Options
from evsp_core.store import TimetableEntry
from evsp_core.workspace.memory import Solved

Stage = Literal["searching", "improving", "paused", "settled"]
"""What a plan still gets: the short search, the long runs, either once nobody reads it on another page, or nothing."""


@dataclass(frozen=True)
class Snapshot:
    timetable_id: int
    timetable_entry: TimetableEntry
    timetable: Timetable  # the whole one, before the scenario's choice of lines
    problem: Problem  # the current settings
    saved_id: int | None  # the saved scenario that they came from
    unsaved: bool  # they differ from that, or come from none
    can_undo: bool
    changes: int  # how often the settings have changed
    map_edits: Mapping[str, int]  # the number of the last edit from each browser's map that they include
    options: Options  # those of Optimise
    solved: Solved | None  # the latest plan of this timetable, which is for other settings while `out_of_date`
    previous: Solved | None  # the plan of the settings before its own
    out_of_date: bool
    no_plan_reason: str  # why the current settings get no plan, once that has been tried
    stage: Stage
    better_plan: Plan | None  # a smaller fleet for these settings, while Greedy shows a larger one
    loaded_share: float | None  # from 0 to 1, while a re-plan waits for the solver to load or compile

    @property
    def awaits_plan(self) -> bool:
        return self.out_of_date and not self.no_plan_reason
