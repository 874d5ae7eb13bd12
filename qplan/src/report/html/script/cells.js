// Bars and heat maps.

/** @param {Reading} reading */
function readingText(reading) {
  return reading ? withInterval(reading.value, reading.interval) : "no answer";
}

/**
 * @param {Element} parent
 * @param {Bars} chart
 * @param {Tip} tip
 */
function drawBars(parent, chart, tip) {
  const all = element(parent, "div", "bars");
  for (const { label, readings } of chart.panels) {
    const panel = element(all, "div");
    element(element(panel, "div", "legend"), "b", "", label);
    const longest = Math.max(1e-100, ...readings.map((reading) => reading?.interval?.[1] ?? reading?.value ?? 0));
    /** @param {number} value */
    const share = (value) => `${(100 * Math.max(0, value)) / longest}%`;
    readings.forEach((reading, row) => {
      const bar = element(panel, "div", "bar");
      element(bar, "span", "", chart.names[row]);
      element(bar, "span", "", reading ? format(reading.value) : "–");
      const canvas = shape(bar, "svg", { "aria-hidden": "true" });
      if (reading) shape(canvas, "rect", { width: share(reading.value), height: 12, fill: reading.colour });
      if (reading?.interval) {
        const [x1, x2] = reading.interval.map(share);
        shape(canvas, "line", { x1, x2, y1: 6, y2: 6, stroke: "currentColor", "stroke-width": 2 });
      }
      const groups = chart.panels.map((own) => ({ label: own.label, lines: [readingText(own.readings[row])] }));
      onPointing(bar, (event) => tip.show(event, chart.names[row], groups));
    });
  }
  if (chart.panels.some((panel) => panel.readings.some((reading) => reading?.interval))) {
    element(parent, "p", "quiet", "Orange bars are simulated, and the line across each is its 95% interval.");
  }
}

/**
 * @param {Element} parent
 * @param {Heat} chart
 * @param {Tip} tip
 * @returns {(width: number) => void}
 */
function drawHeat(parent, { label, across, up, readings, low, high, key }, tip) {
  const legend = element(parent, "div", "legend");
  element(legend, "span", "", format(low));
  element(legend, "span", "key").style.background = `linear-gradient(to right, ${key.join(", ")})`;
  element(legend, "span", "", format(high));
  if (readings.includes(null)) element(parent, "p", "quiet", "A blank cell has no answer.");
  element(element(parent, "div", "legend"), "b", "", up.label);
  const canvas = shape(element(parent, "div", "plot"), "svg", { role: "img", "aria-label": label });
  element(parent, "div", "axis", across.label);
  const columns = across.values.length;

  onPointing(canvas, (event) => {
    const index = Number(/** @type {Element} */ (event.target).getAttribute("data-cell") ?? NaN);
    if (Number.isNaN(index)) return tip.hide();
    const row = `${up.label}: ${format(up.values[Math.floor(index / columns)], 6)}`;
    const column = `${across.label}: ${format(across.values[index % columns], 6)}`;
    tip.show(event, `${column}, ${row}`, [{ label, lines: [readingText(readings[index])] }]);
  });
  return (width) => {
    const height = Math.min(440, 0.9 * width);
    const floor = height - MARGIN.bottom;
    const cell = {
      width: (width - MARGIN.left - MARGIN.right) / columns,
      height: (floor - MARGIN.top) / up.values.length,
    };
    canvas.replaceChildren();
    canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const map = shape(canvas, "g", { "shape-rendering": "crispEdges" });
    readings.forEach((reading, index) => {
      const x = MARGIN.left + (index % columns) * cell.width;
      const y = floor - (Math.floor(index / columns) + 1) * cell.height;
      shape(map, "rect", { x, y, ...cell, fill: reading?.colour ?? "transparent", "data-cell": index });
    });
    for (let index = 0; index < columns; index += Math.ceil(56 / cell.width)) {
      const x = MARGIN.left + (index + 0.5) * cell.width;
      shape(canvas, "text", { x, y: height - 6, "text-anchor": "middle" }, format(across.values[index]));
    }
    for (let index = 0; index < up.values.length; index += Math.ceil(24 / cell.height)) {
      const y = floor - (index + 0.5) * cell.height + 4;
      shape(canvas, "text", { x: MARGIN.left - 6, y, "text-anchor": "end" }, format(up.values[index]));
    }
  };
}
