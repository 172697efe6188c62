// The map itself: its view, its scale and its labels. Leaflet draws it, with or without streets.
const hasMap = Boolean(places?.points.length);
const LONGEST_SCALE_BAR = 110, METRES_IN_A_MILE = 1609.344;
let map, mapLabels = [], isViewMoved = false;

function position(node) { return [places.points[2 * node], places.points[2 * node + 1]]; }

// Along the roads, where they are known.
function lineOf({ nodes, line }) {
  return line ? Array.from({ length: line.length / 2 }, (_, index) => line.slice(2 * index, 2 * index + 2)) : nodes.map(position);
}

function startMap() {
  const limits = places.isGeographic ? { minZoom: 0, maxZoom: 19 } : { crs: L.CRS.Simple, minZoom: -4, maxZoom: 10 };
  map = L.map("map", { ...limits, zoomSnap: 0.1, zoomAnimation: false, fadeAnimation: false, attributionControl: false, trackResize: false });
  const reset = add(addControl("topleft", "leaflet-bar hint"), "button", { id: "whole-map" }, "All");
  reset.setAttribute("aria-label", "Show the whole map");
  reset.addEventListener("click", showWholeMap);
  addControl("bottomleft", "").id = "scale";
  map.on("moveend", () => {
    isViewMoved = true;
    drawScale();
    arrangeMapLabels();
  });
  showWholeMap();
}

function addControl(corner, kind) {
  const control = L.control({ position: corner }), element = L.DomUtil.create("div", kind);
  L.DomEvent.disableClickPropagation(element);
  control.onAdd = () => element;
  control.addTo(map);
  return element;
}

function showWholeMap() {
  const bounds = L.latLngBounds(places.ids.map((_, node) => position(node)));
  for (const part of plans[chosen].paths ?? []) bounds.extend(lineOf(parts[part]));
  map.fitBounds(bounds, { paddingTopLeft: [50, 24], paddingBottomRight: [24, 40], maxZoom: places.isGeographic ? 17 : 1, animate: false });
  isViewMoved = false;
}

function resizeMap() {
  const wasMoved = isViewMoved;
  map.invalidateSize({ animate: false });
  if (!wasMoved) showWholeMap();
}

// The length of a pixel in the middle of the map, and its unit.
function pixelLength() {
  const middle = map.getSize().divideBy(2);
  const length = map.distance(map.containerPointToLatLng(middle), map.containerPointToLatLng(middle.add([10, 0]))) / 10;
  if (!places.isGeographic) return [length * places.scale, (places.isStraight && places.units.distance) || "units of x and y"];
  if (places.units.distance === "mi") return [length / METRES_IN_A_MILE, "mi"];
  return length * LONGEST_SCALE_BAR < 1000 ? [length, "m"] : [length / 1000, "km"];
}

function drawScale() {
  const [pixel, unit] = pixelLength(), most = pixel * LONGEST_SCALE_BAR, power = 10 ** Math.floor(Math.log10(most));
  const length = power * ([5, 2].find(factor => factor * power <= most) ?? 1), scale = emptied("scale");
  add(scale, "span", {}, `${number(length)} ${length === 1 ? unit.replace("units", "unit") : unit}`);
  add(scale, "div", { style: `width: ${length / pixel}px` });
}

// An element that stays at a node.
function pin(layer, node, zIndexOffset = 0) {
  const holder = document.createElement("div"), icon = L.divIcon({ html: holder, className: "pin", iconSize: [0, 0] });
  L.marker(position(node), { icon, zIndexOffset, interactive: false, keyboard: false }).addTo(layer);
  return holder;
}

function addMapLabel(layer, node, text, colour) {
  const element = add(pin(layer, node, 2000), "span", { class: `map-label${colour ? " coloured" : ""}`, style: `--colour: ${colour ?? INK}`, dir: "auto" }, text);
  mapLabels.push({ node, element });
}

function arrangeMapLabels() {
  const frame = byId("map").getBoundingClientRect();
  const taken = [...byId("map").querySelectorAll(".leaflet-control, .pin .symbol")].map(each => {
    const { x, y, width, height } = each.getBoundingClientRect();
    return { x: x - frame.x + 2, y: y - frame.y + 2, width: width - 4, height: height - 4 };
  });
  for (const { element } of mapLabels) element.hidden = false;
  const sizes = mapLabels.map(({ node, element }) => ({ ...map.latLngToContainerPoint(position(node)), width: element.offsetWidth, height: element.offsetHeight }));
  const points = placeNodes.slice(0, MOST_POINTS_TO_AVOID).map(node => map.latLngToContainerPoint(position(node)));
  placeLabels(sizes, { x: 2, y: 2, width: frame.width - 6, height: frame.height - 6 }, taken, points).forEach((box, index) => {
    const { element } = mapLabels[index];
    element.hidden = !box;
    if (box) element.style.translate = `${box.x - sizes[index].x}px ${box.y - sizes[index].y}px`;
  });
}
