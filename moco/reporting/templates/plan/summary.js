// A plan in brief: the buttons of the named plans, the figures of the one shown, and what is wrong with it or new in it.
const MOST_LISTED = 12;

function faultOf(plan) { return plan.onlyLeavesOut ? `does not serve every ${words.place}` : "does not keep every limit"; }

function startChoice() {
  byId("choice").hidden = false;
  byId("balanced").hidden = !named.some(([, names]) => names.includes("balanced"));
  byId("explanation").textContent = explanation ?? "";
  byId("trade-off").textContent = tradeOff ? `${tradeOff}.` : "";
  for (const plan of [...named.map(([point]) => plans.find(each => each.point === point)), ...(ownPlan ? [ownPlan] : [])]) {
    const button = add(byId("named"), "button", { "data-plan": plans.indexOf(plan) }), name = add(button, "strong");
    if (plan === ownPlan) addSymbol(name, "own");
    name.append(nameOf(plan));
    objectives.slice(0, 4).forEach((each, index) => addPhrases(add(button, "span"), [`${each.name}:`, briefValue(each, plan.values[index])], ""));
    if (plan.faults || plan.cautions) add(button, "span", { class: "broken" }, faultOf(plan));
    button.addEventListener("click", () => show(plans.indexOf(plan)));
  }
}

function showSummary(plan, contents) {
  for (const button of byId("named").children) button.setAttribute("aria-pressed", Number(button.dataset.plan) === chosen);
  const isNamed = plan.point === null || namesOfPoints.has(plan.point);
  byId("chosen").textContent = !isNamed ? `${nameOf(plan)}, one of ${number(count)} alternatives` : hasFront || plan.label ? nameOf(plan) : "The plan in figures";
  showFaults(plan, contents);
  showFigures(plan, contents);
  showSaving(plan);
  const held = plans.length - Boolean(ownPlan);
  byId("origin").textContent = [
    "Made with moco.",
    held < count ? `This page holds ${number(held)} of the ${number(count)} plans that were found.` : "",
    plan.point !== null && count > 1 ? `For the planner: plans are numbered from 0, and 'moco show RESULT.json --point ${plan.point} --export plan.xlsx' exports this one from the file that 'moco solve --out' saved.` : "",
  ].filter(Boolean).join(" ");
}

function showFaults(plan, contents) {
  const holder = emptied("faults");
  for (const caution of plan.cautions ?? []) add(holder, "p", { class: "note fault" }, caution);
  if (!plan.faults) return;
  const note = add(holder, "div", { class: "note fault" }), prefix = `${plan.label}: `;
  add(note, "strong", {}, `This plan ${faultOf(plan)}.${plan.onlyLeavesOut ? " Its routes can be driven as they are." : ""}`);
  const told = plan.faults.map(fault => (fault.startsWith(prefix) ? fault.slice(prefix.length) : fault));
  // Only a user's own plan comes with all its faults. Another's are gathered from its paths.
  if (plan.paths && !plan.faults[0].startsWith(prefix)) {
    told.push(...contents.leftOut.map(({ title, nodes }) => `${title}: ${sizeOf(nodes)}.`), ...contents.paths.flatMap(path => path.broken ?? []));
  }
  addShortList(note, told, MOST_LISTED, (item, fault) => item.append(fault));
}

function showFigures(plan, contents) {
  const list = emptied("figures");
  const addFigure = (name, text, detail) => {
    const card = add(list, "div");
    add(card, "dt", {}, capital(name));
    add(card, "dd", { class: "value" }, text);
    if (detail) add(card, "dd", { class: "quiet" }, detail);
  };
  objectives.forEach((objective, index) => {
    const value = plan.values[index], { name, total, unit } = objective;
    if (total && value !== null) addFigure(name, perCent(value / total), `${number(value, 3)} of ${figure(total, unit)}`);
    else addFigure(name, valueText(objective, value));
  });
  if (plan.paths) {
    const used = contents.paths.filter(path => path.nodes.length > 1), lengths = used.map(path => path.length);
    const visited = new Set(used.flatMap(path => path.nodes).filter(node => node >= places.hubs));
    const isShown = objectives.some((_, index) => Math.abs(plan.values[index] - sum(lengths)) < 1e-6 * sum(lengths));
    if (!isShown && !lengths.includes(null)) addFigure("distance", distance(sum(lengths)));
    addFigure(`${words.place}s`, `${number(visited.size)} of ${number(placeNodes.length)}`, `on ${counted(used.length, words.path)}`);
  }
  if (plan.groups) {
    const hubs = new Map(contents.sites.map(site => [site.hub, site.isExisting])), existing = sum([...hubs.values()]);
    const isShown = objectives.some(each => each.unit === "sites");
    if (existing || !isShown) addFigure("open sites", number(hubs.size), existing ? `${number(existing)} existing, ${number(hubs.size - existing)} new` : "");
  }
}

// Such as "saves 12 km (8%) in distance". Empty if the two are alike.
function difference(objective, value, own) {
  const gap = Math.abs(value - own);
  if (value === null || own === null || gap <= 1e-9 * Math.abs(own)) return "";
  if (objective.total) return `takes ${objective.name} from ${perCent(own / objective.total)} to ${perCent(value / objective.total)}`;
  const verb = objective.sense === "min" ? (value < own ? "saves" : "adds") : value > own ? "gains" : "loses";
  return `${verb} ${figure(gap, objective.unit)}${own > 0 ? ` (${perCent(gap / own)})` : ""} in ${objective.name}`;
}

function showSaving(plan) {
  byId("saving").hidden = !ownPlan || plan === ownPlan;
  if (byId("saving").hidden) return;
  const differences = objectives.map((each, index) => difference(each, plan.values[index], ownPlan.values[index])).filter(Boolean);
  const told = new Intl.ListFormat("en").format(differences) || "has the same figures";
  byId("saving").textContent = `Against your plan, this one ${told}.${ownPlan.faults && !plan.cautions ? ` It ${ownPlan.onlyLeavesOut ? `serves every ${words.place}` : "keeps every limit"}, and yours does not.` : ""}`;
}

function showNotices({ plan, leftOut, reasons }) {
  const holder = emptied("notices");
  const addSection = (id, title) => {
    const section = add(holder, "section", { id });
    add(section, "h2", {}, title);
    return section;
  };
  const addItem = (item, [label, text]) => {
    add(item, "bdi", { class: "name" }, label);
    if (text) item.append(text);
  };
  if (plan.paths && leftOut.length) {
    const { title, nodes } = leftOut.at(-1);
    const items = nodes.map(node => [placeLabel(node), reasons.has(node) && `: ${reasons.get(node)}`]);
    addShortList(addSection("left-out", `${title}: ${sizeOf(nodes)}`), items, MOST_LISTED, addItem);
  }
  if (!plan.changes) return;
  const section = addSection("changes", "Changes from the previous plan");
  if (!plan.changes.length) add(section, "p", {}, `No ${words.place} was added, dropped or moved.`);
  for (const kind of new Set(plan.changes.map(([each]) => each))) {
    const items = plan.changes.filter(([each]) => each === kind).map(([, id, text]) => [placesById.has(id) ? placeLabel(placesById.get(id)) : id, `: ${text}`]);
    const column = add(section, "div");
    add(column, "h3", {}, `${kind}: ${counted(items.length, words.place)}`);
    addShortList(column, items, MOST_LISTED, addItem);
  }
}
