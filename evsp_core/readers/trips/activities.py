"""Rows of a trips table that are no trips: pull-outs, deadheads, layovers and the like."""

import re
from itertools import compress

from evsp_core.model.errors import InputError
from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.report import listed, shortened
from evsp_core.readers.tables.header import header_key
from evsp_core.readers.tables.table import ExtraColumn, Table

NO = frozenset({"", "0", "-", "n", "no", "nein", "non", "nee", "false", "falsch", "faux"})
_YES = frozenset({"1", "x", "y", "yes", "j", "ja", "oui", "si", "sí", "true", "wahr", "vrai"})

# Patterns for a `header_key`, in English, German, French, Spanish and Dutch.
_EMPTY_RUN = (
    "dead(head|run|running|mileage)|dh|dhd|non(revenue|rev|service)|notinservice|outofservice|empty|positioning|"
    "leerfahrt|betriebsfahrt|hautlepied|hlp|(en)?vacio|leegrit|ledigerit|mat(erieel)?rit"
)
_NO_TRIP = re.compile(
    f"({_EMPTY_RUN}|(depot|garage)?pull(out|in)|(depot|garage|run)(out|in)|(to|from)(depot|garage)|layover|recovery|"
    "(meal)?break|standby|idle|charging|sign(on|off)|(aus|ein)(rue?ck|setz)(fahrt|en|er)|(aus|ein)fahrt|leer|"
    "wende(zeit)?|pause|(sortie|rentree|entree|retour)(de|du|au)?depot|battement|(salida|entrada)(de|a)?cocheras?|"
    "incorporacion|retirada|(uit|in)ruk(rit)?|remiserit|pauze)(trip|run|time)?s?"
)
_IN_SERVICE = (
    "revenue|rev|(in)?service|regular|live|passenger|nutzfahrt|linienfahrt|fahrplanfahrt|fahrgastfahrt|"
    "commerciale?|comercial|dienstrit"
)
_TRIP = re.compile(f"({_IN_SERVICE})(trip|service)?|trip")
_KIND = re.compile(
    "(trip|row|record|event|activity|journey|run|service|movement|work|piece|task)?"
    "(type|kind|category|activity|event|status)|(fahrt|fahrten)?(art|typ)|tatigkeit|"
    "(type|nature|tipo)(de|d)?(course|voyage|activite|viaje|expedicion)?|activite|actividad|(rit)?soort(rit)?|rittype"
)
_OTHER_ROW = re.compile(
    "next|prev|before|after|follow|then|nach|vorher|suivant|preced|siguiente|anterior|volgend|vorig"
)


def tells_activity(extra: ExtraColumn) -> bool:
    return any(_NO_TRIP.fullmatch(key) or _TRIP.fullmatch(key) for key in map(header_key, set(extra.cells)))


def only_trips(table: Table) -> Table:
    """Leave out the rows that a column marks as no trips. A mark that may be a mere note gets a notice instead."""
    doubtful = []
    for extra in table.extras:
        marks, certain = _marks(extra)
        if marks and not certain:
            doubtful.append(extra.position)
        elif marks:
            return only_trips(_without(table, extra, marks))
    notes = [(extra.header, extra.cells) for extra in table.extras if extra.position in doubtful]
    for header, cells in [*notes, (table.headers.get("line", ""), table.texts("line"))]:
        marks = _no_trips(cells)
        rows = table.rows(index for index, cell in enumerate(cells) if cell in marks)
        what = f"with {listed(sorted(marks))} in '{shortened(header)}', planned as given; remove any that is no trip"
        table.report.count("read", rows, "row", what)
    return table


def _no_trips(cells: list[str]) -> set[str]:
    return {cell for cell in set(cells) if _NO_TRIP.fullmatch(header_key(cell))}


def _marks(extra: ExtraColumn) -> tuple[set[str], bool]:
    """The values that stand for no trip, and whether the column is surely about what its own row is."""
    key, values = header_key(extra.header), set(extra.cells) - {""}
    if all(value.lower() in NO | _YES for value in values):
        flag = re.sub("^is|(trip|flag|yn)$", "", key)
        if re.fullmatch(_EMPTY_RUN, flag):
            return {value for value in values if value.lower() in _YES}, True
        if re.fullmatch("revenue|inservice|nutzfahrt|commerciale?", flag) and any(v.lower() in _YES for v in values):
            return {value for value in values if value.lower() in NO}, True
    if _OTHER_ROW.search(key):
        return set(), False
    return _no_trips(extra.cells), bool(_KIND.fullmatch(key)) or any(_TRIP.fullmatch(header_key(v)) for v in values)


def _without(table: Table, extra: ExtraColumn, marks: set[str]) -> Table:
    marked = [cell in marks for cell in extra.cells]
    what = f"'{shortened(extra.header)}' marks as no trip ({listed(compress(extra.cells, marked), 6)})"
    if all(marked):
        raise InputError(f"{table.source} has no trips, only rows that {what}, which are left out. Add the trips.")
    table.unused.pop(extra.position, None)
    rows = table.rows(compress(range(len(table)), marked))
    table.report.add(
        "left out",
        f"{counted(len(rows), 'row')} that {what} {were_left_out(len(rows))} ({listed(rows)}). "
        "The plan makes its own empty runs and layovers.",
    )
    return table.only([not mark for mark in marked])
