"""How far trips may move, and which may not."""

from pydantic import Field

from evsp_core.model.errors import InputError
from evsp_core.model.schema import Record
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import first_of

MAX_SHIFT_MIN = 15


class Shifting(Record):
    """A trip may move by up to `max_min` whole minutes either way, unless it is on one of the `locked_lines`."""

    max_min: int = Field(ge=1, le=MAX_SHIFT_MIN)
    locked_lines: tuple[str, ...] = ()

    def refuse_unfit(self, timetable: Timetable) -> None:
        if unknown := [line for line in self.locked_lines if line not in timetable.lines]:
            raise InputError(
                f"Line '{unknown[0]}' cannot be locked, since it has no trips in this plan. "
                f"The lines are: {first_of(list(timetable.lines), 20)}."
            )
        if set(timetable.lines) <= set(self.locked_lines):
            raise InputError("Every line is locked, so no trip can move. Unlock at least one.")
