// The plans as points, against two of the objectives.
const [front, across, up] = ["front", "across", "up"].map(byId);
let marks = [], markPositions = [];

function direction(objective) { return `${objective.sense === "min" ? "less" : "more"} is better`; }

// From `start` at the lowest value to `end` at the highest.
function scaleOf(objective, start, end) {
  const margin = 0.06 * (objective.high - objective.low || Math.abs(objective.low) || 1);
  const [low, high] = [objective.low - margin, objective.high + margin];
  return {
    low, high,
    at: value => start + (end - start) * ((value ?? (objective.sense === "min" ? high : low)) - low) / (high - low),
    valueAt: position => low + (high - low) * (position - start) / (end - start),
  };
}

// With many objectives, every axis runs from its better end to its worse.
function axis(index, start, end) {
  const isTurned = objectives.length > 2 && objectives[index].sense === "max";
  return isTurned ? scaleOf(objectives[index], end, start) : scaleOf(objectives[index], start, end);
}

// Pairs of a value and its text. A part of a whole is marked in per cent.
function tickLabels(index, most) {
  const { unit, total } = objectives[index], { low, high } = axis(index, 0, 1);
  if (total) return ticksOf(low / total, high / total, most).ticks.filter(share => share >= 0 && share < 1 + 1e-9).map(share => [share * total, `${number(100 * share)}%`]);
  const { ticks, step } = ticksOf(low, high, most, unit);
  const isWhole = plans.every(plan => Number.isInteger(plan.values[index]));
  return ticks.filter(tick => (!isWhole || Number.isInteger(tick)) && (tick >= 0 || objectives[index].low < 0))
    .map(tick => [tick, !isTime(unit) ? number(tick, 10) : step < 1 ? `${number(tick)} ${unit}` : duration(tick)]);
}

function axisTitle(objective) {
  const unit = objective.total ? "% of all" : isTime(objective.unit) ? "" : objective.unit;
  return `${capital(inBrackets(objective.name, unit))}: ${direction(objective)}`;
}

function drawFront() {
  front.replaceChildren();
  byId("up-title").textContent = `\u2195 ${axisTitle(objectives[up.value])}`;
  byId("across-title").textContent = `\u2194 ${axisTitle(objectives[across.value])}`;
  const { clientWidth: width, clientHeight: height } = front, bottom = height - 24;
  const upTexts = tickLabels(up.value, 6).map(([tick, text]) => [tick, add(front, "text", { "text-anchor": "end" }, text)]);
  const left = 10 + Math.max(0, ...upTexts.map(([, text]) => text.getComputedTextLength()));
  const [x, y] = [axis(across.value, left, width - 1), axis(up.value, bottom, 8)];
  for (const [tick, text] of upTexts) {
    add(front, "path", { d: `M${left} ${y.at(tick)}H${width}`, class: "grid" });
    text.setAttribute("x", left - 6);
    text.setAttribute("y", y.at(tick) + 4);
  }
  let free = 0;
  const acrossTicks = tickLabels(across.value, Math.max(3, Math.floor(width / 80))).sort(([a], [b]) => x.at(a) - x.at(b));
  for (const [tick, text] of acrossTicks) {
    add(front, "path", { d: `M${x.at(tick)} 8V${bottom}`, class: "grid" });
    const label = add(front, "text", { y: height - 6 }, text), length = label.getComputedTextLength();
    const start = Math.min(x.at(tick) - length / 2, width - length - 1);
    label.setAttribute("x", start);
    if (start < free) label.remove();
    else free = start + length + 6;
  }
  add(front, "path", { d: `M${left} 8V${bottom}H${width}`, class: "frame" });
  markPositions = plans.map(plan => [x.at(plan.values[across.value]), y.at(plan.values[up.value])]);
  marks = plans.map((plan, index) => addMark(plan, ...markPositions[index]));
  labelMarks({ x: left + 2, y: 0, width: width - left - 2, height: bottom });
}

function addMark(plan, cx, cy) {
  const kind = plan.point === recommended ? " named recommended" : namesOfPoints.has(plan.point) ? " named" : "";
  const radius = kind ? 6.5 : plans.length < 150 ? 5 : plans.length < 2100 ? 3.5 : 2.5;
  const mark = plan === ownPlan ? add(front, "path", { d: `M${cx} ${cy - 9}l9 9l-9 9l-9 -9z`, class: "point own" })
    : add(front, "circle", { cx, cy, r: radius, class: `point${kind}`, "data-point": plan.point });
  add(mark, "title", {}, describe(plan));
  return mark;
}

function labelMarks(frame) {
  const indices = [plans.indexOf(ownPlan), ...named.map(([point]) => plans.findIndex(plan => plan.point === point))].filter(index => index >= 0);
  const pointOf = index => ({ x: markPositions[index][0], y: markPositions[index][1] });
  const texts = indices.map(index => add(front, "text", { class: "label" }, plans[index].label ?? capital(namesOfPoints.get(plans[index].point)[0])));
  const sizes = texts.map((text, each) => ({ ...pointOf(indices[each]), width: text.getComputedTextLength(), height: 16 }));
  placeLabels(sizes, frame, indices.map(index => boxAround(pointOf(index), 4)), markPositions.map(([x, y]) => ({ x, y }))).forEach((box, each) => {
    if (!box) return texts[each].remove();
    texts[each].setAttribute("x", box.x);
    texts[each].setAttribute("y", box.y + 12);
  });
}

function markOnFront() {
  marks.forEach((mark, index) => mark.classList.toggle("chosen", index === chosen));
  // Last, so that no other point hides them.
  if (marks.length) front.append(...front.querySelectorAll(".named, .own, .label"), marks[chosen]);
}

// To the next plan within the ranges.
function step(by) {
  let index = chosen + by;
  while (plans[index] && !isWithin(plans[index])) index += by;
  if (plans[index]) show(index);
}

function redrawFront() {
  drawFront();
  greyOutMarks();
  markOnFront();
}

function startFront() {
  byId("front-title").textContent = `${counted(plans.length - Boolean(ownPlan), "plan")} to choose from`;
  objectives.forEach((objective, index) => [across, up].forEach(menu => add(menu, "option", { value: index }, objective.name)));
  up.value = Math.min(1, objectives.length - 1);
  byId("axes").hidden = objectives.length < 3;
  for (const menu of [across, up]) menu.addEventListener("change", redrawFront);
  const markAt = index => (isWithin(plans[index]) ? markPositions[index] : [NaN, NaN]);
  front.addEventListener("click", event => showIfAny(nearest(marks.length, markAt, within(front, event)).index));
  front.addEventListener("keydown", event => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (by) step(by);
  });
  byId("previous").addEventListener("click", () => step(-1));
  byId("next").addEventListener("click", () => step(1));
}
