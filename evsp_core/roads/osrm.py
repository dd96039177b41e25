"""The table service of the planner's own OSRM server."""

import http.client
import json
import math
import re
from collections.abc import Sequence
from contextlib import closing
from typing import Any
from urllib.parse import quote, urlsplit

import numpy as np

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.roads import MAX_STUB_M, NO_ROUTE, Legs
from evsp_core.readers.report import shortened

STUB_SPEED_KMH = 15
TIMEOUT_S = 10
"""For connecting, and for a small answer. A full tile may take six times as long."""

_MAX_CELLS = 100 * 100  # the server's default
_MAX_POINTS = 250  # keeps an address under the 8 kB at which proxies refuse it
_MAX_ANSWER_BYTES = 2**24
_NO_VALUE = 2e8  # some versions give their largest integer, in tenths, for null
_EXAMPLE = "such as http://localhost:5000"


class _TooBigError(Exception):
    pass


class _NoSegmentError(Exception):
    pass


def checked_address(text: str) -> str:
    """The address as it is kept and shown. It may go on to a profile, as in `…/table/v1/bus`."""
    address = text.strip() if "://" in text else f"http://{text.strip()}"
    try:
        parts = urlsplit(address)
        sound = bool(parts.scheme in ("http", "https") and parts.hostname and parts.port != 0)
        sound = sound and bool(parts.netloc.encode("idna")) and not re.search(r"[\x00-\x20\x7f?#]", address)
    except ValueError:
        sound = False
    if "@" in address:
        raise InputError(f"The OSRM address may not hold a login, since it is saved and shown. Give one {_EXAMPLE}.")
    if not sound:
        raise InputError(f"'{shortened(text)}' is not the address of an OSRM server. Give one {_EXAMPLE}.")
    return address.rstrip("/")


