// A plan in full, as tables: the visits of each path, and the places of each site.
const MOST_OPEN_ROWS = 300, FEW_PLACES = 10, LONGEST_UNBROKEN_TEXT = 12, LEAST_WIDTH_FOR_TABLES = 900;
const FORMATS = { clock, duration, number };
const placeColumns = places ? columnsOfPlaces() : [];

// Those that are made of figures, and then the user's own, unless they repeat a figure or are the same for all.
function columnsOfPlaces() {
  const known = (words.figures ?? []).map(({ header, format, roles }) => ({
    header, isRange: roles[0].length > 1,
    textOf: node => roles.map(group => rangeText(group.map(role => figureOf(role, node)), FORMATS[format])).filter(Boolean).join(", "),
  }));
  const shown = (words.figures ?? []).flatMap(({ roles }) => roles.flat()).map(role => node => figureOf(role, node));
  if (places.demands) {
    shown.push(node => places.demands[node]);
    known.push({ header: capital(demandUnit || "demand"), textOf: node => number(places.demands[node]) });
  }
  const ends = (words.figures ?? []).filter(({ format }) => format === "clock").flatMap(({ roles }) => roles.flat())
    .map(role => node => (figureOf(role, node) === null ? "" : clockFace(figureOf(role, node))));
  const isFigure = (cell, value) => (value === null ? cell === "" || cell === 0 : cell === value || (words.time && cell === clockFace(value)));
  const repeats = cells => shown.some(valueOf => placeNodes.every(node => isFigure(cells[node], valueOf(node))))
    || [...known.filter(column => column.isRange).map(column => column.textOf), ...ends].some(textOf => isMostlyWritten(cells, textOf));
  const isAlike = cells => placeNodes.every(node => cells[node] === cells[placeNodes[0]]);
  const own = places.columns.filter(([, cells]) => (isAlike(cells) ? cells[placeNodes[0]] === "" || placeNodes.length < FEW_PLACES : !repeats(cells)));
  return [...known, ...own.map(([header, cells]) => ({ header, isText: true, textOf: node => String(cells[node]) }))];
}

// People write a range in many ways, so the column that it was read from need not match in every cell.
function isMostlyWritten(cells, textOf) {
  const digitsOf = text => String(text).match(/[1-9]/g)?.join("") ?? "", filled = placeNodes.filter(node => digitsOf(cells[node]));
  return filled.every(textOf) && filled.filter(node => digitsOf(cells[node]) === digitsOf(textOf(node))).length > filled.length / 2;
}

function rangeText(values, format) {
  const [from, until] = values.map(value => (value === null ? "" : format(value)));
  if (until === undefined || (!from && !until)) return from;
  return from && until ? `${from}\u2013${until}` : from ? `from ${from}` : `by ${until}`;
}

// A column has a header, and a function from the number of a row to its text. Blank ones are left out.
function addTable(parent, columns, count) {
  const filled = columns.map(column => ({ ...column, texts: Array.from({ length: count }, (_, row) => column.textOf(row)) })).filter(({ texts }) => texts.some(Boolean));
  const table = add(parent, "table", { class: "listing" }), head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  for (const column of filled) column.isLong = column.isText && column.texts.some(text => text.length > LONGEST_UNBROKEN_TEXT);
  const kindOf = ({ isText, isLong, kind }) => [isText && "text", isLong && "long", kind].filter(Boolean).join(" ");
  for (const column of filled) add(head, "th", { class: kindOf(column), scope: "col" }, column.header);
  for (let row = 0; row < count; row++) {
    const line = add(body, "tr");
    for (const column of filled) add(line, "td", { class: kindOf(column), "data-header": column.header, dir: "auto" }, column.texts[row]);
  }
}

// A table that is too wide is set tighter, and then scrolls. On a phone or on paper, each row becomes a paragraph.
function fitTables(holder = byId("plan")) {
  const tables = [...holder.querySelectorAll("table")];
  const markIfWide = kind => {
    if (tables.some(table => table.offsetWidth > holder.clientWidth)) for (const table of tables) table.classList.add(kind);
  };
  for (const table of tables) table.classList.remove("tight", "stacked");
  markIfWide(document.body.clientWidth < LEAST_WIDTH_FOR_TABLES ? "stacked" : "tight");
}

