"""What a name that is not known was meant to be. A far-fetched guess misleads, so in doubt there is none."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from evsp_core.model.wording import first_of


@lru_cache(maxsize=2**14)
def plain_words(text: str) -> tuple[str, ...]:
    """Without case, accents and punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text[:200]).casefold() if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", letters))


def misspelt(name: str, known: Collection[str]) -> str | None:
    """The known name from which this differs only in accents, punctuation, or a slip of the finger in its words."""
    words = plain_words(name)
    joined = "".join(words)

    def alike(other: tuple[str, ...]) -> bool:
        return "".join(other) == joined or (len(other) == len(words) and all(map(_same_word, words, other)))

    found = [other for other in known if words and alike(plain_words(other))]
    return max(found, key=lambda other: _likeness(joined, "".join(plain_words(other))), default=None)


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that was misspelt, or the only one that this is short for."""
    longer = _longer_forms(name, known)
    return misspelt(name, known) or (longer[0] if len(longer) == 1 else None)


def hint(name: str, known: Collection[str], plural: str) -> str:
    """`did you mean 'x'?`, or `'x' or 'y'` if it is short for both, or else `the fields are x, y, z.`"""
    near = [found] if (found := nearest(name, known)) else _longer_forms(name, known)
    if 1 <= len(near) <= 2:
        return "did you mean " + " or ".join(f"'{other}'" for other in near) + "?"
    return f"the {plural} are {first_of(list(known), 20)}."


def _longer_forms(name: str, known: Collection[str]) -> list[str]:
    words = plain_words(name)

    def has_all(other: tuple[str, ...]) -> bool:
        return all(any(_same_word(word, its) for its in other) for word in words)

    return [other for other in known if len("".join(words)) > 3 and has_all(plain_words(other))]


def _same_word(one: str, other: str) -> bool:
    if one == other:
        return True
    # Numbers and short words tell things apart: platform 1 from platform 2, kW from MW.
    short, long = sorted((one, other), key=len)
    if len(short) < 2 or len(long) < 3 or len(long) - len(short) > 2 or not (one + other).isalpha():
        return False
    at = next((index for index, letter in enumerate(short) if letter != long[index]), len(short))
    swapped = long[:at] + long[at : at + 2][::-1] + long[at + 2 :]
    slips = (long[:at] + long[at + 1 :], long[:at] + short[at : at + 1] + long[at + 1 :], swapped)
    return short in slips or (len(short) > 6 and one[0] == other[0] and _likeness(one, other) >= 0.85)


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()
