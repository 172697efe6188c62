// A row for each path or site: its timeline on a shared axis, and its bars.
function showOverview({ plan, paths, sites }) {
  const holder = emptied("overview"), used = paths.filter(path => path.nodes.length > 1);
  if (used.length) addPathRows(holder, used);
  if (sites.length) addSiteRows(holder, sites, plan);
}

function addRow(parent, shape, colour, name, facts) {
  const row = add(parent, "div", { class: "row" }), head = add(row, "div", { class: "head" });
  addKey(head, shape, colour, name).classList.add("name");
  addPhrases(add(head, "div", { class: "quiet" }), facts, ",");
  return row;
}

// `share` is of the bar's length, and so is `limit`, beyond which the bar is marked.
function addBar(parent, text, share, limit = 1) {
  const isOver = share > limit * (1 + 1e-7), bar = add(parent, "div", { class: `bar${isOver ? " over" : ""}` });
  add(bar, "span", {}, text);
  const track = add(bar, "div", { class: "track" });
  add(track, "div", { class: "fill", style: `width: ${100 * (share || 0)}%` });
  if (isOver) add(track, "div", { class: "limit", style: `left: ${100 * limit}%` });
}

function addLimitedBar(parent, amount, limit, unit) {
  const isOver = amount > limit * (1 + 1e-7), full = Math.max(amount, limit) || 1;
  const text = `${number(amount, 4)} of ${withUnit(number(limit, 4), unit)}${isOver ? `: ${number(amount - limit, 3)} over` : ""}`;
  addBar(parent, text, amount / full, limit / full);
}

function addPathRows(holder, paths) {
  const timed = paths.filter(path => path.times), hasBars = paths.some(path => path.bars.length);
  add(holder, "h2", {}, timed.length ? words.timeline : `The ${words.path}s`);
  if (timed.length) addActivityLegend(holder, timed);
  if (hasBars) add(holder, "p", { class: "quiet" }, "The bars show each vehicle's largest load against its capacity.");
  const rows = add(holder, "div", { class: `rows${hasBars ? " with-bars" : ""}` }), axis = timed.length && timeAxis(timed);
  const longest = largest(paths.map(path => path.length)), heaviest = new Map();
  for (const [name, amount] of paths.flatMap(path => path.bars)) heaviest.set(name, Math.max(amount, heaviest.get(name) ?? 0));
  paths.forEach((path, index) => {
    // Repeated, so that a long list has it in sight.
    if (axis && index % 12 === 0) addTimeAxis(rows, axis);
    const row = addRow(rows, "line", path.colour, path.name, pathFacts(path)), middle = add(row, "div");
    if (path.times) addTimeline(middle, path, axis);
    else if (path.length !== null) addBar(middle, distance(path.length), path.length / longest);
    const bars = hasBars && add(row, "div", { class: "bars" });
    for (const [name, amount, limit] of path.bars) {
      if (limit === null) addBar(bars, `${figure(amount, name)}, no limit`, amount / heaviest.get(name));
      else addLimitedBar(bars, amount, limit, name);
    }
    if (path.broken) addShortList(add(row, "div", { class: "note fault" }), path.broken, 3, (item, text) => item.append(text));
  });
}

function pathFacts({ size, length, times }) {
  const day = times && (words.time.isOfDay ? `${times.map(clock).join("\u2013")} (${duration(times[1] - times[0])})` : duration(times[1] - times[0]));
  return [size, length !== null && (places.units.distance ? distance(length) : `distance ${distance(length)}`), day];
}

function addActivityLegend(holder, paths) {
  const legend = add(holder, "div", { class: "legend" });
  Object.entries(words.activities).forEach(([kind, [label, colour, pattern]], index) => {
    if (!index || paths.some(path => path.spans[kind])) addKey(legend, `block ${pattern}`, colour, label);
  });
}

