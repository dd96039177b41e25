"""Where the dashboard, its data and this package stand, in a checkout and in an installed wheel."""

import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLED = _PACKAGE / "_dashboard"

APP_DIR = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent
SAMPLE_FEED = APP_DIR / "data" / "sample" / "berlin-synthetic.zip"
SAMPLE_SCENARIOS = tuple(sorted(SAMPLE_FEED.parent.glob("scenario-*.json")))

OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""A city's plan has a million small objects. At Python's default, looking for garbage among them takes seconds."""


def child_process(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that run a module of this very package, which need not be installed."""
    path = os.pathsep.join(filter(None, [str(_PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    return [sys.executable, "-P", "-m", module, *arguments], os.environ | {"PYTHONPATH": path}
