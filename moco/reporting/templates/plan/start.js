// Showing a plan in every part of the page, and fitting the page to the window or to paper.
let shownContents, laidOutWidth;

function show(index) {
  chosen = index;
  const plan = plans[chosen];
  shownContents = places && contentsOf(plan);
  showSummary(plan, shownContents);
  markOnFront();
  markChosen();
  if (hasMap) drawPlan(shownContents);
  if (places) for (const showPart of [showNotices, showOverview, listPlan]) showPart(shownContents);
  else listRows(plan.rows);
  fitTables();
}

function showIfAny(index) {
  if (index >= 0) show(index);
}

function layOut() {
  if (hasMap) resizeMap();
  // A phone's window changes its height as it scrolls.
  if (laidOutWidth === document.body.clientWidth) return;
  laidOutWidth = document.body.clientWidth;
  if (hasFront) redrawFront();
  if (hasChoosing) redrawChoosing();
  if (shownContents) showOverview(shownContents);
  fitTables();
}

// No script runs once a browser has laid out the sheets, so the page takes their width beforehand.
function setPrinting(isPrinting) {
  document.documentElement.classList.toggle("printing", isPrinting);
  for (const list of document.querySelectorAll(isPrinting ? ":is(#summary, #notices, #overview) details:not([open])" : ".opened")) {
    list.open = isPrinting;
    list.classList.toggle("opened", isPrinting);
  }
  layOut();
}

byId("front-panel").hidden = !hasFront;
byId("choosing").hidden = !hasChoosing;
byId("map-panel").hidden = !hasMap;
if (hasFront) {
  startChoice();
  startFront();
}
if (hasChoosing) startChoosing();
if (hasMap) {
  startMap();
  startPointing();
  if (tiles) startStreets();
}
layOut();
show(first);
addEventListener("resize", layOut);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
