"""From bytes to text: the one place that knows about encodings."""

import codecs
import io
from collections.abc import Callable, Iterable
from typing import IO, TextIO, TypeVar

from evsp_core.model.errors import InputError
from evsp_core.model.timetable import Notice
from evsp_core.readers.files.code_pages import guess_code_page
from evsp_core.readers.report import Report, listed

T = TypeVar("T")

_GUESSED = "is not UTF-8 and was read as"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(
    open_bytes: Callable[[], IO[bytes]],
    consume: Callable[[TextIO], T],
    source: str,
    encoding: str | None,
    report: Report,
) -> T:
    """Hand the decoded stream to `consume`, a second time if it turns out not to be Unicode.

    `encoding` replaces the guess of a legacy code page, so that it does no harm to the UTF-8 tables of the same feed.
    """

    def attempt(name: str, errors: str = "strict") -> T:
        with io.TextIOWrapper(open_bytes(), encoding=name, errors=errors, newline="") as stream:
            return consume(stream)

    check_encoding(encoding)
    with open_bytes() as raw:
        marked = _marked_encoding(raw.read(4096), source)
    try:
        return attempt(marked or "utf-8")
    except UnicodeError:
        if marked not in (None, "utf-8-sig"):
            raise InputError(
                f"{source} starts as {marked} but is damaged further on. Save it again as UTF-8."
            ) from None
    with open_bytes() as raw:
        sample = _accented_words(raw)
    if marked or (not encoding and _mostly_utf8(sample)):
        # A code page would garble every accent for the sake of a few stray bytes.
        damaged = (text.strip() for word in sample if "\ufffd" in (text := word.decode("utf-8", "replace")))
        report.add("repaired", f"{source} is UTF-8 but for some bytes, which are shown as \ufffd ({listed(damaged)}).")
        return attempt("utf-8-sig", "replace")
    legacy = encoding or guess_code_page(sample)
    try:
        result = attempt(legacy)
    except UnicodeError:
        raise InputError(
            f"{source} is neither UTF-8 nor {legacy}. Choose another encoding, or save it as UTF-8."
        ) from None
    if not encoding:
        example = listed(word.decode(legacy, "replace").strip() for word in sample)
        report.add(
            "estimated",
            f"{source} {_GUESSED} {legacy} ({example}). "
            "If names look wrong, choose another encoding in the dashboard or with --encoding, or save it as UTF-8.",
        )
    return result


def was_guessed(notices: Iterable[Notice]) -> bool:
    return any(_GUESSED in notice.text for notice in notices)


def legacy_words(open_bytes: Callable[[], IO[bytes]]) -> list[bytes]:
    """The fields on which the choice of a code page shows; none if the file is Unicode."""
    with open_bytes() as raw:
        if _marked_encoding(raw.read(4096), ""):
            return []
    with open_bytes() as raw:
        words = _accented_words(raw)
    return [] if _mostly_utf8(words) else words


def check_encoding(encoding: str | None) -> None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"'{encoding}' is not a known encoding. Use a name such as cp1252 or iso-8859-2.") from None


def _marked_encoding(head: bytes, source: str) -> str | None:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    # UTF-16 without a mark gives itself away: every other byte of a Latin header is zero.
    even, odd = head[0:64:2].count(0), head[1:64:2].count(0)
    if max(even, odd) > len(head[:64]) / 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    # Fixed-width exports pad their cells with zero bytes, so those alone say little.
    if sum(0 < byte < 9 for byte in head) > len(head) / 200 or head.rstrip(b"\0").count(0) > len(head) / 2:
        raise InputError(f"{source} is not a text file. Save it as plain text in UTF-8; a table as CSV or xlsx.")
    return None


def _accented_words(raw: IO[bytes]) -> list[bytes]:
    """Fields that are not ASCII, from anywhere in the file: digits and commas would only blur the guess."""
    words: dict[bytes, None] = {}
    separators = bytes.maketrans(b',;\t"\r', b"\n" * 5)
    while len(words) < 500 and (block := raw.read(2**20) + raw.readline(2**16)):
        if not block.isascii():
            words |= dict.fromkeys(word for word in block.translate(separators).split(b"\n") if not word.isascii())
    return list(words)[:2000]


def _mostly_utf8(words: list[bytes]) -> bool:
    text = b" ".join(words).decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return sum(not char.isascii() for char in text) - invalid >= invalid
