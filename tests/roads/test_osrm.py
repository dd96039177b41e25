import socket

import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.roads import NO_ROUTE
from evsp_core.roads import osrm
from evsp_core.roads.osrm import OsrmRouter, checked_address
from tests.support.osrm import StandIn, leg

PLACES = [(round(-30 + n % 13 * 0.01, 6), round(-51 + n * 0.001, 6)) for n in range(130)]


@pytest.fixture
def server():
    with StandIn() as server:
        yield server


def routed(server, origins, targets):
    legs, off_map = OsrmRouter(server.url).route(origins, targets)
    return {(a, b): tuple(legs[:, i, j]) for i, a in enumerate(origins) for j, b in enumerate(targets)}, off_map


@pytest.mark.parametrize(("max_table_size", "most_requests"), [(100, 4), (30, 50)])
def test_a_large_table_is_asked_for_in_tiles_that_the_server_allows(server, max_table_size, most_requests):
    server.max_table_size = max_table_size
    assert routed(server, PLACES, PLACES) == ({(a, b): leg(a, b) for a in PLACES for b in PLACES}, set())
    assert len(server.requests) <= most_requests
    assert max(map(len, server.requests)) < 8000


def test_one_place_against_all_takes_one_request(server):
    assert routed(server, PLACES, PLACES[:1])[0] == {(a, PLACES[0]): leg(a, PLACES[0]) for a in PLACES}
    assert len(server.requests) == 1


def test_places_without_a_road_and_pairs_without_a_route_spoil_nothing_else(server):
    a, b, near, far, lost = places = PLACES[:5]
    server.no_route, server.no_segment, server.snapped_m = {(a, b)}, {lost}, {near: 100, far: 900}
    legs, off_map = routed(server, places, places)
    assert off_map == {far, lost}
    assert (legs[b, a], legs[a, near]) == (leg(b, a), (leg(a, near)[0] + 100, leg(a, near)[1] + 24))
    without = {pair for pair, found in legs.items() if found == (NO_ROUTE, NO_ROUTE)}
    assert without == {(a, b), *(pair for pair in legs if off_map.intersection(pair))}


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (400, {"code": "InvalidQuery", "message": "Query string malformed"}, "InvalidQuery: Query string malformed"),
        (400, {"code": "NotImplemented"}, "refuses the table request .NotImplemented"),
        (400, {"code": "DisabledDataset"}, "DisabledDataset"),
        (400, {"code": "TooBig"}, "--max-table-size"),
        (200, {"code": "Ok", "durations": [[0, 1], [1, 0]]}, "gives no distances"),
        (200, {"code": "Ok", "durations": [[0]], "distances": [[0]]}, "does not answer with a table"),
        (200, b"<html>Welcome</html>", "does not answer with a table"),
        (502, b"Bad Gateway", "HTTP status 502"),
        (302, b"", "HTTP status 302"),
    ],
)
def test_a_refusal_or_a_strange_answer_names_the_server_and_the_cause(server, status, body, message):
    server.canned = status, body
    with pytest.raises(InputError, match=f"The OSRM server at {server.url} .*{message}"):
        routed(server, PLACES[:2], PLACES[:2])
    assert "/elsewhere" not in server.requests


def test_no_table_means_no_routes(server):
    server.canned = 400, {"code": "NoTable"}
    assert set(routed(server, PLACES[:2], PLACES[:2])[0].values()) == {(NO_ROUTE, NO_ROUTE)}


def test_a_server_that_is_down_or_silent_is_reported(server, monkeypatch):
    server.stop()
    with pytest.raises(InputError, match="cannot be reached"):
        routed(server, PLACES[:2], PLACES[:2])
    monkeypatch.setattr(osrm, "TIMEOUT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(InputError, match="does not answer in time"):
        OsrmRouter(f"127.0.0.1:{silent.getsockname()[1]}").route(PLACES[:2], PLACES[:2])


@pytest.mark.parametrize(("ending", "profile"), [("", "driving"), ("/", "driving"), ("/table/v1/bus/", "bus")])
def test_an_address_may_go_on_to_a_profile(server, ending, profile):
    OsrmRouter(server.url + ending).route(PLACES[:1], PLACES[1:2])
    assert server.requests[0].startswith(f"/table/v1/{profile}/-51.000000,-30.000000;")


@pytest.mark.parametrize("text", ["", "ftp://host", "http://", "http://host:port", "a b", "host?x=1", "me:secret@host"])
def test_what_is_no_address_is_refused_without_repeating_a_login(text):
    with pytest.raises(InputError, match="such as http://localhost:5000") as refusal:
        checked_address(text)
    assert "secret" not in str(refusal.value)
