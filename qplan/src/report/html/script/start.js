// Replaces each still picture. A notebook runs this once for every report, so it leaves those that are done.

for (const source of document.querySelectorAll(".qplan figure > script")) {
  const figure = /** @type {HTMLElement} */ (source.parentElement);
  /** @type {Lines | Bars | Heat} */
  const chart = JSON.parse(source.textContent ?? "");
  source.remove();
  figure.querySelector(".still")?.remove();
  const body = element(figure, "div");
  const tip = new Tip(figure);
  if (chart.shape === "bars") {
    drawBars(body, chart, tip);
    continue;
  }
  const draw = chart.shape === "lines" ? drawLines(body, chart, tip) : drawHeat(body, chart, tip);
  let width = body.clientWidth || 900;
  draw(width);
  new ResizeObserver(() => {
    if (body.clientWidth === 0 || body.clientWidth === width) return;
    width = body.clientWidth;
    // Drawing changes the height, which an observer may not do to what it observes.
    requestAnimationFrame(() => draw(width));
  }).observe(body);
}
