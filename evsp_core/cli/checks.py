"""The list of checks in a terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evsp_core.analysis.checks import Check

_MARKS = {"passed": "ok", "failed": "FAILED"}


def check_lines(found: Iterable[Check], name: str = "") -> list[str]:
    """`name` tells the plans of one command apart."""
    lines = [f"  {_MARKS.get(check.state, check.state):<6}  {check.headline}" for check in found]
    return [f"Checks of {name}:" if name else "Checks:", *lines] if lines else []
