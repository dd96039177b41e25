// Chargers and depots that can be dragged, added and removed.
//
// Markers live here, not in Python. Each edit gets a number and stays in a queue, which is sent whole until Python
// reports that number as done, so that a quick second drag cannot overwrite the first. Python's list of sites is
// applied only when the queue is empty and no marker is held. An edit names its site by place, because a move renames it.

function editSites({ map, termini, key }) {
  const SNAP_PIXELS = 16;
  const RESEND_MS = 2000;
  const browser = Math.random().toString(36).slice(2);
  const unservedLayer = L.featureGroup().addTo(map);
  const suggestedLayer = L.featureGroup().addTo(map);
  const target = L.circleMarker([0, 0], { radius: 18, color: "#0b7268", weight: 3, interactive: false });
  let markers = [], queue = [], count = 0, sent = 0, timer = null, latest = null, held = false;
  let adding = null, placed = false; // `adding` is the kind of site that the next click places

  const samePlace = (a, b) => a[0] === b[0] && a[1] === b[1];
  const chargerAt = (at) => markers.find(({ site }) => site.kind === "charger" && samePlace(site.at, at));
  const depots = () => markers.map(({ site }) => site).filter((site) => site.kind === "depot");
  const rounded = ({ lat, lng }) => [lat, L.latLng(lat, lng).wrap().lng].map((value) => Number(value.toFixed(6)));

  function send(edit) {
    if (edit) {
      queue.push({ ...edit, number: ++count });
      worth.outdate();
    }
    clearTimeout(timer);
    if (!queue.length) return;
    window.Streamlit.setComponentValue({ browser, edits: queue, sent: ++sent });
    timer = setTimeout(send, RESEND_MS);
  }

  // The nearest terminus or depot within reach that has no other charger.
  function snap(latlng, marker) {
    const point = map.latLngToContainerPoint(latlng);
    let best = null, reach = SNAP_PIXELS;
    for (const place of (marker?.site.kind ?? adding) === "depot" ? [] : [...depots(), ...termini]) {
      const distance = point.distanceTo(map.latLngToContainerPoint(place.at));
      if (distance < reach && (chargerAt(place.at) ?? marker) === marker) [best, reach] = [place, distance];
    }
    return best;
  }

  function aim(latlng, marker) {
    const place = snap(latlng, marker);
    if (!place) return target.remove();
    target.setLatLng(place.at).addTo(map).unbindTooltip();
    const options = { permanent: true, direction: "top", offset: [0, -18], className: "target" };
    target.bindTooltip(element("span", place.name), options);
  }

  // `actions` maps each button's text to what it does. `lift` is the height of a marker that stands above its place.
  function popup(at, text, actions, lift = 0) {
    const content = element("div", "", "choice");
    content.append(element("strong", text));
    for (const [action, onClick] of Object.entries(actions)) {
      content.appendChild(element("button", action)).onclick = () => { map.closePopup(); onClick(); };
    }
    // No panning to make room: the view belongs to the planner. Near the top edge the popup opens below instead.
    const height = 74 + 38 * Object.keys(actions).length;
    const below = map.latLngToContainerPoint(at).y < height + lift;
    const side = below ? { offset: [0, height], className: "below" } : { offset: [0, -4 - lift] };
    L.popup({ autoPan: false, closeButton: false, ...side }).setLatLng(at).setContent(content).openOn(map);
  }

  function drop(marker) {
    const { site } = marker;
    const to = snap(marker.getLatLng(), marker)?.at ?? rounded(marker.getLatLng());
    const carried = site.kind === "depot" && chargerAt(site.at);
    send({ action: "move", kind: site.kind, name: site.name, at: site.at, to });
    for (const moved of carried ? [marker, carried] : [marker]) moved.setLatLng(to).site.at = to;
    target.remove();
    map.getContainer().classList.remove("moving");
    marker.closeTooltip();
    held = false;
  }

  function remove(marker) {
    send({ action: "remove", kind: marker.site.kind, name: marker.site.name, at: marker.site.at });
    markers = markers.filter((other) => other !== marker);
    marker.remove();
  }

  function add(kind, at) {
    send({ action: "add", kind, name: "", at });
    markers.push(createMarker({ kind, name: "New " + kind, note: "", at }));
  }

  function createMarker(site) {
    const marker = L.marker(site.at, { icon: siteIcon(site.kind), draggable: true, riseOnHover: true }).addTo(map);
    const label = () => marker.site.name + " · " + marker.site.note;
    marker.site = { ...site };
    marker.bindTooltip(() => worth.withLoss(tip(label()), marker.site), { direction: "top", offset: [0, site.kind === "depot" ? -40 : -12] });
    marker.getElement().addEventListener("pointerdown", () => { held = true; });
    marker.on("dragstart", () => {
      held = true;
      map.closePopup();
      map.getContainer().classList.add("moving");
    });
    marker.on("drag", () => {
      aim(marker.getLatLng(), marker);
      if (site.kind === "depot") chargerAt(marker.site.at)?.setLatLng(marker.getLatLng());
    });
    marker.on("dragend", () => drop(marker));
    marker.on("click", () => {
      const { kind, at } = marker.site, actions = {};
      if (kind === "depot" && !chargerAt(at)) actions["Add a charger here"] = () => add("charger", at);
      if (kind === "charger" || depots().length > 1) actions["Remove " + kind] = () => remove(marker);
      marker.closeTooltip();
      popup(at, label(), actions, kind === "depot" ? 30 : 0);
    });
    return marker;
  }

  function applyLatest() {
    if (!latest || held || queue.length) return;
    const spare = new Set(markers);
    markers = latest.sites.map((site) => {
      const kept = [...spare].find((old) => old.site.kind === site.kind && samePlace(old.site.at, site.at));
      const marker = kept ?? createMarker(site);
      spare.delete(kept);
      marker.site = { ...site };
      marker.getElement().setAttribute("aria-label", site.name);
      return marker;
    });
    spare.forEach((marker) => marker.remove());
    worth.show(latest.worth, markers);
    latest = null;
  }

  function setAdding(chosen) {
    adding = chosen;
    for (const { kind, button } of addButtons) {
      button.textContent = kind === chosen ? "Click the map… (Esc cancels)" : "+ Add " + kind;
      button.classList.toggle("active", kind === chosen);
    }
    map.getContainer().classList.toggle("adding", !!chosen);
    target.remove();
  }

  function showAll() {
    fit(map, [...termini, ...markers.map(({ site }) => site)].map(({ at }) => at));
  }

  // The view is kept in the browser: it survives a change of page, and panning costs no round trip.
  function restoreView() {
    const view = JSON.parse(sessionStorage.getItem("view " + key));
    if (view) map.setView(view.center, view.zoom, { animate: false });
    else showAll();
    map.on("moveend", () => {
      if (!map.getContainer().clientWidth) return;
      sessionStorage.setItem("view " + key, JSON.stringify({ center: map.getCenter(), zoom: map.getZoom() }));
    });
  }

  const addButtons = ["charger", "depot"].map((kind) => ({ kind, button: element("button", "") }));
  const allButton = element("button", "Show all");
  for (const { kind, button } of addButtons) button.onclick = () => setAdding(adding === kind ? null : kind);
  setAdding(null);
  allButton.onclick = showAll;
  addPanel(map, "topright", "tools", [...addButtons.map(({ button }) => button), allButton]);
  const legend = addLegend(map, {
    charger: "Charger", suggested: "Suggested", depot: "Depot", terminus: "Terminus", unserved: "Unserved trips",
  });

  const worth = showWorth(map, termini);

  for (const { name, at, circle } of termini) {
    circle.on("click", (event) => {
      if (adding || chargerAt(at)) return;
      L.DomEvent.stopPropagation(event);
      circle.closeTooltip();
      popup(at, name, { "Add a charger here": () => add("charger", at) });
    });
  }
  map.on("mousemove", ({ latlng }) => adding && aim(latlng));
  map.on("click", ({ latlng }) => {
    if (!adding) return;
    add(adding, snap(latlng)?.at ?? rounded(latlng));
    setAdding(null);
  });
  window.addEventListener("blur", () => map.closePopup());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && setAdding(null));
  for (const type of ["pointerup", "pointercancel"]) {
    // Deferred, so that the end of a drag joins the queue first.
    document.addEventListener(type, () => setTimeout(() => { held = false; applyLatest(); }));
  }

  return (state) => {
    const done = state.done[browser] ?? 0;
    queue = queue.filter(({ number }) => number > done);
    latest = queue.length ? null : state; // not by `done` alone, which a restarted server counts from 0
    applyLatest();
    unservedLayer.clearLayers();
    for (const { points, label } of state.unserved) {
      const style = { color: "#c62828", weight: 3, className: "unserved" };
      const ends = points.map((at) => L.circleMarker(at, { ...style, radius: 11, fill: false }));
      for (const shape of [L.polyline(points, { ...style, dashArray: "2 7" }), ...ends]) {
        shape.bindTooltip(() => tip(label), { sticky: true }).addTo(unservedLayer);
      }
    }
    legend.classList.toggle("all-served", !state.unserved.length);
    suggestedLayer.clearLayers();
    for (const { name, at } of state.suggested) {
      // Clicks go through to the terminus below.
      const ghost = L.marker(at, { icon: siteIcon("suggested"), interactive: false, keyboard: false, zIndexOffset: -500 });
      const options = { permanent: state.suggested.length <= 8, direction: "right", offset: [12, 0], className: "ghost" };
      ghost.bindTooltip(element("span", name), options).addTo(suggestedLayer);
    }
    legend.classList.toggle("none-suggested", !state.suggested.length);
    if (!placed) whenSized(map, restoreView);
    placed = true;
  };
}
