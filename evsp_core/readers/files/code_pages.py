"""A guess at the legacy code page of a file.

charset-normalizer judges by the letter frequencies of prose, and takes a list of Norwegian stops for Czech. So Latin
scripts are told apart here, by the alphabet that explains the most accents, and only the other scripts are left to it.
"""

import re
from collections import Counter
from contextlib import suppress

from charset_normalizer import from_bytes

_WESTERN = "äöüßé æøåé åäöé àâæçéèêëîïôœùûü áéíñóúüºª àçèéíïòóúü áâãàçéêíóôõúºª àèéìòù"
_CENTRAL = "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ"
# The most widespread first, since it wins a tie.
_ALPHABETS = [
    ("cp1252", _WESTERN),
    ("cp1250", _CENTRAL),
    ("cp1257", "ąčęėįšųūž āčēģīķļņšūž äõöüšž"),
    ("cp1254", "çğıİöşüâ"),
    ("cp1252", "áðéíóúýþæö"),  # Icelandic, whose letters have the bytes of the Turkish ones
    ("iso8859-2", _CENTRAL),
    ("cp850", _WESTERN),
    ("mac-roman", _WESTERN),
]
_PUNCTUATION = "–—‘’„“”«»°€…\u00a0"
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


def guess_code_page(words: list[bytes]) -> str:
    """The likeliest code page for these fields, each of which has a byte outside ASCII."""
    sample = b" ".join(words)
    accents = Counter(byte for byte in sample if byte > 127)
    # Latin names have an accent here and there; in other scripts, whole words lie outside ASCII.
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > accents.total() / 2:
        other = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
        if other:
            return other.encoding
    return max(_ALPHABETS, key=lambda candidate: _fit(accents, *candidate))[0]


def readings(words: list[bytes]) -> dict[str, list[str]]:
    """These fields in each code page that can read them, the likeliest first."""
    found = {}
    for code_page in dict.fromkeys([guess_code_page(words), *(name for name, _ in _ALPHABETS), *_OTHER_SCRIPTS]):
        with suppress(UnicodeError):
            found[code_page] = [word.decode(code_page).strip() for word in words]
    return found


def _fit(accents: Counter[int], code_page: str, alphabets: str) -> float:
    """The share of the accents that one language explains; -1 if the code page lacks one of them."""
    try:
        letters = bytes(accents.keys()).decode(code_page)
    except UnicodeError:
        return -1
    counts = list(zip(letters, accents.values(), strict=True))
    known = (alphabet + alphabet.upper() + _PUNCTUATION for alphabet in alphabets.split())
    return max(sum(count for letter, count in counts if letter in chars) for chars in known) / max(accents.total(), 1)
