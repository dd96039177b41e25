"""The folder that `evsp solve` writes: a plan with all that is needed to check or repeat it.

Its files have the names that people give their own inputs, so nothing is replaced on the strength of its name.
`plan.json` lists a checksum of each file written with it, and only a file that still matches may be replaced.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from evsp_core.exports.deadheads_csv import deadheads_csv
from evsp_core.model.errors import InputError
from evsp_core.model.plan import FORMAT, Plan
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario

PLAN = "plan.json"
BESIDE_PLAN = ("trips.csv", "scenario.json", "deadheads.csv")


def prepare_run(folder: Path, problem: Problem, inputs: Iterable[Path] = ()) -> None:
    """Refuse the folder if it cannot be written, or the run would change one of `inputs`. This leaves no trace."""
    with _staging(folder):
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
        text = json.dumps(json.loads(plan.to_json()) | {"sha256": checksums}, ensure_ascii=False)
        contents[PLAN] = f"{text}\n".encode()

        # Only renames follow this loop, so a full disk leaves the earlier run whole.
        for name, content in contents.items():
            if content is not None:
                with (staging / name).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
        moved = []
        for name, content in contents.items():
            path = folder / name
            if name not in replaceable and os.path.lexists(path):
                moved.append(path.rename(_backup_path(path)))
            if content is None:
                path.unlink(missing_ok=True)
            else:
                (staging / name).replace(path)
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
    """The names of the files that an earlier run wrote and nobody has changed since."""
    try:
        earlier = json.loads((folder / PLAN).read_bytes())
        checksums = dict(earlier["sha256"])
        if earlier["format"] > FORMAT:
            return set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    present = [name for name in BESIDE_PLAN if (folder / name).is_file()]
    return {PLAN, *(name for name in present if checksums.get(name) == _sha256((folder / name).read_bytes()))}


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _backup_path(path: Path) -> Path:
    candidates = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return next(candidate for candidate in candidates if not os.path.lexists(candidate))


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder on the same disk. Whatever the system refuses meanwhile becomes an `InputError`.

    Folders that were made for it are removed again, unless something was written to them.
    """
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            yield Path(staging)
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"Cannot write to {folder}: {cause}. Choose another folder.") from None
    finally:
        for path in made:
            with suppress(OSError):  # only an empty folder can go
                path.rmdir()
