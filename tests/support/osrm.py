"""A stand-in for the table service of an OSRM server, on a free loopback port."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit


def leg(origin, target):
    """Metres and seconds. A degree north and a degree east differ, and so do the two directions."""
    north, east = target[0] - origin[0], target[1] - origin[1]
    metres = round(abs(north) * 110_000 + abs(east) * (70_000 if east > 0 else 80_000))
    return metres, metres // 10


class StandIn:
    """`requests` lists the paths asked for. The other attributes may be set, to shape the answers."""

    def __init__(self):
        self.max_table_size = 100
        self.no_segment = set()
        self.no_route = set()
        self.snapped_m = {}
        self.canned = None
        self.requests = []
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                stand_in.requests.append(self.path)
                status, body = stand_in.canned or stand_in._answer(self.path)
                content = body if isinstance(body, bytes) else json.dumps(body).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(content)))
                if status == 302:
                    self.send_header("Location", f"{stand_in.url}/elsewhere")
                self.end_headers()
                self.wfile.write(content)

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, path):
        address = urlsplit(path)
        if not (found := re.fullmatch(r"/table/v1/\w+/([-\d.,;]+)", address.path)):
            return 400, {"code": "InvalidUrl", "message": "URL string malformed"}
        places = [(float(lat), float(lon)) for lon, lat in (point.split(",") for point in found[1].split(";"))]
        query = {key: values[0] for key, values in parse_qs(address.query, separator="&").items()}
        sources, targets = (
            [places[int(n)] for n in query[key].split(";")] if key in query else places
            for key in ("sources", "destinations")
        )
        if len(places) < 2:
            return 400, {"code": "InvalidOptions", "message": "Number of coordinates needs to be at least two."}
        if len(sources) * len(targets) > self.max_table_size**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        if self.no_segment.intersection(places):
            return 400, {"code": "NoSegment"}
        answer = {"code": "Ok"}
        for key, some in (("sources", sources), ("destinations", targets)):
            answer[key] = [{"location": place[::-1], "distance": self.snapped_m.get(place, 0)} for place in some]
        for layer, name in enumerate(("distance", "duration")):
            if name in query.get("annotations", "duration").split(","):
                rows = [[None if (a, b) in self.no_route else leg(a, b)[layer] for b in targets] for a in sources]
                answer[f"{name}s"] = rows
        return 200, answer
