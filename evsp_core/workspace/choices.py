"""What the planner chose on the pages and is part of no scenario, such as the method or the bus in view."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from evsp_core.disk import replace_file

T = TypeVar("T")


class Choices:
    """They outlast a reload and a restart. None is work, so what cannot be read or written is passed over."""

    def __init__(self, home: Path) -> None:
        self._file, self._lock = home / "choices.json", threading.Lock()
        self._values: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            self._values = dict(json.loads(self._file.read_bytes()))

    def get(self, name: str, kind: type[T], default: T) -> T:
        try:
            return TypeAdapter(kind).validate_python(self._values[name])
        except (KeyError, ValidationError):
            return default

    def set(self, name: str, value: object) -> None:
        plain = TypeAdapter(Any).dump_python(value, mode="json")
        with self._lock, suppress(OSError):
            if self._values.get(name) != plain:
                self._values[name] = plain
                replace_file(self._file, json.dumps(self._values).encode())
