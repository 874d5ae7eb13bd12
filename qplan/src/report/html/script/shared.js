// What every chart uses. Text only ever enters the page as text nodes.

/**
 * @typedef {(number | null)[]} Heights A null leaves a gap.
 * @typedef {{x: number[], low: Heights, high: Heights}} Band
 * @typedef {{name: string, colour: string, dashes: number[], isStairs: boolean, isThinned: boolean, x: number[],
 *   y: Heights, band: Band}} Curve
 * @typedef {{label: string, xLabel: string, hasOwnAxis: boolean, isOfCounts: boolean, isLogarithmic: boolean,
 *   top: number, gaps: number[], misses: Span[], curves: Curve[]}} Panel
 * @typedef {{kind: "dates", start: string, unit: number}} Dates
 * @typedef {{shape: "lines", places: Dates | {kind: "numbers" | "powers"}, panels: Panel[],
 *   sliders: Sliders | null}} Lines
 * @typedef {{value: number, interval: [number, number] | null, colour: string} | null} Reading
 * @typedef {{shape: "bars", names: string[], panels: {label: string, readings: Reading[]}[]}} Bars
 * @typedef {{label: string, values: number[]}} Side
 * @typedef {{shape: "heat", label: string, across: Side, up: Side, readings: Reading[], low: number, high: number,
 *   key: string[]}} Heat
 * @typedef {{low: number, high: number}} Span
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 */
function element(parent, tag, className = "", text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.className = className;
  child.textContent = text;
  return child;
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(parent, tag, attributes, text = "") {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, String(value));
  child.textContent = text;
  return child;
}

/** @param {number} value */
function format(value, digits = 4) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

/**
 * @param {number} value
 * @param {number[] | null} interval
 */
function withInterval(value, interval) {
  return format(value) + (interval ? ` (${format(interval[0])} to ${format(interval[1])})` : "");
}

/** The box of values that follows the pointer. */
class Tip {
  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    this.box = element(figure, "div", "tip");
    this.hide();
    // A finger leaves as it lifts, and its values should stay to be read.
    figure.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.hide());
  }

  hide() {
    this.box.hidden = true;
  }

  /**
   * @param {PointerEvent} event
   * @param {string} title
   * @param {{label: string, lines: string[]}[]} groups
   */
  show(event, title, groups) {
    const { box, figure } = this;
    box.replaceChildren();
    element(box, "b", "", title);
    for (const { label, lines } of groups.filter((group) => group.lines.length > 0)) {
      element(box, "i", "", label);
      for (const line of lines) element(box, "div", "", line);
    }
    box.hidden = false;
    const frame = figure.getBoundingClientRect();
    const x = event.clientX - frame.left;
    const left = x > frame.width / 2 ? x - box.offsetWidth - 14 : x + 14;
    const top = event.clientY - frame.top - box.offsetHeight - 14;
    box.style.left = `${Math.max(0, Math.min(left, frame.width - box.offsetWidth))}px`;
    box.style.top = `${Math.max(0, top)}px`;
  }
}

/**
 * @param {Element} target
 * @param {(event: PointerEvent) => void} react
 */
function onPointing(target, react) {
  for (const type of ["pointerdown", "pointermove"]) {
    target.addEventListener(type, (event) => react(/** @type {PointerEvent} */ (event)));
  }
}
