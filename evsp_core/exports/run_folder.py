"""The folder that `evsp solve` writes: a plan with all that is needed to check or repeat it.

Its files have the names that people give their own inputs, so nothing is replaced on the strength of its name.
`plan.json` lists a checksum of each file written with it, and only a file that still matches may be replaced.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from evsp_core.analysis.bounds import with_checked_bound, with_own_bounds
from evsp_core.disk import cause_and_remedy, staging_folder, when_free, write_file
from evsp_core.exports.deadheads_csv import deadheads_csv
from evsp_core.exports.provenance import Provenance, provenance_of
from evsp_core.model.bound import with_bound
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.plan import FORMAT, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.readers.deadheads import read_deadheads
from evsp_core.readers.files.json_file import json_text
from evsp_core.readers.files.opening import file_errors, first_bytes
from evsp_core.readers.plan import checked_plan, parse_versioned
from evsp_core.readers.report import Report
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.readers.trips.written_trips import as_written

PLAN = "plan.json"
BESIDE_PLAN = ("trips.csv", "scenario.json", "deadheads.csv")


def prepare_run(folder: Path, problem: Problem, inputs: Iterable[Path] = ()) -> None:
    """Refuse the folder if it cannot be written, or the run would change one of `inputs`. This leaves no trace."""
    with _staging(folder):
        _from_earlier_run(folder)
        for source in inputs:
            for name in (PLAN, *BESIDE_PLAN):
                path = folder / name
                if path.exists() and path.samefile(source) and not _says_the_same(path, problem):
                    raise InputError(f"Writing to {folder} would replace the input {source}. Choose another folder.")


def write_run(folder: Path | str, problem: Problem, plan: Plan) -> list[Path]:
    """Write the run, and return where files that stood in the way and were no earlier run's have been moved."""
    folder = Path(folder)
    with _staging(folder) as staging:
        replaceable = _from_earlier_run(folder)
        # Somebody's own file that already says the right thing stays as it is, and stays theirs.
        contents = {
            name: _content(name, problem)
            for name in BESIDE_PLAN
            if name in replaceable or not _says_the_same(folder / name, problem)
        }
        checksums = {name: _sha256(content) for name, content in contents.items() if content is not None}
        kept = {name: _sha256((folder / name).read_bytes()) for name in BESIDE_PLAN if name not in contents}
        records = {"timetable": provenance_of(problem.timetable), "sha256": checksums}
        records |= {"kept_sha256": kept} if kept else {}
        contents[PLAN] = plan.to_json(records).encode()

        # Only renames follow this loop, so a full disk leaves the earlier run whole.
        for name, content in contents.items():
            if content is not None:
                write_file(staging / name, content, durable=True)
        moved = []
        for name, content in contents.items():
            path = folder / name
            if name not in replaceable and os.path.lexists(path):
                moved.append(_move_aside(path))
            if content is None:
                when_free(partial(path.unlink, missing_ok=True))
            else:
                when_free(partial((staging / name).replace, path))
    return moved


def read_run(folder: Path | str) -> tuple[Problem, Plan]:
    """A run with its verified plan. The timetable has the scenario's date, and unless recorded the folder's name."""
    folder = Path(folder)
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {cause}. Name a folder that 'evsp solve' or 'evsp site' wrote.")
    trips_path, scenario_path, deadheads_path = (folder / name for name in BESIDE_PLAN)
    for path in (folder / PLAN, trips_path, scenario_path):
        if not path.exists():
            raise InputError(f"{folder} has no {path.name}. Name a folder that 'evsp solve' or 'evsp site' wrote.")
    try:
        data = parse_versioned(json_text(folder / PLAN, None, Report()), PLAN, FORMAT)
        scenario = read_scenario(scenario_path)
        known: dict[str, Any] = {"name": folder.resolve().name}
        if "timetable" in data:
            known |= Provenance.from_dict(data["timetable"], f"{PLAN}, timetable").timetable_fields()
        timetable = replace(
            _read_trips(trips_path, data), date=scenario.date, route_types=scenario.route_types, **known
        )
        deadheads = read_deadheads(deadheads_path, timetable, scenario) if deadheads_path.exists() else DeadheadTable()
        problem = Problem(timetable, scenario, deadheads)
        if data.get("proven_for") != problem.digest:
            _refuse_changed_files(folder, problem, data)
        plan = with_checked_bound(problem, checked_plan(data, PLAN, problem, "Solve it again."))
        if "diesel_buses" not in data:
            own = with_own_bounds(problem, plan)
            plan = with_bound(problem, own, max(own.lower_bound, plan.lower_bound))
    except InputError as error:
        raise InputError(f"In {folder}: {error}") from None
    return problem, plan


