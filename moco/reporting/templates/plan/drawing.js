// A plan on the map, with its legend, and what a place says when it is pointed at.
const MOST_LABELS = 40, MOST_PINS = 400, MOST_KEYS = 24, REACH_OF_A_POINTER = 20;
let drawing, pathLayers = [], stressed = -1, details = new Map();

// All in one line of segments without length, whose caps are the dots. That stays quick with 100,000 places.
function dots(nodes, color, weight, options = {}) {
  return L.polyline(nodes.map(node => [position(node), position(node)]), { color, weight, smoothFactor: 0, interactive: false, ...options }).addTo(drawing);
}

function rings(nodes, colour, size, className) {
  dots(nodes, colour, size, { className });
  dots(nodes, "#fff", 0.55 * size);
}

function drawPlan(contents) {
  drawing?.remove();
  [drawing, mapLabels, stressed, details] = [L.layerGroup().addTo(map), [], -1, new Map()];
  const legend = emptied("legend"), size = Math.max(2, Math.min(8, 100 / Math.sqrt(placeNodes.length)));
  const changed = (contents.plan.changes ?? []).map(([, id]) => placesById.get(id)).filter(node => node !== undefined);
  rings(changed, INK, 2 * size + 3, "changed");
  drawPaths(contents.paths, size, legend);
  drawSites(contents.sites, size, legend);
  drawLeftOut(contents, size, legend);
  if (changed.length) addKey(legend, "ring", INK, "Changed");
  arrangeMapLabels();
  byId("pointed").textContent = `Point at a ${words.place}, or tap it, to see its details.`;
}

function drawPaths(paths, size, legend) {
  const style = { weight: Math.max(1, size / 3.2), className: "route", interactive: false };
  pathLayers = paths.map(path => [L.polyline(lineOf(path), { ...style, color: path.colour }).addTo(drawing), dots(path.nodes, path.colour, size)]);
  if (!paths.length) return;
  const keys = paths.length > MOST_KEYS ? addFoldedLegend(legend, `The colours of the ${counted(paths.length, words.path)}`) : legend;
  paths.forEach((path, index) => {
    path.nodes.forEach((node, visit) => node >= places.hubs && details.set(node, () => [path.name, ...visitDetails(path, visit)]));
    const key = addKey(keys, "line", path.colour, path.name, "button");
    key.setAttribute("aria-pressed", false);
    key.addEventListener("click", () => stress(index));
    if (keys === legend && path.nodes.length > 1) addMapLabel(drawing, farthestOf(path), path.name, path.colour);
  });
  drawHubs(paths.flatMap(path => path.nodes.filter(node => node < places.hubs)), "hub", capital(words.hub), legend);
  const flagged = paths.flatMap(path => (path.flags ?? []).map(([visit]) => path.nodes[visit]));
  drawSymbols(flagged, "flag", FAULT);
  if (flagged.length) addKey(legend, "flag", null, words.flagged);
}

function addFoldedLegend(legend, title) {
  const folded = add(legend, "details");
  add(folded, "summary", {}, title);
  return add(folded, "div", { class: "legend" });
}

function farthestOf({ nodes }) {
  const gaps = nodes.map(node => map.distance(position(node), position(nodes[0])));
  return nodes[gaps.indexOf(largest(gaps))];
}

// One path stands out, or none if it did already.
function stress(index) {
  stressed = stressed === index ? -1 : index;
  pathLayers.forEach((layers, each) => layers.forEach(layer => layer.setStyle({ opacity: stressed < 0 || each === stressed ? 1 : 0.15 })));
  byId("legend").querySelectorAll("button").forEach((key, each) => key.setAttribute("aria-pressed", each === stressed));
}

function drawSites(sites, size, legend) {
  for (const site of sites) {
    site.places.forEach((node, index) => {
      const earlier = details.get(node)?.() ?? [], gap = site.lengths[index] === null ? "" : `, ${distance(site.lengths[index])} away`;
      details.set(node, () => [...earlier, `${site.group ?? "covered by"} ${placeLabel(site.hub)}${gap}`]);
    });
  }
  const groups = [...new Set(sites.map(site => site.group))];
  for (const colour of new Set(sites.map(site => site.colour))) {
    const alike = sites.filter(site => site.colour === colour), links = alike.flatMap(site => site.places.map(node => [position(site.hub), position(node)]));
    L.polyline(links, { color: colour, weight: Math.max(0.5, size / 7), opacity: 0.5, className: "links", interactive: false }).addTo(drawing);
    // A place that several groups cover shows a ring for each.
    dots(alike.flatMap(site => site.places), colour, size * (1 + (groups.length - 1 - groups.indexOf(alike[0].group)) / groups.length));
  }
  const [existing, added] = [true, false].map(kind => sites.filter(site => site.isExisting === kind).map(site => site.hub));
  drawHubs(existing, "existing", "Existing site", legend);
  drawHubs(added, "new", "existing" in places.figures ? "New site" : "Site", legend);
  const reach = places.radius === null ? "" : ` (within ${distance(places.radius)})`;
  for (const [group, colour] of new Map(sites.map(site => [site.group, site.group ? site.colour : COLOURS[0]]))) {
    addKey(legend, "dot", colour, group ? `Covered by ${group}` : `Covered${reach}, in the colour of its site`);
  }
}

function drawSymbols(nodes, shape, colour) {
  if (nodes.length > MOST_PINS) return dots(nodes, colour, 7, { lineCap: "square", className: shape });
  for (const node of nodes) addSymbol(pin(drawing, node), shape).classList.toggle("small", nodes.length > MOST_LABELS);
}

function drawHubs(nodes, shape, meaning, legend) {
  const hubs = [...new Set(nodes)];
  drawSymbols(hubs, shape, shape === "new" ? "#f5b400" : INK);
  if (hubs.length) addKey(legend, shape, null, meaning);
  if (hubs.length <= MOST_LABELS) for (const hub of hubs) addMapLabel(drawing, hub, shape === "hub" ? placeName(hub) || places.ids[hub] : placeLabel(hub));
}

// With several groups of sites, a place is marked if none of them covers it.
function drawLeftOut({ leftOut, reasons, plan }, size, legend) {
  const nodes = [...new Set(leftOut.flatMap(list => list.nodes))].filter(node => !details.has(node));
  const title = plan.paths ? words.leftOut : "Not covered";
  rings(nodes, FAULT, plan.paths && nodes.length <= MOST_LABELS ? 14 : size + 1, "left-out");
  for (const node of nodes) details.set(node, () => [title, reasons.get(node)]);
  if (nodes.length) addKey(legend, "ring", FAULT, title);
}

function startPointing() {
  const hubsShown = () => new Set([...pathsOf(plans[chosen]).flatMap(path => [path.nodes[0], path.nodes.at(-1)]), ...sitesOf(plans[chosen]).map(site => site.hub)]);
  map.on("mousemove click", ({ containerPoint }) => {
    const nodes = [...hubsShown(), ...details.keys()];
    const pixelOf = index => Object.values(map.latLngToContainerPoint(position(nodes[index])));
    const { index, gap } = nearest(nodes.length, pixelOf, containerPoint), node = nodes[index];
    if (gap > REACH_OF_A_POINTER) return;
    const cells = placeColumns.map(({ header, textOf }) => textOf(node) && `${header}: ${textOf(node)}`);
    byId("pointed").textContent = [placeLabel(node), ...(details.get(node)?.() ?? []), ...cells].filter(Boolean).join(" \u00b7 ");
  });
}
