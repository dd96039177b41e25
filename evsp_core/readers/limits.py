"""How large an input may be. Each limit is checked before the work that it guards."""

from collections.abc import Sequence
from zipfile import ZipInfo

from evsp_core.model.errors import InputError

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_TRIPS = 100_000
MAX_TERMINI = 5_000
# Real tables shrink to between a third and a fortieth. Only the same bytes over and over shrink much further.
_MAX_RATIO, _RATIO_FROM_BYTES = 200, 20 * 2**20

FEED_REMEDY = "Choose another date, or fewer agencies, modes or lines."
TABLE_REMEDY = "Keep one day in the table, or split it by depot or line."


class TooManyError(InputError):
    """More trips or termini than can be planned. A narrower choice from the same file may do."""


def check_trips(count: int, source: str, remedy: str) -> None:
    if count > MAX_TRIPS:
        raise TooManyError(f"{source} has {count:,} trips in one day; the limit is {MAX_TRIPS:,}. {remedy}")


def check_termini(count: int, source: str, remedy: str) -> None:
    if count > MAX_TERMINI:
        raise TooManyError(f"{source} has {count:,} termini; the limit is {MAX_TERMINI:,}. {remedy}")


def check_archive(members: Sequence[ZipInfo], source: str, limit_bytes: int = MAX_UNPACKED_BYTES) -> None:
    check_size(sum(member.file_size for member in members), f"{source} unpacks to", limit_bytes)
    for member in members:
        if member.file_size > max(_RATIO_FROM_BYTES, _MAX_RATIO * member.compress_size):
            raise InputError(
                f"{source} holds a file that unpacks to {member.file_size / 2**20:,.0f} MB; the limit is {_MAX_RATIO} "
                "times its packed size. Remove its empty or repeated rows, or download it again."
            )


def check_size(size_bytes: int, subject: str, limit_bytes: int) -> None:
    """`subject` begins the sentence, as `feed.zip unpacks to` does."""
    if size_bytes > limit_bytes:
        limit = f"{limit_bytes >> 30} GB" if limit_bytes >= 2**30 else f"{limit_bytes >> 20} MB"
        raise InputError(
            f"{subject} {size_bytes / 2**20:,.0f} MB; the limit is {limit}. "
            "Cut it down to the dates, agencies or lines that you need."
        )
