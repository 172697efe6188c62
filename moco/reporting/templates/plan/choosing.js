// Parallel coordinates and a table. A range on an axis narrows both, and the scatter of the front.
const MOST_TABLE_ROWS = 200, AXIS_TOP = 16, AXIS_BOTTOM = 304, LEAST_AXIS_GAP = 86, LEAST_DRAG = 4;
const parallel = byId("parallel");
const ranges = objectives.map(() => [-Infinity, Infinity]);
let axes = [], sortedBy = -1, limitFields = [];

function isWithin(plan) {
  return plan.values.every((value, objective) => ranges[objective][0] <= value && value <= ranges[objective][1]);
}

function hasRanges() { return ranges.flat().some(Number.isFinite); }

function pointsOf(plan) { return axes.map((each, objective) => [each.x, each.at(plan.values[objective])]); }

function drawAxes() {
  for (const id of ["parallel-names", "parallel-box"]) byId(id).style.minWidth = `${LEAST_AXIS_GAP * objectives.length}px`;
  const gap = parallel.clientWidth / objectives.length, names = emptied("parallel-names");
  parallel.replaceChildren();
  for (const plan of ["own", "hovered", "shown"]) add(parallel, "path", { id: `${plan}-line`, class: `line ${plan}` });
  axes = objectives.map((objective, index) => {
    const scale = axis(index, AXIS_BOTTOM, AXIS_TOP), x = gap * (index + 0.5);
    const { ticks, step } = ticksOf(scale.low, scale.high, 5), title = inBrackets(objective.name, objective.unit);
    const heading = add(names, "div");
    add(heading, "strong", {}, title);
    heading.append(direction(objective));
    add(parallel, "path", { d: `M${x} ${AXIS_TOP}V${AXIS_BOTTOM}`, stroke: INK });
    const brush = add(parallel, "rect", { x: x - 7, width: 14, class: "brush" });
    for (const tick of ticks) add(parallel, "text", { x: x + 4, y: scale.at(tick) + 4 }, number(tick));
    const handle = add(parallel, "rect", { x: x - 16, y: AXIS_TOP - 8, width: 32, height: AXIS_BOTTOM - AXIS_TOP + 16, class: "handle" });
    add(handle, "title", {}, title);
    listenForBrushing(handle, index);
    return { ...scale, step, x, brush };
  });
  drawLine("own", ownPlan);
}

function listenForBrushing(handle, objective) {
  let start = null;
  const follow = event => {
    if (start === null) return;
    const end = within(parallel, event).y, { valueAt, step } = axes[objective];
    const rounded = position => Number((Math.round(100 * valueAt(position) / step) * step / 100).toPrecision(12));
    ranges[objective] = Math.abs(end - start) < LEAST_DRAG ? [-Infinity, Infinity] : [start, end].map(rounded).sort((a, b) => a - b);
    fillLimitFields();
    narrow(event.type === "pointerup");
  };
  handle.addEventListener("pointerdown", event => { start = within(parallel, event).y; handle.setPointerCapture(event.pointerId); });
  handle.addEventListener("pointermove", follow);
  handle.addEventListener("pointerup", event => { follow(event); start = null; });
  handle.addEventListener("click", event => event.stopPropagation());
}

function drawLine(kind, plan) {
  byId(`${kind}-line`).setAttribute("d", plan ? `M${pointsOf(plan).join("L")}` : "");
}

function drawLines(matching) {
  const canvas = byId("lines"), context = canvas.getContext("2d");
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  context.scale(devicePixelRatio, devicePixelRatio);
  const stroke = (list, colour, most) => {
    const every = Math.ceil(list.length / most);
    [context.strokeStyle, context.globalAlpha] = [colour, Math.min(0.7, 3 / Math.sqrt(list.length / every))];
    for (let index = 0; index < list.length; index += every) {
      context.beginPath();
      for (const [x, y] of pointsOf(list[index])) context.lineTo(x, y);
      context.stroke();
    }
  };
  // More lines would look the same, and make dragging slow.
  stroke(plans.filter(plan => !isWithin(plan)), "#c4cad2", 500);
  stroke(matching, "#1f77b4", 2500);
  axes.forEach(({ at, brush }, objective) => {
    const [top, bottom] = ranges[objective].map(value => Math.max(AXIS_TOP, Math.min(AXIS_BOTTOM, at(value)))).sort((a, b) => a - b);
    brush.setAttribute("y", top);
    brush.setAttribute("height", ranges[objective].some(Number.isFinite) ? bottom - top : 0);
  });
}