class OsrmRouter:
    """Talks to this one address: it follows no redirect and uses no proxy."""

    def __init__(self, address: str) -> None:
        self.address = checked_address(address)
        self._parts = urlsplit(self.address)
        service = re.fullmatch(r"(.*?)(?:/table(?:/v1(?:/([^/]+))?)?)?", self._parts.path)
        assert service
        self._path = quote(f"{service[1]}/table/v1/{service[2] or 'driving'}/", safe="/%")
        self._cells = _MAX_CELLS

    def route(self, origins: Sequence[Place], targets: Sequence[Place]) -> tuple[Legs, set[Place]]:
        legs, off_map = np.full((2, len(origins), len(targets)), NO_ROUTE, dtype=np.int32), set[Place]()
        waiting = [(list(range(len(origins))), list(range(len(targets))))]
        while waiting:
            rows, columns = waiting.pop()
            rows = [row for row in rows if origins[row] not in off_map]
            columns = [column for column in columns if targets[column] not in off_map]
            if not rows or not columns:
                continue
            if len(rows) * len(columns) > self._cells or len(rows) + len(columns) > _MAX_POINTS:
                waiting += self._tiles(rows, columns)
                continue
            tile = [origins[row] for row in rows], [targets[column] for column in columns]
            try:
                legs[:, np.array(rows)[:, None], columns] = self._tile(*tile, off_map)
                continue
            except _TooBigError:
                self._cells = len(rows) * len(columns) // 2
                if not self._cells:
                    raise self._error("refuses even the smallest table", "Raise its --max-table-size.") from None
            except _NoSegmentError:
                if not (lost := self._without_segment(sorted({*tile[0], *tile[1]}))):
                    raise self._error("answers NoSegment for places that it also finds", "Check its data.") from None
                off_map |= lost
            waiting.append((rows, columns))
        legs[:, [origin in off_map for origin in origins]] = NO_ROUTE
        legs[:, :, [target in off_map for target in targets]] = NO_ROUTE
        return legs, off_map

    def _tiles(self, rows: list[int], columns: list[int]) -> list[tuple[list[int], list[int]]]:
        """Squares, or long strips for the one place that was dragged."""
        short = min(len(rows), len(columns), math.isqrt(self._cells))
        long = min(self._cells // short, _MAX_POINTS - short)
        height, width = (short, long) if len(rows) <= len(columns) else (long, short)
        return [
            (rows[top : top + height], columns[left : left + width])
            for top in range(0, len(rows), height)
            for left in range(0, len(columns), width)
        ]

    def _without_segment(self, places: list[Place]) -> set[Place]:
        """Found by halving, since only the wording of the message says which place is meant."""
        try:
            self._ask(places[:1], places)
            return set()
        except (_NoSegmentError, _TooBigError) as refusal:
            if len(places) == 1:
                return set(places) if isinstance(refusal, _NoSegmentError) else set()
        half = len(places) // 2
        return self._without_segment(places[:half]) | self._without_segment(places[half:])

    def _tile(self, origins: list[Place], targets: list[Place], off_map: set[Place]) -> np.ndarray:
        """The legs with their stubs. The server snaps a place however far it must; far ones are added to `off_map`."""
        answer = self._ask(origins, targets)
        if answer["code"] == "NoTable":
            return np.array(NO_ROUTE)
        if "durations" in answer and "distances" not in answer:
            raise self._error("gives no distances", "Update it: the table service has them since OSRM 5.18.")
        try:
            given = np.array([answer["distances"], answer["durations"]], dtype=np.float64)  # null becomes NaN
            if given.shape != (2, len(origins), len(targets)):
                raise ValueError
            out_m, in_m = _stubs_m(origins, answer.get("sources")), _stubs_m(targets, answer.get("destinations"))
        except (KeyError, TypeError, ValueError, OverflowError):
            raise self._not_osrm() from None
        stubs_m = zip([*origins, *targets], [*out_m, *in_m], strict=True)
        off_map.update(where for where, stub_m in stubs_m if not 0 <= stub_m <= MAX_STUB_M)
        stub_m = out_m[:, None] + in_m
        legs = [np.rint(given[0] + stub_m), np.ceil(given[1] + stub_m / STUB_SPEED_KMH * 3.6 - 1e-6)]
        # Places on one stretch of road can get a negative distance from the server.
        return np.where(((given >= 0) & (given < _NO_VALUE)).all(axis=0) & (stub_m <= 2 * MAX_STUB_M), legs, NO_ROUTE)

    def _ask(self, origins: list[Place], targets: list[Place]) -> dict[str, Any]:
        number = {where: n for n, where in enumerate(dict.fromkeys([*origins, *targets]))}
        points = [f"{lon:.6f},{lat:.6f}" for lat, lon in number]
        sources, destinations = (";".join(str(number[where]) for where in some) for some in (origins, targets))
        coordinates = ";".join(points if len(points) > 1 else points * 2)  # the service wants two at least
        query = f"annotations=distance,duration&sources={sources}&destinations={destinations}"
        patience_s = TIMEOUT_S * (6 if len(origins) * len(targets) > 1000 else 1)
        status, body = self._get(f"{self._path}{coordinates}?{query}", patience_s)
        try:
            answer = json.loads(body)
            code = answer["code"]
        except (ValueError, KeyError, TypeError, RecursionError):
            code = None
        if code == "TooBig" or status in (414, 431):
            raise _TooBigError
        if code == "NoSegment":
            raise _NoSegmentError
        if not isinstance(code, str):
            raise self._not_osrm(f" (HTTP status {status})")
        if code not in ("Ok", "NoTable"):
            said = shortened(f"{code}: {answer['message']}" if "message" in answer else code)
            raise self._error(f"refuses the table request ({said})", "Check the address, and how it was set up.")
        return answer

    def _get(self, path: str, patience_s: float) -> tuple[int, bytes]:
        connect = http.client.HTTPSConnection if self._parts.scheme == "https" else http.client.HTTPConnection
        try:
            with closing(connect(self._parts.netloc, timeout=TIMEOUT_S)) as connection:
                connection.request("GET", path, headers={"User-Agent": "evsp-dashboard"})
                connection.sock.settimeout(patience_s)
                with connection.getresponse() as response:
                    return response.status, response.read(_MAX_ANSWER_BYTES)
        except TimeoutError:
            raise self._error("does not answer in time", "Check that it is running, and try again.") from None
        except OSError as error:
            cause = shortened(error.strerror or error)
            raise self._error(f"cannot be reached ({cause})", "Check the address, and that it is running.") from None
        except http.client.HTTPException:
            raise self._not_osrm() from None

    def _not_osrm(self, detail: str = "") -> InputError:
        return self._error(f"does not answer with a table{detail}", f"Give the server's own address, {_EXAMPLE}.")

    def _error(self, what: str, remedy: str) -> InputError:
        return InputError(f"The OSRM server at {self.address} {what}. {remedy}")


def _stubs_m(places: list[Place], waypoints: list[dict[str, Any]] | None) -> np.ndarray:
    """How far each place is from the point of the road that the server took for it."""
    if waypoints is None:
        return np.zeros(len(places))
    return np.array(
        [
            point["distance"] if "distance" in point else great_circle_km(*where, *point["location"][::-1]) * 1000
            for where, point in zip(places, waypoints, strict=True)
        ],
        dtype=np.float64,
    )