def _read_trips(path: Path, data: dict[str, Any]) -> Timetable:
    """A file that is as this program wrote it holds the very trips that were planned, however odd they look."""
    first_bytes(path)
    with file_errors(path.name):
        content = path.read_bytes()
    unchanged = _sha256(content) == (_checksums(data) or {}).get(path.name)
    return (as_written(content, path.name) if unchanged else None) or read_timetable(path)


def _checksums(data: dict[str, Any]) -> dict[str, Any] | None:
    """By file name. Another program's plan has none."""
    if "sha256" not in data:
        return None
    written, kept = data["sha256"], data.get("kept_sha256", {})
    if not isinstance(written, dict) or not isinstance(kept, dict):
        raise InputError(f"The checksums in {PLAN} are damaged. Solve it again.")
    return written | kept


def _refuse_changed_files(folder: Path, problem: Problem, data: dict[str, Any]) -> None:
    """Name the file that makes this another problem than the one solved. Saving a file anew does not count."""
    if (records := _checksums(data)) is None:
        return
    for name in BESIDE_PLAN:
        if not (path := folder / name).exists():
            if name in records:
                raise InputError(f"{name} is missing, and the plan was made with it. Put it back, or solve again.")
            continue
        if name not in records:
            raise InputError(f"{name} has been added since the plan was made. Take it out, or solve again with it.")
        with file_errors(name):
            if _sha256(path.read_bytes()) == records[name]:
                continue
        if _sha256(_content(name, problem) or b"") != records[name]:
            raise InputError(f"{name} has been changed since the plan was made. Undo that, or solve again.")


def write_table(path: Path, content: bytes, columns: str) -> list[Path]:
    """Write a CSV file whole. One whose header lacks `columns` is no earlier run's, and is moved as by `write_run`."""
    with _staging(path.parent) as staging:
        (staging / path.name).write_bytes(content)
        ours = path.is_file() and columns.encode() in path.read_bytes().partition(b"\n")[0]
        moved = [_move_aside(path)] if os.path.lexists(path) and not ours else []
        when_free(partial((staging / path.name).replace, path))
    return moved


def _content(name: str, problem: Problem) -> bytes | None:
    """What the file beside the plan should hold; None if the run has no such file."""
    if name == "trips.csv":
        return problem.timetable.to_csv().encode()
    if name == "scenario.json":
        return problem.scenario.to_json().encode()
    if name == "deadheads.csv" and (text := deadheads_csv(problem)):
        return text.encode()
    return None


def _says_the_same(path: Path, problem: Problem) -> bool:
    if not path.is_file():
        return False
    if path.name != "scenario.json":
        return path.read_bytes() == _content(path.name, problem)
    try:  # Editing a run's scenario and solving again in place is an everyday thing, so layout does not count.
        given = json.loads(path.read_text(encoding="utf-8"))
        scenario = Scenario.model_validate(given)
    except ValueError:
        return False
    # A file that needed any conversion, such as "300" to 300, would not do for an outside checker.
    return scenario == problem.scenario and given == scenario.model_dump(mode="json", exclude_unset=True)


def _from_earlier_run(folder: Path) -> set[str]:
    """The names of the files that an earlier run wrote and nobody has changed since. A newer run is refused."""
    try:
        earlier = json.loads((folder / PLAN).read_bytes())
        is_newer = earlier["format"] > FORMAT
        checksums = {} if is_newer else dict(earlier["sha256"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    if is_newer:
        raise InputError(f"{folder} holds a run of a newer version. Update the program, or choose another folder.")
    present = [name for name in BESIDE_PLAN if (folder / name).is_file()]
    return {PLAN, *(name for name in present if checksums.get(name) == _sha256((folder / name).read_bytes()))}


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _move_aside(path: Path) -> Path:
    candidates = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return when_free(partial(path.rename, next(free for free in candidates if not os.path.lexists(free))))


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder on the same disk. Whatever the system refuses meanwhile becomes an `InputError`.

    Folders that were made for it are removed again, unless something was written to them.
    """
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            yield staging
    except OSError as error:
        remedy = "Choose another folder."
        if isinstance(error, FileExistsError):
            raise InputError(f"Cannot write to {folder}: it is a file, not a folder. {remedy}") from None
        raise InputError(f"Cannot write to {folder}: {cause_and_remedy(error, remedy)}") from None
    finally:
        for path in made:
            with suppress(OSError):  # only an empty folder can go
                path.rmdir()
