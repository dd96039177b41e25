"""The days of the week that a label such as `Mo-Fr`, `Samedi` or `1111100` stands for."""

import re
from typing import NamedTuple

from evsp_core.model.spelling import plain_words

# Monday is 1. The words are English, German, French, Spanish and Dutch.
_WORDS = {
    "1": "monday mon mo montag lundi lun lunes maandag ma",
    "2": "tuesday tue tues tu dienstag di mardi mar martes dinsdag",
    "3": "wednesday wed we mittwoch mi mercredi mer miercoles mie woensdag wo",
    "4": "thursday thu thur thurs th donnerstag do jeudi jeu jueves jue donderdag",
    "5": "friday fri fr freitag vendredi ven viernes vie vrijdag vr",
    "6": "saturday sat sa samstag sonnabend samedi sam sabado sab zaterdag za",
    "7": "sunday sun su sonntag sonn so dimanche dim domingo dom zondag zo",
    "12345": "weekday wkdy wkday wkd wk wd mf mtwtf muwtf workday werktag wochentag semaine laborable laboral "
    "werkdag werkdagen weekdag",
    "67": "weekend wknd wochenende",
    "1234567": "daily everyday taglich taeglich tgl quotidien diario dagelijks",
}
_DAYS_OF = {word: frozenset(map(int, days)) for days, words in _WORDS.items() for word in words.split()}
_PHRASES = {
    "m f|l v|lu ve|week days?|working days?": "weekday",
    "week ends?|fin de semana": "weekend",
    "every day|all days|tous les jours|todos los dias": "daily",
}
_UNTIL = frozenset({"to", "thru", "through", "bis", "au", "a", "tot", "tm"})
_FILLERS = frozenset({"and", "und", "et", "y", "en", "only", "nur", "du", "de"})


class Weekdays(NamedTuple):
    """`exact` is false if the label says more, as `Weekday, school holidays` does."""

    days: frozenset[int]
    exact: bool


def weekdays_of(label: str) -> Weekdays:
    if re.fullmatch("[01]{7}", label):
        return Weekdays(frozenset(day for day, mark in enumerate(label, 1) if mark == "1"), exact=True)
    text = " ".join(plain_words(re.sub("[-\u2013]|t/m", " to ", label)))
    for phrases, word in _PHRASES.items():
        text = re.sub(rf"\b({phrases.replace(' ', '( to)? ')})\b", word, text)
    days: set[int] = set()
    exact, last, until = True, 0, False
    for word in text.split():
        if found := _DAYS_OF.get(word) or _DAYS_OF.get(word.removesuffix("s")):
            if until and last:
                days.update((last + step) % 7 + 1 for step in range((min(found) - last) % 7))
            days |= found
            last = max(found)
        elif word not in _UNTIL | _FILLERS:
            exact, last = False, 0
        until = word in _UNTIL
    return Weekdays(frozenset(days), exact and bool(days))