// A long list is built only when it is opened.
function addList(shape, colour, title, facts, nodes, columns) {
  const list = add(byId("plan"), "details"), summary = add(list, "summary");
  addSymbol(summary, shape, colour);
  add(summary, "bdi", { class: "name" }, title);
  summary.append(": ");
  addPhrases(summary, facts, ",");
  const naming = [{ header: places.names.some(Boolean) ? "Id" : capital(words.place), textOf: row => places.ids[nodes[row]] }, { header: "Name", textOf: row => placeName(nodes[row]) }];
  const all = [
    ...naming.map(column => ({ ...column, isText: true, kind: "naming" })), ...columns,
    ...placeColumns.map(column => ({ ...column, textOf: row => column.textOf(nodes[row]) })),
  ];
  const fill = () => addTable(list, all, nodes.length);
  list.addEventListener("toggle", () => {
    if (list.querySelector("table")) return;
    fill();
    fitTables(list);
  });
  if (placeNodes.length <= MOST_OPEN_ROWS) {
    fill();
    list.open = true;
  }
  return summary;
}

function remarksAt(pairs, visit) { return (pairs ?? []).filter(([each]) => each === visit).map(([, text]) => text).join("; "); }

function timeColumns(path) {
  return (path.columns ?? []).map(([header, times]) => ({ header, textOf: visit => (times[visit] === null ? "" : moment(times[visit])) }));
}

function visitDetails(path, visit) {
  const times = timeColumns(path).map(({ header, textOf }) => `${header.toLowerCase()} ${textOf(visit)}`);
  return [...times, remarksAt(path.flags, visit), remarksAt(path.notes, visit)];
}

function distanceColumn(header, lengths) {
  const most = largest(lengths), isWhole = lengths.every(length => length === null || Number.isInteger(length));
  const decimals = isWhole || most >= 1000 ? 0 : most >= 5 ? 1 : Math.min(8, 2 - Math.floor(Math.log10(most)));
  return { header: inBrackets(header, places.units.distance), textOf: row => (lengths[row] === null ? "" : withDecimals(lengths[row], decimals)) };
}

function listPath(path) {
  let running = 0;
  const sums = [null, ...path.legs.map(leg => (leg === null || running === null ? (running = null) : (running += leg)))];
  const columns = [
    ...timeColumns(path),
    { header: words.flagged, isText: true, kind: "flagged", textOf: visit => remarksAt(path.flags, visit) },
    { header: "Remarks", isText: true, kind: "remark", textOf: visit => remarksAt(path.notes, visit) },
    distanceColumn("Leg", [null, ...path.legs]), distanceColumn("So far", sums),
  ];
  const facts = [`from ${placeName(path.nodes[0]) || places.ids[path.nodes[0]]}`, ...pathFacts(path)];
  const summary = addList("line", path.colour, path.name, facts, path.nodes, columns);
  if (path.broken) add(summary, "span", { class: "broken" }, path.broken.length > 1 ? `Breaks ${path.broken.length} limits.` : path.broken[0]);
}

function listPlan({ paths, sites, leftOut, reasons }) {
  add(emptied("plan"), "h2", {}, `${capital(words.place)} by ${words.place}`);
  paths.forEach(listPath);
  for (const { group, hub, places: served, lengths, isExisting } of sites) {
    addList(isExisting ? "existing" : "new", null, `${group ? `${group}: site` : "Site"} ${placeLabel(hub)}`, [sizeOf(served)], served, [distanceColumn("Distance", lengths)]);
  }
  for (const { title, nodes } of leftOut) {
    addList("ring", FAULT, title, [sizeOf(nodes)], nodes, [{ header: "Reason", isText: true, textOf: row => reasons.get(nodes[row]) ?? places.usualReason }]);
  }
}

// For a problem with no places.
function listRows([header, ...rows]) {
  add(emptied("plan"), "h2", {}, "The plan in full");
  const textOf = cell => (typeof cell === "string" ? cell : number(cell));
  const columns = header.map((name, column) => ({ header: name, isText: rows.some(row => typeof row[column] === "string"), textOf: row => textOf(rows[row][column]) }));
  addTable(byId("plan"), columns, rows.length);
}
