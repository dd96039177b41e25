// One bus's day on top of the network.

function showPath({ map, termini }) {
  const layer = L.featureGroup().addTo(map);
  const styles = {
    trip: { color: "#1f4e9c", weight: 4, opacity: 0.9 },
    deadhead: { color: "#c2570c", weight: 3, dashArray: "6 7" },
    charge: { color: "#0b7268", weight: 3, radius: 18, fillOpacity: 0.15 },
  };
  addLegend(map, { trip: "Trip", deadhead: "Deadhead", charge: "Charges here", charger: "Charger", depot: "Depot" });

  return ({ sites, legs }) => whenSized(map, () => {
    layer.clearLayers();
    const points = legs.flatMap((leg) => leg.points);
    fit(map, points.length ? points : termini.map((terminus) => terminus.at));
    for (const { kind, points, label } of legs) {
      const shape = kind === "charge" ? L.circleMarker(points[0], styles.charge) : L.polyline(points, styles[kind]);
      if (label) shape.bindTooltip(() => tip(label), { sticky: true });
      shape.addTo(layer);
    }
    for (const { kind, name, note, at } of sites) {
      const marker = L.marker(at, { icon: siteIcon(kind), keyboard: false });
      marker.bindTooltip(() => tip(name + " · " + note)).addTo(layer);
    }
  });
}
