"""Small OpenStreetMap files, with distances that can be worked out in the head."""

from xml.sax.saxutils import quoteattr

from tests.support.shuttle import EAST, WEST

NORTH_WEST, NORTH, NORTH_EAST = (52.51, 13.3), (52.51, 13.35), (52.51, 13.4)
EASTWARD_KM = 6.769  # 0.1° of longitude at 52.5° north
SIDE_KM = 1.112  # 0.01° of latitude
WESTWARD_KM = 6.768 + 2 * SIDE_KM


def at(east_km, north_km):
    """A place by the equator, where a degree is the same length both ways."""
    return round(north_km / 111.19508, 6), round(10 + east_km / 111.19508, 6)


def way(*places, **tags):
    """A residential street, unless `highway` says otherwise. Two underscores in a key stand for a colon."""
    return places, {"highway": "residential"} | {key.replace("__", ":"): value for key, value in tags.items()}


def osm_xml(*ways, node_tags=None):
    """Ways meet where they share a place. `node_tags` is by place."""
    ids = {place: n for n, place in enumerate(dict.fromkeys(p for places, _ in ways for p in places), start=1)}

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for (lat, lon), n in ids.items():
        lines.append(f'<node id="{n}" lat="{lat}" lon="{lon}">{tagged((node_tags or {}).get((lat, lon), {}))}</node>')
    for n, (places, tags) in enumerate(ways, start=1):
        nodes = "".join(f'<nd ref="{ids[place]}"/>' for place in places)
        lines.append(f'<way id="{n}">{nodes}{tagged(tags)}</way>')
    return "\n".join([*lines, "</osm>\n"]).encode()


def shuttle_streets():
    """The shuttle's direct road is one-way to the east. The way back leads round by the north."""
    return osm_xml(way(WEST, EAST, oneway="yes"), way(EAST, NORTH_EAST, NORTH_WEST, WEST))
