// One year of a transition on top of the network: its electric lines, and what each site has by then.

function showPhase({ map, termini, lines }) {
  const layer = L.featureGroup().addTo(map);
  const styles = {
    mostly: { color: "#e69f00", weight: 3, opacity: 0.9 },
    wholly: { color: "#14a37f", weight: 4, opacity: 0.9 },
  };
  const keys = { wholly: "Wholly electric", mostly: "Mostly electric", charger: "Charger", depot: "Depot" };
  addLegend(map, keys).style.marginBottom = "24px";  // above the attribution, since this map is narrow
  let isFitted = false;

  return ({ sites, electric, places }) => whenSized(map, () => {
    layer.clearLayers();
    if (!isFitted) fit(map, [...places, ...termini.map((terminus) => terminus.at)]);
    isFitted = true;
    for (const [kind, style] of Object.entries(styles)) {
      const labels = new Map(electric[kind]);
      for (const [name, points] of lines.filter(([name]) => labels.has(name))) {
        const line = L.polyline(points, { ...style, className: "line-" + kind });
        line.bindTooltip(() => tip(labels.get(name)), { sticky: true }).addTo(layer);
      }
    }
    for (const { kind, name, note, at, isLabelled } of sites) {
      const marker = L.marker(at, { icon: siteIcon(kind), keyboard: false });
      marker.bindTooltip(() => tip(name + " · " + note)).addTo(layer);
      if (isLabelled) {
        const below = { permanent: true, direction: "bottom", offset: [0, 8], className: "built" };
        L.tooltip(below).setLatLng(at).setContent(tip(note)).addTo(layer);
      }
    }
  });
}
