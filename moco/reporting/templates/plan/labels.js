// Placing labels beside their points, within a frame and clear of each other.
const LABEL_GAP = 8, MOST_POINTS_TO_AVOID = 500;

// For each {x, y, width, height}: its top left corner, or null if it has no room. Earlier ones are served first.
// None covers a box that is `taken`, and each covers as few of the `points` as it can.
function placeLabels(labels, frame, taken, points) {
  const overlaps = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  const isInside = box => box.x >= frame.x && box.y >= frame.y && box.x + box.width <= frame.x + frame.width && box.y + box.height <= frame.y + frame.height;
  const dots = points.slice(0, MOST_POINTS_TO_AVOID).map(point => boxAround(point, 4));
  return labels.map(({ x, y, width, height }) => {
    const [right, left, above, below] = [x + LABEL_GAP, x - LABEL_GAP - width, y - LABEL_GAP - height, y + LABEL_GAP];
    const middle = Math.max(frame.x, Math.min(frame.x + frame.width - width, x - width / 2));
    const corners = [[right, above + 4], [right + 3, y - height / 2], [left, above + 4], [left - 3, y - height / 2], [right, below - 4], [left, below - 4], [middle, above - 2], [middle, below + 2]];
    const isSeen = isInside({ x, y, width: 0, height: 0 });
    const free = corners.map(corner => ({ x: corner[0], y: corner[1], width, height })).filter(each => isSeen && isInside(each) && !taken.some(other => overlaps(each, other)));
    const covered = free.map(each => dots.filter(dot => overlaps(each, dot)).length), box = free[covered.indexOf(smallest(covered))];
    if (box) taken.push(box);
    return box ?? null;
  });
}

function boxAround({ x, y }, radius) { return { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius }; }
