// Panels of curves, with values on hover and zoom.

/** The pixels beside and below the curves. */
const MARGIN = { left: 54, right: 18, top: 8, bottom: 22 };
/** A shorter drag, in pixels, is a tap. */
const LEAST_DRAG = 8;
/** The least share of an axis that can fill the chart. */
const CLOSEST = 1e-5;

/**
 * @param {number[]} values
 * @returns {Span}
 */
function extent(values) {
  const finite = values.filter(Number.isFinite);
  const low = finite.reduce((least, value) => Math.min(least, value), Infinity);
  const high = finite.reduce((most, value) => Math.max(most, value), -Infinity);
  if (high - low > 1e-9 * Math.abs(high) + 1e-100) return { low, high };
  return Math.abs(low) > 1e-100 && finite.length > 0
    ? { low: low - Math.abs(low) / 2, high: high + Math.abs(high) / 2 }
    : { low: 0, high: 1 };
}

/** @param {Curve} curve */
function stroke(curve) {
  return { fill: "none", stroke: curve.colour, "stroke-width": 2, "stroke-dasharray": curve.dashes.join(" ") };
}

/**
 * @param {Element} parent
 * @param {Panel} panel
 */
function drawLegend(parent, panel) {
  const legend = element(parent, "div", "legend");
  element(legend, "b", "", panel.label);
  for (const curve of panel.curves) {
    const entry = element(legend, "span");
    const key = shape(entry, "svg", {});
    if (curve.x.length === 1) shape(key, "circle", { cx: 16, cy: 4, r: 4, fill: curve.colour });
    else shape(key, "path", { d: "M0 4H24", ...stroke(curve) });
    entry.append(curve.name);
  }
  const notes = {
    "shaded: 95% interval": panel.curves.some((curve) => curve.band.x.length > 0),
    "shaded: misses the target": panel.misses.length > 0,
    "× falls behind": panel.isOfCounts,
    "× no answer": panel.gaps.length > 0 && !panel.isOfCounts,
    "only the extremes of each short stretch are kept": panel.curves.some((curve) => curve.isThinned),
  };
  for (const [note, applies] of Object.entries(notes)) if (applies) element(legend, "span", "quiet", note);
}

/** The panels that share a horizontal axis. */
class Stack {
  /**
   * @param {Element} parent
   * @param {Panel[]} panels
   * @param {Calendar | Ruler} axis
   * @param {Tip} tip
   */
  constructor(parent, panels, axis, tip) {
    this.panels = panels;
    this.axis = axis;
    this.tip = tip;
    this.curves = panels.flatMap((panel) => panel.curves);
    this.whole = extent(this.curves.flatMap((curve) => [curve.x[0], curve.x[curve.x.length - 1]]));
    this.view = this.whole;
    this.width = 0;
    /** @type {number | null} Where a drag began. */
    this.anchor = null;
    this.tools = this.addTools(element(parent, "div", "tools"));
    this.plot = element(parent, "div", "plot");
    this.canvases = panels.map((panel) => {
      drawLegend(this.plot, panel);
      return shape(this.plot, "svg", { role: "img", "aria-label": `${panel.label}, by ${panel.xLabel}` });
    });
    this.caption = element(parent, "div", "axis");
    this.listen();
  }

  /** @param {Element} bar */
  addTools(bar) {
    /** @type {(sign: string, name: string, from: number, to: number) => HTMLButtonElement} */
    const button = (sign, name, from, to) => {
      const own = element(bar, "button", "", sign);
      own.title = name;
      own.setAttribute("aria-label", name);
      own.addEventListener("click", () => this.zoom(this.along(from), this.along(to)));
      return own;
    };
    button("+", "Zoom in", 0.25, 0.75);
    const whenZoomed = [
      button("−", "Zoom out", -0.5, 1.5),
      button("←", "Move left", -0.5, 0.5),
      button("→", "Move right", 0.5, 1.5),
      button("All", "Show all", -1 / CLOSEST, 1 / CLOSEST),
    ];
    element(bar, "span", "quiet", "Point for values. Drag to zoom.");
    return whenZoomed;
  }

