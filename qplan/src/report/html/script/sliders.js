// Two sliders that move the servers and the traffic, over answers that were worked out beforehand.

/**
 * @typedef {{text: string, meets: boolean | null, heights: Heights}} Setting
 * @typedef {{name: string, curves: [number, number | null][][], gaps: number[], settings: Setting[]}} Level
 * @typedef {{label: string, sizes: [number, string][], levels: Level[], firstSize: number, firstLevel: number,
 *   note: string}} Sliders
 */

/**
 * @param {Element} parent
 * @param {string} label
 * @param {string[]} names One for each place.
 * @param {number} first
 */
function addSlider(parent, label, names, first) {
  const row = element(parent, "label");
  element(row, "b", "", label);
  const input = Object.assign(element(row, "input"), { type: "range", min: "0", max: String(names.length - 1) });
  input.valueAsNumber = first;
  const shown = element(row, "span");
  const say = () => {
    shown.textContent = names[input.valueAsNumber];
    input.setAttribute("aria-valuetext", names[input.valueAsNumber]);
  };
  input.addEventListener("input", say);
  say();
  return input;
}

/**
 * In each panel of the stack, the first curve follows the traffic, and the last is a mark that follows both.
 * @param {Element} parent
 * @param {Sliders} sliders
 * @param {Stack} stack
 */
function addSliders(parent, { label, sizes, levels, firstSize, firstLevel, note }, stack) {
  const box = element(parent, "div", "sliders");
  const size = addSlider(box, label, sizes.map(([, name]) => name), firstSize);
  const traffic = addSlider(box, "Traffic", levels.map((level) => level.name), firstLevel);
  const result = element(box, "output");
  if (note) element(box, "p", "quiet", note);
  const update = () => {
    const level = levels[traffic.valueAsNumber];
    const { text, meets, heights } = level.settings[size.valueAsNumber];
    result.textContent = text;
    result.className = meets === null ? "" : meets ? "meets" : "misses";
    stack.panels.forEach((panel, index) => {
      const points = level.curves[index];
      panel.gaps = level.gaps;
      Object.assign(panel.curves[0], { x: points.map(([x]) => x), y: points.map(([, y]) => y) });
      Object.assign(panel.curves[panel.curves.length - 1], { x: [sizes[size.valueAsNumber][0]], y: [heights[index]] });
    });
    if (stack.width > 0) stack.draw(stack.width);
  };
  box.addEventListener("input", update);
  update();
}
