// The page's data, and what follows from it. A node is a hub or a place, and the hubs are numbered first.
const { objectives, plans, first, parts, words, places, tiles, count, recommended, named = [], shortlist, tradeOff, explanation } = JSON.parse(byId("data").textContent);
// None is red, which marks faults.
const PALETTE = {
  blue: "#1f6fb4", orange: "#e8790c", green: "#238b45", purple: "#8e55c4", teal: "#0f9fb0", pink: "#d455a6",
  brown: "#8c564b", olive: "#8f9410", navy: "#2b3a8f", grey: "#6f7a87",
};
const COLOURS = Object.values(PALETTE), COLOUR_WORDS = new Map(Object.entries({ ...PALETTE, red: "#e0483e", yellow: "#d9b000", black: "#111" }));
const FAULT = "#c81e1e", INK = "#1c2430";
const namesOfPoints = new Map(named), colours = new Map();
const hasFront = plans.length > 1, hasChoosing = hasFront && objectives.length > 2;
const ownPlan = hasFront ? plans.find(plan => plan.point === null) : undefined;
const placeNodes = places ? [...places.ids.keys()].slice(places.hubs) : [];
const placesById = new Map(placeNodes.map(node => [places.ids[node], node]));
const demandUnit = objectives.find(each => each.total)?.unit || places?.units.demand;
let chosen = first;

for (const [index, objective] of objectives.entries()) {
  const values = plans.map(plan => plan.values[index]).filter(value => value !== null);
  [objective.low, objective.high] = values.length ? [smallest(values), largest(values)] : [0, 0];
  // Enough to tell plans apart that lie a thirtieth of the range apart.
  const size = Math.max(-objective.low, objective.high) / (objective.high - objective.low);
  objective.digits = Number.isFinite(size) ? Math.max(3, Math.min(9, Math.ceil(Math.log10(30 * size)))) : 4;
}

function valueText(objective, value) { return figure(value, objective.unit, objective.digits); }

function nameOf(plan) { return plan.label ?? capital(namesOfPoints.get(plan.point)?.join(", ") ?? `plan ${plan.point}`); }

function briefValue(objective, value) {
  return objective.total && value !== null ? perCent(value / objective.total) : valueText(objective, value);
}

function describe(plan) {
  return `${nameOf(plan)}: ${objectives.map((each, index) => `${each.name} ${briefValue(each, plan.values[index])}`).join(", ")}`;
}

function placeName(node) { return places.names[node]; }

function placeLabel(node) { return `${places.ids[node]} ${placeName(node)}`.trim(); }

function figureOf(role, node) { return Object.hasOwn(places.figures, role) ? places.figures[role][node] ?? null : null; }

// A name keeps its colour from plan to plan. One that names a colour gets that, if it is free.
function assignColours(names) {
  const taken = new Set(colours.values());
  const assign = pick => names.filter(name => !colours.has(name)).forEach(name => {
    const colour = pick(name);
    if (colour) taken.add(colours.set(name, colour).get(name));
  });
  assign(name => name.toLowerCase().split(/\W+/).map(word => COLOUR_WORDS.get(word)).find(each => each && !taken.has(each)));
  assign(() => COLOURS.find(each => !taken.has(each)) ?? `hsl(${30 + (taken.size * 111.3) % 290} 60% ${30 + 8 * (taken.size % 3)}%)`);
}

function pathsOf(plan) {
  const names = (plan.paths ?? []).map((part, index) => (parts[part].name ?? String(index + 1)).replace(/^\d+$/, digits => `${words.carrier} ${digits}`));
  assignColours(names);
  return names.map((name, index) => ({ ...parts[plan.paths[index]], name, colour: colours.get(name) }));
}

function demandOf(nodes) { return places.demands ? sum(nodes.map(node => places.demands[node])) : null; }

function sitesOf(plan) {
  return (plan.groups ?? []).flatMap((group, number) => group.sites.map((part, index) => ({
    ...parts[part], group: group.name, colour: COLOURS[(group.name ? number : index) % COLOURS.length],
    demand: demandOf(parts[part].places), isExisting: figureOf("existing", parts[part].hub) === 1,
  })));
}

// The places that no path visits, and for each group of sites those that it does not serve.
function leftOutOf(plan) {
  const without = (title, served) => ({ title, nodes: placeNodes.filter(node => !served.has(node) && places.demands?.[node] !== 0) });
  const lists = (plan.groups ?? []).map(({ name, sites }) => without(name ? `Not covered by ${name}` : "Not covered", new Set(sites.flatMap(part => parts[part].places))));
  if (plan.paths) lists.push(without(words.leftOut, new Set(plan.paths.flatMap(part => parts[part].nodes))));
  return lists.filter(list => list.nodes.length);
}

// All that is drawn and listed of a plan.
function contentsOf(plan) {
  const reasons = new Map((plan.reasons ?? []).map(([id, reason]) => [placesById.get(id), reason]));
  return { plan, paths: pathsOf(plan), sites: sitesOf(plan), leftOut: leftOutOf(plan), reasons };
}

function sizeOf(nodes) {
  const demand = demandOf(nodes), size = counted(nodes.length, words.place);
  return demand === null ? size : `${size}, ${demandText(demand)}`;
}

function demandText(demand) { return demandUnit ? figure(demand, demandUnit) : `a demand of ${number(demand, 3)}`; }
