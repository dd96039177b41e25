"""Where the dashboard and its data stand, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLED = _PACKAGE / "_dashboard"

APP_DIR = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent
SAMPLE_FEED = APP_DIR / "data" / "sample" / "berlin-synthetic.zip"
SAMPLE_SCENARIOS = tuple(sorted(SAMPLE_FEED.parent.glob("scenario-*.json")))