function timeAxis(paths) {
  const [start, end] = [smallest(paths.map(path => path.times[0])), largest(paths.map(path => path.times[1]))];
  const width = byId("overview").clientWidth, most = width < 700 ? 5 : width < 1000 ? 6 : 10;
  const { step } = ticksOf(start, Math.max(end, start + most), most, words.time.unit);
  const ticks = [];
  for (let tick = Math.floor(start / step); tick < end / step + 1 || ticks.length < 2; tick++) ticks.push(tick * step);
  return { ticks, at: time => 100 * (time - ticks[0]) / (ticks.at(-1) - ticks[0]) };
}

function addTimeAxis(rows, { ticks, at }) {
  const row = add(rows, "div", { class: "row axis" });
  const isClock = words.time.isOfDay && ticks.at(-1) - ticks[0] <= 2 * words.time.day;
  add(row, "div", { class: "quiet" }, isClock ? "" : words.timeOrigin);
  const scale = add(row, "div", { class: "ticks" }), isLong = ticks.at(-1) > 2 * words.time.per;
  const textOf = tick => (isClock ? clockFace(tick) : isLong ? `${number(tick / words.time.per)} ${words.time.larger}` : duration(tick));
  for (const tick of ticks) add(scale, "span", { style: `left: ${at(tick)}%` }, textOf(tick));
}

function addTimeline(parent, path, { ticks, at }) {
  const line = add(parent, "div", { class: "timeline", style: `background-size: ${100 / (ticks.length - 1)}% 100%` });
  const told = add(parent, "div", { class: "quiet told" });
  const addSpan = (kind, start, end, place) => {
    const [label, colour, pattern] = words.activities[kind];
    const title = place ? `${label}: ${place}, ${moment(start)} to ${moment(end)}` : label;
    add(line, "div", { class: `span ${pattern}`, "data-kind": kind, title, style: `--colour: ${colour}; left: ${at(start)}%; width: ${at(end) - at(start)}%` });
  };
  addSpan(Object.keys(words.activities)[0], ...path.times);
  for (const [kind, spans] of Object.entries(path.spans)) {
    for (let index = 0; index < spans.length; index += 3) addSpan(kind, spans[index + 1], spans[index + 2], placeLabel(path.nodes[spans[index]]));
  }
  // A finger gets no tooltip.
  line.addEventListener("click", event => { told.textContent = event.target.title; });
}

function siteFacts(site) {
  const cost = figureOf("cost", site.hub), farthest = site.lengths.at(-1) ?? null;
  const unit = places.units.cost ?? places.units.cost1;
  return [
    site.group, "existing" in places.figures && (site.isExisting ? "existing" : "new"),
    cost !== null && `cost ${figure(cost, unit)}`, counted(site.places.length, words.place),
    farthest !== null && (places.units.distance ? `the farthest ${distance(farthest)} away` : `greatest distance ${distance(farthest)}`),
  ];
}

function addSiteRows(holder, sites, plan) {
  add(holder, "h2", {}, "What each site covers");
  if ("capacity" in places.figures) add(holder, "p", { class: "quiet" }, "The bars give what a site serves, against its capacity.");
  const share = objectives.findIndex(each => each.total), served = sum(sites.map(site => site.demand));
  if (share >= 0 && places.demands && plan.groups.length === 1 && served > plan.values[share] * 1.001) {
    add(holder, "p", { class: "quiet" }, `Here each place counts in full. In the figure for ${objectives[share].name}, some count only in part.`);
  }
  const rows = add(holder, "div", { class: "rows of-sites" }), amountOf = site => site.demand ?? site.places.length;
  const most = largest(sites.map(amountOf)), all = demandOf(placeNodes);
  for (const site of sites) {
    const row = addRow(rows, site.isExisting ? "existing" : "new", null, placeLabel(site.hub), siteFacts(site));
    const capacity = figureOf("capacity", site.hub);
    row.style.setProperty("--fill", site.colour);
    if (capacity !== null && site.demand !== null) addLimitedBar(row, site.demand, capacity, demandUnit);
    else addBar(row, all ? `${capital(demandText(site.demand))}, ${perCent(site.demand / all)} of all` : sizeOf(site.places), amountOf(site) / most);
  }
}
