"""What some rows need and a plain checkout lacks."""

from enum import StrEnum

from tests.support import shared


class Need(StrEnum):
    SHARED = "the reference data in ../shared"
    CHROMIUM = "Chromium"

    @property
    def present(self) -> bool:
        if self is Need.SHARED:
            return shared.CASES.is_dir()
        from tests.support.dashboard import find_chromium  # Playwright would count in the memory of every row.

        return find_chromium() is not None
