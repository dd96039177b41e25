// Lines and termini, and what both kinds of map share. Names reach the page through textContent alone.

function element(tag, text, className) {
  const node = document.createElement(tag);
  node.textContent = text;
  if (className) node.className = className;
  return node;
}

// Each part keeps its own direction, or two Arabic names would swap sides around their arrow.
function tip(text) {
  const node = element("span", "");
  node.append(...text.split(/( [·→] )/).map((part) => element("bdi", part)));
  return node;
}

function siteIcon(kind) {
  // The depot stands above its place like a pin, so that a charger on the same place can be reached too.
  if (kind === "depot") {
    const house = '<svg viewBox="0 0 24 24"><path d="M12 4 3 10v10h4v-8h10v8h4V10zM9 14h6v2H9zm0 4h6v2H9z"/></svg>';
    return L.divIcon({ className: "site depot", html: house, iconSize: [28, 28], iconAnchor: [14, 40] });
  }
  const bolt = '<svg viewBox="0 0 24 24"><path d="M13.5 3 6 14h5l-.5 7L18 10h-5z"/></svg>';
  return L.divIcon({ className: "site " + kind, html: bolt, iconSize: [24, 24] });
}

function addPanel(map, position, className, children) {
  const control = L.control({ position });
  control.onAdd = () => {
    const panel = element("div", "", className);
    panel.append(...children);
    L.DomEvent.disableClickPropagation(panel);
    return panel;
  };
  return control.addTo(map).getContainer();
}

function addLegend(map, entries) {
  const keys = Object.entries(entries).map(([kind, text]) => element("span", text, "key key-" + kind));
  return addPanel(map, "bottomleft", "legend", keys);
}

function fit(map, points) {
  map.fitBounds(points, { paddingTopLeft: [24, 44], paddingBottomRight: [24, 36], maxZoom: 15, animate: false });
}

// A frame in a closed tab has no size yet, and a view fitted to it would be wrong.
function whenSized(map, action) {
  if (map.getContainer().clientWidth > 0) {
    map.invalidateSize({ animate: false });
    action();
  } else {
    requestAnimationFrame(() => whenSized(map, action));
  }
}

function drawNetwork(map, network, { css, tiles, attribution }) {
  document.head.append(element("style", css));
  map.attributionControl.setPrefix(false);
  map.setMaxZoom(19);
  if (tiles) {
    // The tile policy asks for a Referer, and for no tiles that nobody looks at: so none before the view is set.
    map.attributionControl.addAttribution(attribution);
    map.once("zoomend", () => L.tileLayer(tiles, { maxZoom: 19, referrerPolicy: "origin" }).addTo(map));
  }
  // Leaflet takes the focus on a press. If that scrolled the page, the release would land elsewhere and be no click.
  map.getContainer().focus = function () { HTMLElement.prototype.focus.call(this, { preventScroll: true }); };
  // The wheel scrolls the page until the map has been clicked.
  map.scrollWheelZoom.disable();
  map.getContainer().addEventListener("mousedown", () => map.scrollWheelZoom.enable());
  document.documentElement.addEventListener("mouseleave", () => map.scrollWheelZoom.disable());

  const renderer = L.canvas({ tolerance: 3 });
  for (const [name, points] of network.lines) {
    const line = L.polyline(points, { renderer, color: "#6f8fb0", weight: 2, opacity: 0.6, interactive: !!name });
    line.bindTooltip(() => tip("Line " + name), { sticky: true }).addTo(map);
  }
  const most = network.termini[0][3];
  const termini = network.termini.map(([name, lat, lon, visits]) => {
    const style = { renderer, color: "#3f5f80", weight: 1.5, fillColor: "#fff", fillOpacity: 0.9 };
    const circle = L.circleMarker([lat, lon], { ...style, radius: 2.5 + 6.5 * Math.sqrt(visits / most) });
    const label = name + " · " + visits.toLocaleString("en") + " departures and arrivals";
    circle.bindTooltip(() => tip(label), { direction: "top", offset: [0, -6] }).addTo(map);
    return { name, at: [lat, lon], circle, label };
  });
  return { map, termini, lines: network.lines, key: network.key, renderer };
}
