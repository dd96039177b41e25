"""A JSON file that people write by hand."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from evsp_core.model.errors import InputError
from evsp_core.model.prices import Prices
from evsp_core.model.scenario import BusType, Scenario
from evsp_core.model.schema import Versioned, check_format
from evsp_core.readers.files.opening import file_errors, first_bytes
from evsp_core.readers.files.text import read_text
from evsp_core.readers.limits import MAX_FILE_BYTES
from evsp_core.readers.report import Report, shortened

_MAX_BYTES = 10 * 2**20
_GROUPED = re.compile(r'"(\w+_(?:eur|kwh?))"\s*:\s*"?([1-9]\d{0,2}\.\d\d0)\b')

_SWITCHES = {
    name
    for kind in (Scenario, BusType, Prices)
    for name, field in kind.model_fields.items()
    if field.annotation in (bool, bool | None)
}


def read_json(file: Path, what: str, kind: type[Versioned], encoding: str | None, report: Report) -> Any:
    """`what` the file should be, such as `a scenario`. A guessed encoding and doubtful numbers go to `report`."""
    text = json_text(file, encoding, report, _MAX_BYTES)
    for field, number in _GROUPED.findall(text):
        advice = "If you mean thousands, write them without a point."
        report.add("read", f"{file.name}: the '{shortened(field)}' of {number} is read as {float(number):g}. {advice}")
    return _parse_json(text, file.name, what, kind.model_fields["format"].default)


def json_text(file: Path, encoding: str | None, report: Report, limit_bytes: int = MAX_FILE_BYTES) -> str:
    first_bytes(file, limit_bytes)
    with file_errors(file.name):
        text = read_text(lambda: file.open("rb"), lambda stream: stream.read(), file.name, encoding, report)
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _parse_json(text: str, source: str, what: str, newest: int) -> Any:
    faults = []

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                faults.append(f"the field '{shortened(key)}' stands {count} times in one {{ }}. Keep one.")
        for key, value in pairs:
            if isinstance(value, bool) and key not in _SWITCHES:  # pydantic would take true for the number 1
                faults.append(f"the field '{shortened(key)}' cannot be true or false. Give its value.")
        return dict(pairs)

    try:
        data = json.loads(text.replace("\r\n", "\n").replace("\r", "\n"), object_pairs_hook=checked)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: {_explain(error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source} is not {what}: its nesting is too deep, or a number too long.") from None
    try:  # first, since a newer format may allow what this one does not
        check_format(data.get("format") if isinstance(data, dict) else None, newest)
    except ValueError as error:
        raise InputError(f"{source}: {error}.") from None
    if faults:
        raise InputError(f"{source}: {faults[0]}")
    return data


def _explain(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not after:
        return "the file ends too early. Is it complete, with every bracket closed?"
    if "trailing comma" in error.msg or (before.endswith(",") and after[0] in "]}"):
        return "JSON allows no comma before a closing bracket. Remove it."
    if after[0] in "/#":
        return "JSON allows no comments. Remove it."
    if after[0] in "'“”„‘’":
        return 'JSON needs straight double quotation marks ("). Replace these.'
    if before.endswith(",") and before[-2:-1].isdigit() and after[0].isdigit():
        return "JSON needs a decimal point, not a comma. Write it like 1.5."
    return f"this is not valid JSON ({error.msg.removesuffix(' at')}), at '{shortened(after.splitlines()[0])}'."
