"""A search for trips to move, in the folder of a series.

The series has one point, which is the plan without moves. The file `moves` has a line of JSON, then the moved plan.
"""

from pathlib import Path

from evsp_core import serialisation
from evsp_core.disk import replace_file
from evsp_core.jobs.series_folder import write_point
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem
from evsp_core.questions.results import Point
from evsp_core.questions.shifting.result import Moves, Shifted


def write_shifted(folder: Path, unmoved: Problem, found: Shifted) -> None:
    replace_file(folder / "moves", found.moves.model_dump_json().encode() + b"\n" + serialisation.pack_plan(found.plan))
    write_point(folder, 0, Point({}, unmoved, found.unmoved_plan))


def read_moves(folder: Path) -> Moves | None:
    """None if there are none yet, or they cannot be read: the run can be made again."""
    try:
        with (folder / "moves").open("rb") as file:
            return Moves.model_validate_json(file.readline())
    except (OSError, ValueError):
        return None


def unverified_moved_plan(folder: Path) -> Plan:
    try:
        return serialisation.unpack_plan((folder / "moves").read_bytes().partition(b"\n")[2])
    except (OSError, InputError):
        raise InputError("The plan for these moves is missing or damaged. Start the run again.") from None
