"""Users' text in Streamlit, which reads most labels and messages as Markdown."""

import re
import string

from evsp_core.model.wording import in_order

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")
# Streamlit finds these after Markdown has undone the escapes: emoji and icon codes, addresses, arrows and dashes.
_FOUND_LATER = re.compile(r"(?<=:)(?=[A-Za-z/+_-]|\d+:(?!\d))|(?<=@)|(?<=www)(?=\.)|(?<=[<>~-])(?=[-=>])", re.I)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """`text` on one line, so that it shows as typed wherever Markdown is rendered."""
    line = _FOUND_LATER.sub(_WORD_JOINER, in_order(" ".join(str(text).split())))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def unescaped(markdown: str) -> str:
    """A label with parts from `plain`, for a message that will pass through that again."""
    return re.sub(r"\\(.)", r"\1", markdown)
