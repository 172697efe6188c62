// The street background. Nothing is requested until the reader turns it on.
function startStreets() {
  const box = byId("streets"), failure = byId("streets-failure");
  const layer = L.tileLayer(tiles.template, { maxZoom: 19, className: "streets" });
  const server = tiles.host.endsWith("openstreetmap.org") ? "" : `, tiles from ${tiles.host}`;
  const credit = L.control.attribution({ prefix: "Leaflet" });
  // The host is letters, digits, dots and hyphens, with a port.
  credit.addAttribution(`\u00a9 <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">OpenStreetMap</a> contributors${server}`);
  byId("streets-panel").hidden = false;
  byId("streets-warning").textContent = `This fetches map tiles from ${tiles.host}, which tells that server where these places are.`;
  layer.on("loading", () => { failure.hidden = true; });
  layer.on("tileerror", () => {
    failure.textContent = `The streets could not be loaded from ${tiles.host}. You may be offline. The plan is complete without them.`;
    failure.hidden = !box.checked;
  });
  box.checked = false;
  box.addEventListener("change", () => {
    for (const part of [layer, credit]) {
      if (box.checked) part.addTo(map);
      else part.remove();
    }
    failure.hidden = true;
    arrangeMapLabels();
  });
}