  listen() {
    const { plot } = this;
    plot.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.anchor = this.placeOf(event);
      plot.setPointerCapture(event.pointerId);
    });
    onPointing(plot, (event) => this.point(event));
    plot.addEventListener("pointerup", (event) => {
      const dragged = this.dragged(this.placeOf(event));
      this.anchor = null;
      if (dragged) this.zoom(dragged.low, dragged.high);
    });
    plot.addEventListener("pointercancel", () => this.leave());
    plot.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.leave());
    plot.addEventListener("dblclick", () => this.zoom(this.whole.low, this.whole.high));
  }

  /** @param {number} share Of the way across the view. */
  along(share) {
    return this.view.low + share * (this.view.high - this.view.low);
  }

  /** @param {number} x */
  pixel(x) {
    const share = (x - this.view.low) / (this.view.high - this.view.low);
    return MARGIN.left + share * (this.width - MARGIN.left - MARGIN.right);
  }

  /** @param {PointerEvent} event */
  placeOf(event) {
    const pixel = event.clientX - this.plot.getBoundingClientRect().left;
    const share = (pixel - MARGIN.left) / (this.width - MARGIN.left - MARGIN.right);
    return share >= 1 ? this.view.high : this.along(Math.max(0, share));
  }

  /** @param {number} x Where the pointer is now. */
  dragged(x) {
    const { anchor } = this;
    if (anchor === null || Math.abs(this.pixel(x) - this.pixel(anchor)) < LEAST_DRAG) return null;
    return { low: Math.min(anchor, x), high: Math.max(anchor, x) };
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  zoom(from, to) {
    const { low, high } = this.whole;
    const length = Math.max(to - from, CLOSEST * (high - low));
    const start = Math.max(low, Math.min((from + to - length) / 2, high - length));
    this.view = length >= (1 - 1e-9) * (high - low) ? this.whole : { low: start, high: start + length };
    this.leave();
    this.draw(this.width);
  }

  leave() {
    this.anchor = null;
    this.tip.hide();
    this.shade(0, 0);
  }

  /**
   * @param {number} left
   * @param {number} width
   */
  shade(left, width) {
    for (const cursor of this.plot.querySelectorAll(".cursor")) {
      cursor.setAttribute("x", String(left));
      cursor.setAttribute("width", String(width));
    }
  }

  /**
   * The nearest place in view at which a curve has a point. Stairs have a value everywhere.
   * @param {number} x
   */
  snapped(x) {
    const pointed = this.curves.filter((curve) => !curve.isStairs && !isMark(curve));
    const places = pointed.map((curve) => curve.x[nearest(curve.x, x)]);
    const seen = places.filter((place) => place >= this.view.low && place <= this.view.high);
    return seen.sort((left, right) => Math.abs(left - x) - Math.abs(right - x))[0] ?? x;
  }

  /** @param {PointerEvent} event */
  point(event) {
    const dragged = this.dragged(this.placeOf(event));
    if (dragged) {
      this.tip.hide();
      this.shade(this.pixel(dragged.low), this.pixel(dragged.high) - this.pixel(dragged.low));
      return;
    }
    const x = this.snapped(this.placeOf(event));
    const groups = this.panels.map(({ label, curves, gaps }) => {
      const lines = curves.flatMap((curve) => describe(curve, x));
      return { label, lines: lines.length === 0 && gaps.length > 0 ? ["no answer"] : lines };
    });
    this.shade(this.pixel(x) - 1, 2);
    this.tip.show(event, this.axis.text(x), groups);
  }

  /** @param {number} width */
  draw(width) {
    const { axis, view } = this;
    this.width = width;
    const most = Math.max(3, Math.floor(width / 85));
    const ticks = axis.ticks(view, most).filter(({ at }) => !this.panels[0].isOfCounts || Number.isInteger(at));
    this.panels.forEach((panel, index) => this.drawPanel(this.canvases[index], panel, ticks));
    this.caption.textContent = axis.caption(view);
    for (const tool of this.tools) tool.disabled = view === this.whole;
  }

  /**
   * @param {Element} canvas
   * @param {Panel} panel
   * @param {Tick[]} ticks
   */
  drawPanel(canvas, panel, ticks) {
    const { view, width } = this;
    const height = this.panels.length > 1 ? 150 : Math.min(300, 0.65 * width);
    const floor = height - MARGIN.bottom;
    /** @param {number} y */
    const scale = (y) => (panel.isLogarithmic ? Math.log10(Math.max(y, 1e-300)) : y);
    const seen = panel.curves.map((curve) => ({
      curve,
      line: inView(curve, view, (y) => (panel.isLogarithmic && y <= 0 ? NaN : scale(y))),
      lower: inView({ x: curve.band.x, y: curve.band.low }, view, scale),
      upper: inView({ x: curve.band.x, y: curve.band.high }, view, scale),
    }));
    const heights = seen.flatMap(({ line, upper }) => line.concat(upper)).map((point) => point.y);
    const { low, high } = extent(panel.isLogarithmic ? heights : heights.concat(0, panel.top));
    const up = panel.isLogarithmic
      ? { low: Math.floor(Math.max(low, high - 12)), high: Math.ceil(high) }
      : { low, high: 1.06 * high };
    /** @param {number} y */
    const level = (y) => floor - (Math.max(0, y - up.low) / (up.high - up.low)) * (floor - MARGIN.top);
    /** @param {Point[]} points */
    const placed = (points) => runs(thinned(points.map(({ x, y }) => ({ x: this.pixel(x), y: level(y) })), width));
    /** @param {Point[]} run */
    const listed = (run) => run.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

    canvas.replaceChildren();
    canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const { at, text } of (panel.isLogarithmic ? powerTicks : numberTicks)(up, height / 30)) {
      shape(canvas, "path", { class: "grid", d: `M${MARGIN.left} ${level(at)}H${width - MARGIN.right}` });
      shape(canvas, "text", { x: MARGIN.left - 6, y: level(at) + 4, "text-anchor": "end" }, text);
    }
    for (const { at, text } of ticks) {
      shape(canvas, "path", { class: "grid", d: `M${this.pixel(at)} ${MARGIN.top}V${floor}` });
      shape(canvas, "text", { x: this.pixel(at), y: height - 6, "text-anchor": "middle" }, text);
    }
    for (const miss of panel.misses.filter((own) => own.high > view.low && own.low < view.high)) {
      const x = this.pixel(Math.max(miss.low, view.low));
      const size = { width: this.pixel(Math.min(miss.high, view.high)) - x, height: floor - MARGIN.top };
      shape(canvas, "rect", { class: "miss", x, y: MARGIN.top, ...size });
    }
    for (const { curve, line, lower, upper } of seen) {
      const tops = placed(upper);
      placed(lower).forEach((run, index) => {
        const outline = run.concat((tops[index] ?? []).reverse());
        shape(canvas, "polygon", { points: listed(outline), fill: curve.colour, opacity: 0.22 });
      });
      const crowded = line.length > width ? { "stroke-width": 1, "stroke-dasharray": "none" } : {};
      const hasDots = curve.x.length <= 40 && !curve.isStairs && !isMark(curve) && view === this.whole;
      for (const run of placed(line)) {
        shape(canvas, "polyline", Object.assign({ points: listed(run) }, stroke(curve), crowded));
        if (hasDots || run.length === 1) {
          const r = curve.x.length === 1 ? 7 : 3;
          // A curve that leaves the chart between two counts has no value where it does.
          const dotted = run.filter(({ x }) => !panel.isOfCounts || curve.x.some((at) => at % 1 === 0 && this.pixel(at) === x));
          for (const { x, y } of dotted) shape(canvas, "circle", { cx: x, cy: y, r, fill: curve.colour });
        }
      }
    }
    for (const x of panel.gaps.filter((x) => x >= view.low && x <= view.high)) {
      shape(canvas, "text", { x: this.pixel(x), y: floor - 3, "text-anchor": "middle" }, "×");
    }
    shape(canvas, "rect", { class: "cursor", y: MARGIN.top, height: floor - MARGIN.top, width: 0 });
  }
}

/**
 * @param {Element} parent
 * @param {Lines} chart
 * @param {Tip} tip
 * @returns {(width: number) => void}
 */
function drawLines(parent, chart, tip) {
  const calendar = chart.places.kind === "dates" ? new Calendar(chart.places) : null;
  const stacks = [...new Set(chart.panels.map((panel) => panel.xLabel))].map((label) => {
    const panels = chart.panels.filter((panel) => panel.xLabel === label);
    const ruler = new Ruler(label, chart.places.kind === "powers");
    const isOfDates = calendar && Number.isFinite(calendar.origin) && !panels[0].hasOwnAxis;
    const stack = new Stack(parent, panels, isOfDates ? calendar : ruler, tip);
    if (chart.sliders && panels[0] === chart.panels[0]) addSliders(parent, chart.sliders, stack);
    return stack;
  });
  return (width) => stacks.forEach((stack) => stack.draw(width));
}
