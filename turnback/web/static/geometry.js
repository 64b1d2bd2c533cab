// From the server's columns and rows to pixels.
export const TRACK = 11; // from the middle of the line to either track
export const GAUGE = { gap: 20, height: 36, most: 1.3 }; // a full gauge is the safe limit
export const REACH = GAUGE.gap + GAUGE.height * GAUGE.most + 8; // from the middle to the names
export const SLANT = 36; // of names, in degrees, where they have no room to lie flat
const STEP = { least: 22, most: 190 };

const ruler = document.createElement("canvas").getContext("2d");

function nameWidths(stations) {
  ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;
  return stations.map(({ label }) => ruler.measureText(label).width);
}

// A line of right angles, moved to its left. Its upright parts move less, to pass between stations.
function shifted(points, by) {
  const normals = points
    .slice(1)
    .map(([x, y], at) => [Math.sign(y - points[at][1]), Math.sign(points[at][0] - x)]);
  return points.map(([x, y], at) => {
    const [a, b] = [normals[at - 1] ?? normals[at], normals[at] ?? normals[at - 1]];
    const scale = by / (1 + a[0] * b[0] + a[1] * b[1] || 1);
    return [x + 0.27 * scale * (a[0] + b[0]), y + scale * (a[1] + b[1])];
  });
}

export function layOut({ stations, sections }, room) {
  const corners = sections.flat();
  const [columns, rows] = [0, 1].map((axis) => Math.max(...corners.map((corner) => corner[axis])));
  const widths = nameWidths(stations);
  const name = Math.max(...widths);
  const isFlat = (room - name - 30) / columns > name + 4;
  const slant = (SLANT * Math.PI) / 180;
  const nameHeight = isFlat ? 14 : name * Math.sin(slant) + 8;
  const overhangs = stations.map(
    ({ column }, at) => widths[at] * Math.cos(slant) - STEP.least * (columns - column),
  );
  const margins = isFlat ? [name / 2 + 15, name / 2 + 15] : [24, Math.max(20, ...overhangs) + 4];
  const free = room - margins[0] - margins[1];
  const step = Math.min(Math.max(free / columns, STEP.least), STEP.most);
  const left = margins[0] + Math.max(0, free - step * columns) / 2;
  // The first row has its names above it, and the others below.
  const y = (row) => nameHeight + REACH + row * 2 * REACH + Math.max(0, row - 1) * nameHeight;
  const place = ([column, row]) => [left + step * column, y(row)];
  const middles = sections.map((section) => section.map(place));
  return {
    isFlat,
    step,
    width: Math.max(room, left + step * columns + margins[1]),
    height: y(rows) + REACH + (rows ? nameHeight : 0),
    stations: stations.map(({ column, row }) => place([column, row])),
    middles,
    // By link, which is twice the section for up trains, and one more for down trains.
    tracks: middles.flatMap((middle) => [shifted(middle, TRACK), shifted(middle.toReversed(), TRACK)]),
  };
}

// The place and the heading, in degrees, at a share of the way along a track.
export function along(points, share) {
  const legs = points.slice(1).map(([x, y], at) => [x - points[at][0], y - points[at][1]]);
  let left = share * legs.reduce((sum, leg) => sum + Math.hypot(...leg), 0);
  let at = 0;
  for (; at < legs.length - 1 && left > Math.hypot(...legs[at]); at++) left -= Math.hypot(...legs[at]);
  const [[x, y], [dx, dy]] = [points[at], legs[at]];
  const part = left / (Math.hypot(dx, dy) || 1);
  return { x: x + part * dx, y: y + part * dy, angle: (Math.atan2(dy, dx) * 180) / Math.PI };
}