function drawTableHead() {
  const table = add(byId("table"), "table"), head = add(table, "thead"), names = add(head, "tr");
  add(names, "th", {}, "plan");
  objectives.forEach((objective, index) => {
    const button = add(add(names, "th"), "button", { title: "Sort, best first" }, inBrackets(objective.name, objective.unit));
    button.addEventListener("click", () => { sortedBy = sortedBy === index ? -1 : index; narrow(false); });
  });
  limitFields = ["from", "to"].map((word, side) => {
    const line = add(head, "tr");
    add(line, "td", {}, word);
    return objectives.map((objective, index) => {
      const field = add(add(line, "td"), "input", { type: "number", step: "any", "aria-label": `${objective.name} ${word}` });
      field.addEventListener("change", () => {
        ranges[index][side] = field.value === "" ? [-Infinity, Infinity][side] : Number(field.value);
        narrow(true);
      });
      return field;
    });
  });
  add(table, "tbody", { id: "rows" });
}

function fillLimitFields() {
  limitFields.forEach((fields, side) => fields.forEach((field, index) => { field.value = Number.isFinite(ranges[index][side]) ? ranges[index][side] : ""; }));
}

function cellText({ unit, digits }, value) {
  const text = number(value, digits + 1);
  return MONEY.test(unit) && /\.\d/.test(text) ? withDecimals(value, 2) : text;
}

function drawRows(matching) {
  const isShortlist = !hasRanges() && sortedBy < 0, sign = objectives[sortedBy]?.sense === "max" ? -1 : 1;
  const listed = isShortlist ? plans.filter(plan => plan.point === null || shortlist.includes(plan.point)) : [...matching];
  if (sortedBy >= 0) listed.sort((a, b) => sign * (a.values[sortedBy] - b.values[sortedBy]));
  const shown = isShortlist ? listed : listed.slice(0, MOST_TABLE_ROWS), total = number(plans.length);
  byId("matches").textContent = isShortlist && listed.length < plans.length ? `A shortlist of the ${total} plans. Click a heading to sort them all.`
    : `${number(listed.length)} of ${total} plans${shown.length < listed.length ? `; the first ${shown.length} are listed` : ""}.`;
  byId("clear").hidden = !hasRanges();
  byId("rows").replaceChildren();
  for (const plan of shown) {
    const index = plans.indexOf(plan), line = add(byId("rows"), "tr", { "data-plan": index, tabindex: 0 });
    add(line, "td", {}, plan.point === null ? plan.label : `${plan.point === recommended ? "\u2605 " : ""}${plan.point}`);
    plan.values.forEach((value, objective) => add(line, "td", {}, cellText(objectives[objective], value)));
    line.addEventListener("click", () => show(index));
    line.addEventListener("keydown", event => event.key === "Enter" && show(index));
    line.addEventListener("pointerenter", () => drawLine("hovered", plan));
    line.addEventListener("pointerleave", () => drawLine("hovered"));
  }
  return listed;
}

function greyOutMarks() {
  marks.forEach((mark, index) => mark.classList.toggle("outside", !isWithin(plans[index])));
  // The others go in front.
  if (hasRanges()) front.append(...marks.filter((_, index) => isWithin(plans[index])));
}

// Once the ranges are settled, a plan outside them gives way to one inside.
function narrow(isSettled) {
  const matching = plans.filter(isWithin);
  drawLines(matching);
  const [best] = drawRows(matching);
  if (!isSettled) return markChosen();
  greyOutMarks();
  show(best && !isWithin(plans[chosen]) ? plans.indexOf(best) : chosen);
}

function markChosen() {
  if (!axes.length) return;
  drawLine("shown", plans[chosen]);
  for (const line of byId("rows").children) line.classList.toggle("chosen", Number(line.dataset.plan) === chosen);
}

function showNearestLine(event) {
  const { x, y } = within(parallel, event);
  const place = Math.max(0, Math.min(axes.length - 1.001, (x - axes[0].x) / (axes[1].x - axes[0].x))), left = Math.floor(place);
  const heightOf = ({ values }) => (1 + left - place) * axes[left].at(values[left]) + (place - left) * axes[left + 1].at(values[left + 1]);
  showIfAny(nearest(plans.length, index => [x, isWithin(plans[index]) ? heightOf(plans[index]) : NaN], { x, y }).index);
}

function startChoosing() {
  drawTableHead();
  parallel.addEventListener("click", showNearestLine);
  byId("clear").addEventListener("click", () => {
    ranges.forEach((_, objective) => { ranges[objective] = [-Infinity, Infinity]; });
    fillLimitFields();
    narrow(true);
  });
}

function redrawChoosing() {
  drawAxes();
  narrow(false);
  byId("sideways").hidden = [byId("parallel-box").parentNode, byId("table")].every(box => box.scrollWidth <= box.clientWidth);
}
