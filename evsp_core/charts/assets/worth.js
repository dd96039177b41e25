// The estimates of what chargers are worth: termini in shades of blue, and a tag in shades of orange on each charger.
//
// A larger figure is darker, and a terminus also larger, so that no reader depends on the hue.

function showWorth(map, termini) {
  const BLUES = ["#fff", "#a6cee8", "#3d8fcf", "#08306b"];
  const RADII = [2.5, 5, 7.5, 10];
  const labels = L.featureGroup().addTo(map);
  const legend = addPanel(map, "bottomleft", "legend worth-legend", []);
  const plain = termini.map(({ circle }) => ({ ...circle.options }));
  let worth = null, savings = new Map(), tags = [];

  const lossOf = ({ kind, name, at }) =>
    kind === "charger" && worth?.chargers.find((loss) => loss.name === name && `${loss.at}` === `${at}`);

  function withEstimate(node, mark) {
    if (mark) node.append(element("div", (worth.isCurrent ? "" : "Out of date. ") + mark.tip, "estimate"));
    return node;
  }

  function row(title, keys, className) {
    const node = element("div", keys.length ? title : `${title} no bus`);
    node.append(...keys.map((text, index) => element("span", text, `key ${className} shade-${index + 1}`)));
    return node;
  }

  function drawLegend() {
    map.getContainer().classList.toggle("outdated", !!worth && !worth.isCurrent);
    legend.replaceChildren();
    if (!worth) return;
    legend.append(element("strong", `Estimate, in ${worth.unit}` + (worth.isCurrent ? "" : ": out of date")));
    legend.append(row("One more charger saves", worth.savingKeys, "key-saving"));
    if (worth.chargers.some(({ label }) => /\d/.test(label))) {
      legend.append(row("Losing a charger costs", worth.lossKeys, "key-loss"));
    }
    if (!worth.anyNeeded) return;
    const needed = element("div", "Needed for trips or the night");
    needed.append(element("span", "!", "loss shade-3"));
    legend.append(needed);
  }

  function drawTermini() {
    termini.forEach(({ at, circle }, index) => {
      const shade = worth?.savingKeys.length ? savings.get(`${at}`)?.shade ?? 0 : null;
      const { radius, fillColor, fillOpacity } = plain[index];
      const shaded = { radius: RADII[shade], fillColor: BLUES[shade], fillOpacity: worth?.isCurrent ? 1 : 0.3 };
      circle.setStyle(shade === null ? { radius, fillColor, fillOpacity } : shaded);
      if (shade) circle.bringToFront();
    });
  }

  for (const { at, circle, label } of termini) {
    circle.setTooltipContent(() => withEstimate(tip(label), savings.get(`${at}`)));
  }

  return {
    withLoss: (node, site) => withEstimate(node, lossOf(site)),

    outdate() {
      if (!worth) return;
      worth = { ...worth, isCurrent: false };
      drawTermini();
      drawLegend();
    },

    show(latest, markers) {
      const wasOff = !worth;
      worth = latest;
      drawLegend();
      if (wasOff && !worth) return;
      savings = new Map(worth?.termini.map((mark) => [`${mark.at}`, mark]));
      drawTermini();
      labels.clearLayers();
      for (const { at, label, shade } of worth?.termini.filter((mark) => mark.label).reverse() ?? []) {
        const icon = L.divIcon({ className: `saving shade-${shade}`, html: element("span", label), iconSize: [24, 24] });
        // Clicks go through to the terminus below.
        L.marker(at, { icon, interactive: false, keyboard: false, zIndexOffset: -900 + 100 * shade }).addTo(labels);
      }
      tags.forEach((tag) => tag.remove());
      tags = markers.flatMap((marker) => {
        const loss = lossOf(marker.site);
        return loss ? marker.getElement().appendChild(element("span", loss.label, `loss shade-${loss.shade}`)) : [];
      });
    },
  };
}
