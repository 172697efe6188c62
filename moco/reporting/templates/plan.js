"use strict";
// Users' text reaches the page only through textContent.
const { objectives, plans, first, recommended, shortlist, places } = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#17becf", "#bcbd22", "#7f7f7f"];
const MOST_OPEN_ROWS = 300, MOST_NAMED_HUBS = 40;
const [front, map, across, up] = ["front", "map", "across", "up"].map(byId);
const hasMap = Boolean(places && places.points.length);
let chosen = first, marks = [], labels = [], whole, view;

function byId(id) { return document.getElementById(id); }

function add(parent, tag, attributes = {}, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function number(value) {
  return value === null ? "" : value.toLocaleString("en", Math.abs(value) < 1e5 ? { maximumSignificantDigits: 6 } : { maximumFractionDigits: 0 });
}

function describe(plan) {
  return `${plan.label}: ${objectives.map((each, index) => `${each.name} ${number(plan.values[index])}`).join(", ")}`;
}

function axisTitle(objective) {
  return `${objective.sense === "min" ? "less" : "more"} is better`;
}

// It runs from the better end to the worse.
function axis(objective, better, worse) {
  const values = plans.map(plan => plan.values[objective]);
  const [start, end] = objectives[objective].sense === "min" ? [better, worse] : [worse, better];
  let low = Math.min(...values), high = Math.max(...values);
  const margin = 0.05 * (high - low || Math.abs(low) || 1);
  [low, high] = [low - margin, high + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find(factor => (high - low) / (power * factor) <= 5.5);
  const ticks = [0, 1, 2, 3, 4, 5].map(index => (Math.ceil(low / step) + index) * step).filter(tick => tick <= high);
  return {
    ticks, step,
    at: value => start + (end - start) * (value - low) / (high - low),
    valueAt: position => low + (high - low) * (position - start) / (end - start),
  };
}

function drawFront() {
  front.replaceChildren();
  const [x, y] = [[across, 85, 505], [up, 385, 15]].map(([menu, start, end]) => axis(menu.value, start, end));
  for (const tick of x.ticks) {
    add(front, "path", { d: `M${x.at(tick)} 15V385`, stroke: "#e3e7ec" });
    add(front, "text", { x: x.at(tick), y: 403, "text-anchor": "middle" }, number(tick));
  }
  for (const tick of y.ticks) {
    add(front, "path", { d: `M85 ${y.at(tick)}H505`, stroke: "#e3e7ec" });
    add(front, "text", { x: 80, y: y.at(tick) + 4, "text-anchor": "end" }, number(tick));
  }
  const title = menu => `${objectives[menu.value].name} (${axisTitle(objectives[menu.value])})`;
  add(front, "text", { x: 295, y: 428, "text-anchor": "middle" }, title(across));
  add(front, "text", { transform: "translate(17 200) rotate(-90)", "text-anchor": "middle" }, title(up));
  marks = plans.map(plan => {
    const [cx, cy] = [x.at(plan.values[across.value]), y.at(plan.values[up.value])];
    const kind = plan.point === null ? " own" : plan.point === recommended ? " recommended" : "";
    const mark = add(front, "circle", { cx, cy, r: kind || plans.length < 150 ? 6 : plans.length < 2100 ? 3.5 : 2.5, class: `point${kind}`, "data-point": plan.point });
    add(mark, "title", {}, describe(plan));
    if (plan.point === null) add(front, "text", { x: cx + (cx > 295 ? -10 : 10), y: cy + 4, "text-anchor": cx > 295 ? "end" : "start" }, plan.label);
    return mark;
  });
}

function within(svg, event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
}

function nearest(count, positionOf, target) {
  let best = { index: -1, gap: Infinity };
  for (let index = 0; index < count; index++) {
    const [x, y] = positionOf(index), gap = Math.hypot(x - target.x, y - target.y);
    if (gap < best.gap) best = { index, gap };
  }
  return best;
}

function position(node) { return [places.points[2 * node], places.points[2 * node + 1]]; }

function dots(nodes, colour, size, attributes = {}) {
  add(map, "path", { d: nodes.map(node => `M${position(node)}h0`).join(""), stroke: colour, "stroke-width": size, ...attributes });
}

function drawMap(plan) {
  map.replaceChildren();
  const count = places.ids.length - places.hubs, size = Math.max(1.5, Math.min(8, 90 / Math.sqrt(count)));
  dots(Array.from({ length: count }, (_, index) => places.hubs + index), "#b4bac2", size);
  plan.paths.forEach((path, index) => {
    const line = path.line || path.nodes.flatMap(position);
    add(map, "path", { d: `M${line.join(" ")}`, stroke: COLOURS[index % 10], "stroke-width": Math.max(0.6, size / 3.5), class: "route" });
    dots(path.nodes, COLOURS[index % 10], size);
  });
  for (const site of sitesOf(plan)) {
    const links = site.served.map(([place]) => `M${position(site.hub)}L${position(place)}`).join("");
    add(map, "path", { d: links, stroke: site.colour, "stroke-width": Math.max(0.4, size / 6), opacity: 0.6, class: "links" });
    dots(site.served.map(([place]) => place), site.colour, size);
  }
  const hubs = [...new Set([...plan.paths.map(path => path.nodes[0]), ...plan.groups.flatMap(group => group.hubs)])];
  dots(hubs, "#1c2430", hubs.length > MOST_NAMED_HUBS ? 6 : 11, { style: "stroke-linecap: square" });
  labels = (hubs.length > MOST_NAMED_HUBS ? [] : hubs).map(hub => {
    const [x, y] = position(hub);
    return add(map, "text", { x, y, dx: "0.7em", dy: "-0.5em", "font-weight": 700 }, places.ids[hub].slice(0, 24));
  });
  look(view);
}

function look(box) {
  view = box;
  map.setAttribute("viewBox", box.join(" "));
  for (const label of labels) label.setAttribute("font-size", 13 / map.getScreenCTM().a);
}

function sitesOf(plan) {
  return plan.groups.flatMap((group, number) => {
    const served = new Map(group.hubs.map(hub => [hub, []]));
    group.servers.forEach((hub, index) => served.get(hub)?.push([group.places[index], group.lengths[index]]));
    return [...served].map(([hub, pairs], index) => (
      { name: group.name, hub, served: pairs.sort((a, b) => a[1] - b[1]), colour: COLOURS[(group.name ? number : index) % 10] }));
  });
}

function addTable(parent, header, rows) {
  const table = add(add(parent, "div", { class: "wide" }), "table");
  const kinds = header.map((_, column) => (rows.some(row => typeof row[column] === "string") ? { class: "text" } : {}));
  const head = add(table, "tr");
  header.forEach((name, column) => add(head, "th", kinds[column], name));
  for (const row of rows) {
    const line = add(table, "tr");
    row.forEach((cell, column) => add(line, "td", { ...kinds[column], dir: "auto" }, typeof cell === "string" ? cell : number(cell)));
  }
}

// A long list is built only when it is opened.
function addList(colour, title, header, nodes, figuresOf) {
  const list = add(byId("plan"), "details"), summary = add(list, "summary");
  add(summary, "span", { class: "swatch", style: `background: ${colour}` });
  summary.append(title);
  const fill = () => list.childElementCount > 1 || addTable(list, ["id", ...header, ...places.columns.map(([name]) => name)],
    nodes.map((node, index) => [places.ids[node], ...figuresOf(index), ...places.columns.map(([, cells]) => String(cells[node]))]));
  list.addEventListener("toggle", fill);
  if (places.ids.length <= MOST_OPEN_ROWS) {
    fill();
    list.open = true;
  }
}

function listPlan(plan) {
  byId("plan").replaceChildren();
  if (plan.rows) return addTable(byId("plan"), plan.rows[0], plan.rows.slice(1));
  plan.paths.forEach((path, index) => {
    let running = 0;
    const sums = [0, ...path.legs.map(leg => (running += leg))];
    const totals = path.totals.map(([unit, total]) => `${number(total)} ${unit}`);
    addList(COLOURS[index % 10], [path.title, `distance${places.unit} ${number(path.length)}`, ...totals].join(", "),
      [`leg${places.unit}`, `so far${places.unit}`, ...path.columns.map(([header]) => header)], path.nodes,
      row => [row ? path.legs[row - 1] : null, sums[row], ...path.columns.map(([, cells]) => cells[row])]);
    if (path.broken) add(byId("plan").lastChild.firstChild, "div", { class: "note" }, path.broken);
  });
  for (const { name, hub, served, colour } of sitesOf(plan)) {
    addList(colour, `${name ? `${name}: site` : "Site"} ${places.ids[hub]} serves ${served.length}`, [`distance${places.unit}`],
      served.map(([place]) => place), row => [served[row][1]]);
  }
  for (const group of plan.groups) {
    const settled = new Set([...group.places, ...places.withoutDemand]);
    const others = [...places.ids.keys()].slice(places.hubs).filter(place => !settled.has(place));
    if (others.length) addList("#b4bac2", `${group.name ? `${group.name}: not` : "Not"} served: ${others.length}`, [], others, () => []);
  }
}

function show(index) {
  chosen = Math.max(0, Math.min(plans.length - 1, index));
  marks.forEach((mark, other) => mark.classList.toggle("chosen", other === chosen));
  // Last, so that no other point hides it.
  if (marks.length) front.append(marks[chosen]);
  byId("chosen").textContent = describe(plans[chosen]) + (plans[chosen].label === "Recommended" ? ` (point ${recommended})` : "");
  if (hasMap) drawMap(plans[chosen]);
  listPlan(plans[chosen]);
  markChosen();
}

// To the next plan within the ranges.
function step(direction) {
  let index = chosen + direction;
  while (plans[index] && !isWithin(plans[index])) index += direction;
  if (plans[index]) show(index);
}

function startMap() {
  const [xs, ys] = [0, 1].map(side => places.points.filter((_, index) => index % 2 === side).reduce((a, b) => Math.max(a, b), 0));
  view = whole = [-60, -60, xs + 120, ys + 120];
  map.addEventListener("dblclick", () => look(whole));
  map.addEventListener("wheel", event => {
    event.preventDefault();
    const { x, y } = within(map, event), factor = event.deltaY > 0 ? 1.25 : 0.8;
    look([x + (view[0] - x) * factor, y + (view[1] - y) * factor, view[2] * factor, view[3] * factor]);
  }, { passive: false });
  map.addEventListener("pointermove", event => {
    const scale = map.getScreenCTM().a;
    if (event.buttons) return look([view[0] - event.movementX / scale, view[1] - event.movementY / scale, view[2], view[3]]);
    const { index, gap } = nearest(places.ids.length, position, within(map, event));
    const cells = places.columns.filter(([, each]) => each[index] !== "").map(([name, each]) => `${name}: ${each[index]}`);
    if (gap * scale < 15) byId("pointed").textContent = [places.ids[index], ...cells].join(" \u00b7 ");
  });
}

function start() {
  objectives.forEach((objective, index) => [across, up].forEach(menu => add(menu, "option", { value: index }, objective.name)));
  up.value = Math.min(1, objectives.length - 1);
  for (const menu of [across, up]) menu.addEventListener("change", () => { drawFront(); greyOutMarks(); show(chosen); });
  const markAt = index => (isWithin(plans[index]) ? [marks[index].cx.baseVal.value, marks[index].cy.baseVal.value] : [NaN, NaN]);
  front.addEventListener("click", event => showIfAny(nearest(marks.length, markAt, within(front, event)).index));
  byId("previous").addEventListener("click", () => step(-1));
  byId("next").addEventListener("click", () => step(1));
  byId("axes").hidden = objectives.length < 3;
  byId("choosing").hidden = objectives.length < 3 || plans.length < 2;
  byId("front-panel").hidden = plans.length < 2;
  byId("map-panel").hidden = !hasMap;
  if (hasMap) startMap();
  drawFront();
  if (!byId("choosing").hidden) startChoosing();
  show(first);
}

function showIfAny(index) {
  if (index >= 0) show(index);
}
