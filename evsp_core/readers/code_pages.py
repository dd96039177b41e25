"""A guess at the legacy code page of a file.

charset-normalizer judges by the letter frequencies of prose, and takes a list of Norwegian stops for Czech. So Latin
scripts are told apart here, by the alphabet that explains the most accents, and only the other scripts are left to it.
"""

from collections import Counter

from charset_normalizer import from_bytes

_WESTERN = "äöüßé æøåé åäöé àâæçéèêëîïôœùûü áéíñóúüºª àçèéíïòóúü áâãàçéêíóôõúºª àèéìòù áðéíóúýþæö"
_CENTRAL = "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ"
# The most widespread first, since it wins a tie.
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
    "cp1254": "çğıİöşüâ",
    "iso8859-2": _CENTRAL,
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
}
_PUNCTUATION = "–—‘’„“”«»°€…\u00a0"
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]


def guess_code_page(words: list[bytes]) -> str | None:
    """The likeliest code page for these fields, each of which has a byte outside ASCII."""
    sample = b" ".join(words)
    accents = Counter(byte for byte in sample if byte > 127)
    fits = {name: _fit(accents, name) for name in _ALPHABETS}
    latin = max(fits, key=lambda name: fits[name])
    # Latin names have an accent here and there; in other scripts hardly a letter is ASCII.
    ascii_letters = sum(byte < 128 and chr(byte).isalpha() for byte in sample)
    if (fits[latin] < 0.9 and accents.total() > ascii_letters / 2) or accents.total() > max(6, 2 * ascii_letters):
        other = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
        if other:
            return other.encoding
    return latin if fits[latin] >= 0 else None


def _fit(accents: Counter[int], code_page: str) -> float:
    """The share of the accents that one language explains; -1 if the code page lacks one of them."""
    try:
        letters = bytes(accents.keys()).decode(code_page)
    except UnicodeError:
        return -1
    counts = list(zip(letters, accents.values(), strict=True))
    known = (alphabet + alphabet.upper() + _PUNCTUATION for alphabet in _ALPHABETS[code_page].split())
    return max(sum(count for letter, count in counts if letter in chars) for chars in known) / max(accents.total(), 1)
