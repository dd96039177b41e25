"""What the templates lay out. All text in it is plain, and the templates escape it."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup


class TextTable(NamedTuple):
    """`kinds` has a letter a column: `t` for text, `n` for a number. With `has_total`, the last row is a sum.

    With `is_grouped`, a row whose first cell is empty belongs to the one above.
    """

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    kinds: str
    has_total: bool = False
    is_grouped: bool = False


class Point(NamedTuple):
    """A part of the recommendation, or a risk. `is_failed` says that it is a failed check."""

    label: str
    text: str
    is_failed: bool = False


class Tile(NamedTuple):
    label: str
    value: str
    note: str


class Key(NamedTuple):
    """An entry of a legend. `shape` is a class of the style sheet."""

    label: str
    colour: str
    shape: str = "box"


class Figure(NamedTuple):
    svg: Markup
    keys: Sequence[Key]
    caption: str = ""
