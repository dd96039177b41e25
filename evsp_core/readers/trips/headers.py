"""The columns of a trips table, and the headers that planners and their scheduling systems give them."""

from evsp_core.readers.limits import MAX_TRIPS, TABLE_REMEDY
from evsp_core.readers.tables.header import Layout

_FROM, _TO = (
    ("from", "origin", "start", "departure", "von"),
    ("to", "destination", "dest", "end", "arrival", "nach", "ziel"),
)
_LAT, _LON = (
    ("lat", "latitude", "breite", "stop_lat"),
    ("lon", "lng", "long", "longitude", "länge", "laenge", "stop_lon"),
)
_STOP = ("stop", "stop_name", "name", "station", "haltestelle", "ort")

# Patterns for a `header_key`, in English, German, French, Spanish and Dutch.
ANY_LAT = "lat|latitude?|breite|breitengrad|breedte|breedtegraad"
ANY_LON = "lon|lng|long|longitude?|lae?nge|lae?ngengrad|lengte|lengtegraad"
ANY_STOP = (
    "stop|place|location|point|timepoint|node|terminus|terminal|station|haltestelle|hst|ort|punkt|"
    "arret|lieu|parada|lugar|cabecera|halte|plaats|punt|locatie"
)
ANY_FROM = (
    "from|origin|orig|start|starting|first|begin|departure|dep|von|abfahrts?|anfangs?|beginn|"
    "origine|depart|debut|origen|salida|inicio|inicial|desde|van|vertrek|herkomst"
)
ANY_TO = (
    "to|destination|dest|end|ending|last|finish|arrival|arr|nach|ziel|ankunfts?|ende|"
    "arrivee|fin|vers|destino|llegada|final|hasta|naar|aankomst|eind|einde|bestemming"
)
NUMBER = "id|no|nr|num|number|nummer|numero|code|codigo|n"
_OF = "(de|d|du|del|dela|of)?"
_TIME = "time|zeit|heure|horaire|hora|tijd"
_UNIT = "kms?|kilomet(er|re|ro)s?|mi|miles?|mileage|meilen|millas"
_DISTANCE = "distance|dist|distanz|entfernung|strecke|distancia|afstand"
_LENGTH = "length|lae?nge|longueur|longitud|lengte"
_IN_SERVICE = "revenue|rev|service|inservice|live|trip|journey|route|line|scheduled|planned|nutz|fahrt|fahrplan|rit"
_ENERGY = (
    "energy(use|used|consumption|demand)?|consumption|energie(bedarf|verbrauch|verbruik)?|verbrauch|consommation|"
    "energia|consumo|verbruik"
)
ANY_DISTANCE = (
    f"({_IN_SERVICE})?(({_DISTANCE})|({_DISTANCE}|{_LENGTH})(in|en)?({_UNIT}|m|met(er|re)s?|ft|feet)|({_UNIT}))"
    "(commerciaux|comerciales)?"
)


def _pairs(ends: tuple[str, ...], words: tuple[str, ...]) -> str:
    return " ".join(f"{end}_{word} {word}_{end}" for end in ends for word in words)


def _both(one: str, other: str) -> str:
    return f"({one})({other})|({other}){_OF}({one})"


def numbered(things: str) -> str:
    return f"({things})({NUMBER})?|({NUMBER}){_OF}({things})"


def _end_patterns(end: str, words: str, time: str, time_words: str) -> dict[str, str]:
    stop = f"(nom|nombre)?{_OF}({ANY_STOP})(name|naam|description|{NUMBER})?"
    return {
        f"{end}_stop": f"(?!({time_words})$)({words})|{_both(words, stop)}",
        f"{end}_lat": _both(f"({words})({ANY_STOP})?", ANY_LAT),
        f"{end}_lon": _both(f"({words})({ANY_STOP})?", ANY_LON),
        time: f"{time_words}|(trip|scheduled|sched|planned)?({_both(words, _TIME)})|"
        f"(trip|scheduled|sched|planned)({words})",
    }


LAYOUT = Layout(
    columns={
        "trip_id": "trip id trip_no trip_number fahrt fahrt_id fahrt_nr fahrtnummer",
        "line": "route route_id route_name route_short_name line_id line_name line_number linie",
        "from_stop": f"from origin start von abfahrtsort abfahrtshaltestelle {_pairs(_FROM, _STOP)}",
        "from_lat": _pairs(_FROM, _LAT),
        "from_lon": _pairs(_FROM, _LON),
        "to_stop": f"to destination end nach ziel ankunftsort endhaltestelle {_pairs(_TO, _STOP)}",
        "to_lat": _pairs(_TO, _LAT),
        "to_lon": _pairs(_TO, _LON),
        "departure": "departure_time start_time dep dep_time depart departs abfahrt abfahrtszeit startzeit ab",
        "arrival": "arrival_time end_time arr arr_time arrive arrives ankunft ankunftszeit endzeit an",
        "distance_km": "km distance dist dist_km length length_km trip_km kilometres kilometers kilometer "
        "distanz distanz_km entfernung entfernung_km strecke strecke_km länge_km",
        "block_id": "block umlauf umlauf_id umlaufnummer",
        # Only with the unit: "Energy" may say diesel or electric, and "Consumption" may be for each km.
        "energy_kwh": "kwh trip_kwh trip_energy_kwh consumption_kwh energie_kwh verbrauch_kwh",
    },
    optional=("trip_id", "line", "distance_km", "block_id", "energy_kwh"),
    numbers=("from_lat", "from_lon", "to_lat", "to_lon"),
    max_rows=MAX_TRIPS,
    remedy=TABLE_REMEDY,
    example="1,100,Zoo,52.5069,13.3323,Hauptbahnhof,52.5251,13.3694,08:00,08:25,4.6,,\n"
    "2,100,Hauptbahnhof,52.5251,13.3694,Zoo,52.5069,13.3323,23:50,24:15,4.8,,\n",
    patterns={
        "trip_id": numbered("trip|journey|fahrt|course|voyage|viaje|expedicion|rit"),
        "line": f"{numbered('line|route|rte|linien?|ligne|linea|ruta|lijn')}|service(no|number)|routeshort",
        **_end_patterns("from", ANY_FROM, "departure", "salida|vertrek"),
        **_end_patterns("to", ANY_TO, "arrival", "arrivee|llegada|aankomst"),
        "distance_km": ANY_DISTANCE,
        "block_id": numbered(
            "(vehicle|bus)?(block|blk)(name)?|runningboard|(wagen|fahrzeug)?umlauf|servicevoiture|bloc|bloque|"
            "(wagen)?omloop"
        ),
        "energy_kwh": f"({_IN_SERVICE})?({_ENERGY})(in|en)?kwh|kwh(per|pro|je|par|por)?(trip|fahrt|course|viaje|rit)",
    },
    distance="distance_km",
    places_and_times=(("from_stop", "departure"), ("to_stop", "arrival")),
    from_stops_table=("from_lat", "from_lon", "to_lat", "to_lon"),
    holds_trips=True,
)
