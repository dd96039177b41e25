"""The timetable and the distances of a problem in a job's folder."""

from dataclasses import replace
from pathlib import Path

from evsp_core import serialisation
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.timetable import Timetable


def write_inputs(folder: Path, timetable: Timetable, deadheads: DeadheadTable) -> None:
    (folder / "timetable").write_bytes(serialisation.pack_timetable(timetable))
    (folder / "deadheads").write_bytes(serialisation.pack_deadheads(deadheads))
    if roads := deadheads.roads:
        (folder / "roads").write_bytes(serialisation.pack_roads(roads))
        (folder / "termini").write_bytes(serialisation.pack_termini(roads.among_termini))


def read_inputs(folder: Path) -> tuple[Timetable, DeadheadTable]:
    timetable = serialisation.unpack_timetable((folder / "timetable").read_bytes())
    deadheads = serialisation.unpack_deadheads((folder / "deadheads").read_bytes())
    if (folder / "roads").exists():
        termini = serialisation.unpack_termini((folder / "termini").read_bytes())
        deadheads = replace(deadheads, roads=serialisation.unpack_roads((folder / "roads").read_bytes(), termini))
    return timetable, deadheads
