// Making elements. Users' text reaches the page only as text nodes and attributes, and Leaflet is given no strings of theirs.
function byId(id) { return document.getElementById(id); }

function add(parent, tag, attributes = {}, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function emptied(id) {
  byId(id).replaceChildren();
  return byId(id);
}

// `shape` is the class of a symbol.
function addSymbol(parent, shape, colour) {
  return add(parent, "span", { class: `symbol ${shape}`, ...(colour && { style: `--colour: ${colour}` }) });
}

function addKey(parent, shape, colour, text, tag = "span") {
  const key = add(parent, tag, { class: "key" });
  addSymbol(key, shape, colour);
  add(key, "bdi", {}, text);
  return key;
}

// A line breaks between them rather than within one.
function addPhrases(parent, phrases, separator) {
  phrases.filter(Boolean).forEach((phrase, index, all) => {
    add(parent, "span", { class: "phrase" }, index < all.length - 1 ? phrase + separator : phrase);
    parent.append(" ");
  });
}

// The first few items, and the rest on request.
function addShortList(parent, items, most, fill) {
  const addItems = (holder, some) => {
    const list = add(holder, "ul");
    for (const item of some) fill(add(list, "li"), item);
  };
  const count = items.length > most + 1 ? most : items.length;
  addItems(parent, items.slice(0, count));
  if (count === items.length) return;
  const rest = add(parent, "details");
  add(rest, "summary", {}, `${number(items.length - count)} more`);
  addItems(rest, items.slice(count));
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
