// The part of a curve that is in view, and its value at a place.

/** @typedef {{x: number, y: number}} Point One whose y is NaN leaves a gap. */

/**
 * The index of the last place at or before `x`, or 0.
 * @param {number[]} places
 * @param {number} x
 */
function lastBefore(places, x) {
  let low = 0;
  let high = places.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (places[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * The index of the nearest place, or -1 if `x` is beyond them all.
 * @param {number[]} places
 * @param {number} x
 */
function nearest(places, x) {
  if (!(x >= places[0] && x <= places[places.length - 1])) return -1;
  const index = lastBefore(places, x);
  return places[index + 1] - x < x - places[index] ? index + 1 : index;
}

/**
 * The points within a span, and those where the line crosses its ends.
 * @param {{x: number[], y: Heights, isStairs?: boolean}} line
 * @param {Span} span
 * @param {(y: number) => number} scale
 */
function inView({ x, y, isStairs }, { low, high }, scale) {
  /** @type {Point[]} */
  const points = [];
  /** @type {Point | undefined} */
  let before;
  /** @param {Point} point */
  const reach = (point) => {
    for (const edge of [low, high]) {
      if (before && before.x < edge && edge < point.x) {
        points.push({ x: edge, y: before.y + ((point.y - before.y) * (edge - before.x)) / (point.x - before.x) });
      }
    }
    if (point.x >= low && point.x <= high) points.push(point);
    before = point;
  };
  const last = Math.min(x.length - 1, lastBefore(x, high) + 1);
  for (let index = lastBefore(x, low); index <= last; index++) {
    if (isStairs && before) reach({ x: x[index], y: before.y });
    reach({ x: x[index], y: scale(y[index] ?? NaN) });
  }
  return points;
}

/**
 * The lowest and highest point in each column of pixels, where there are more than could be seen.
 * @param {Point[]} points
 * @param {number} width
 */
function thinned(points, width) {
  if (points.length <= 4 * width) return points;
  /** @type {Point[][]} */
  const columns = [];
  for (const point of points) (columns[Math.floor(point.x)] ??= []).push(point);
  return columns.flatMap((column) => {
    const present = column.filter((point) => !Number.isNaN(point.y)).sort((left, right) => left.y - right.y);
    const ends = present.length > 0 ? [present[0], present[present.length - 1]] : [column[0]];
    return ends.sort((left, right) => left.x - right.x);
  });
}

/**
 * The stretches between gaps.
 * @param {Point[]} points
 */
function runs(points) {
  /** @type {Point[][]} */
  const all = [[]];
  for (const point of points) {
    if (Number.isNaN(point.y)) all.push([]);
    else all[all.length - 1].push(point);
  }
  return all.filter((run) => run.length > 0);
}

/**
 * Whether it is a straight mark across the chart, such as a target.
 * @param {Curve} curve
 */
function isMark(curve) {
  return curve.x.length === 2 && curve.y[0] === curve.y[1];
}

/**
 * What a curve shows at a place, as a list of one line or of none.
 * @param {Curve} curve
 * @param {number} x
 */
function describe(curve, x) {
  const index = nearest(curve.x, x);
  const value = curve.y[curve.isStairs && index >= 0 ? lastBefore(curve.x, x) : index] ?? null;
  if (value === null) return [];
  const place = nearest(curve.band.x, x);
  const low = curve.band.low[place] ?? null;
  const high = curve.band.high[place] ?? null;
  return [`${curve.name}: ${withInterval(value, low === null || high === null ? null : [low, high])}`];
}
