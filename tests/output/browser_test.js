// Uses a page as a reader would, and writes the outcome on its root element.
"use strict";

const troubles = [];
addEventListener("error", (event) => troubles.push(event.message));
addEventListener("securitypolicyviolation", (event) => troubles.push(`asked for ${event.blockedURI}`));

function expect(condition, what) {
  if (!condition) troubles.push(what);
}

function centreOf(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
}

function send(type, [clientX, clientY]) {
  const event = new PointerEvent(type, { clientX, clientY, pointerId: 1, detail: 1, bubbles: true, cancelable: true });
  document.elementFromPoint(clientX, clientY).dispatchEvent(event);
}

function readAt(place) {
  send("pointermove", place);
  return document.querySelector(".readout").textContent;
}

function press(figure, name) {
  [...figure.querySelectorAll("button")].find((button) => button.textContent === name).click();
}

function diagram(figure) {
  const marker = figure.querySelector('.mark[data-label="PD3"]');
  expect(readAt(centreOf(marker)).includes("PD3, period doubling: β = 1.7199"), "hovering names a point");

  send("click", centreOf(marker));
  const shown = [...document.querySelectorAll("#figures > .point[open] svg")].filter((svg) => svg.getBoundingClientRect().height > 50);
  expect(shown.map((svg) => svg.dataset.hopfline).join() === "PD3-profile,PD3-portrait,PD3-multipliers", "a click shows the orbit");

  figure.scrollIntoView();
  for (let k = 0; k < 9; ++k) press(figure, "+");
  const [x, y] = centreOf(marker);
  const numbers = [...figure.querySelectorAll(".x-axis text:not(.title)")];
  expect(numbers.length > 1 && numbers.every((tick) => Math.abs(tick.textContent - 1.7199) < 1e-4), "the axis follows a zoom");
  const read = /β = (.*)/.exec(readAt([centreOf(numbers[0])[0], y + 60]))[1];
  expect(Math.abs(read - numbers[0].textContent) < 2e-7, "a tick is where its value is");
  const stable = [...figure.querySelectorAll('path[data-name="O3, stable orbit"]')].find((path) => path.getAttribute("d"));
  expect(Math.abs(stable.getBoundingClientRect().right - x) < 2, "the stable branch still ends at the point");
}

function attractors(figure) {
  const [above, below] = [...figure.querySelectorAll('.cloud[data-name="periodic"]')];
  expect(/^periodic.*β = 1.77/s.test(readAt(centreOf(below))), "hovering names a sample");
  const [x, y] = centreOf(above);
  send("pointerdown", [x - 10, y - 70]);
  send("pointermove", [x + 30, y + 70]);
  send("pointerup", [x + 30, y + 70]);
  expect(Math.abs(centreOf(above)[0] - x) > 50, "the dots follow a zoom");
  expect(Math.abs(centreOf(above)[0] - centreOf(below)[0]) < 1, "so do the exponents");
}

function chart(figure) {
  const frame = figure.querySelector(".data").getBoundingClientRect();
  const at = (across, up) => [frame.x + across * frame.width, frame.bottom - up * frame.height];
  const valueAt = (place) => Number(/q₁₂ = (.*)/.exec(readAt(place))[1]);
  expect(/^R\d.*stable/.test(readAt(at(0.1, 0.1))), "hovering names a region");
  expect(Math.abs(valueAt(at(0.1, 0.1)) - 1.22) < 1e-3, "hovering reads the axis");
  send("pointerdown", at(0.1, 0.1));
  send("pointermove", at(0.2, 0.2));
  send("pointerup", at(0.2, 0.2));
  expect(Math.abs(valueAt(at(0.5, 0.5)) - 1.23) < 1e-3, "a dragged box fills the frame");
}

function check(use) {
  const figure = document.querySelector("figure");
  const drawing = () => [...figure.querySelectorAll(".data path, text")].map((element) => element.outerHTML).join();
  const before = drawing();
  figure.scrollIntoView();
  use(figure);
  expect(drawing() !== before, "zooming changes the figure");
  press(figure, "Reset");
  expect(drawing() === before, "Reset restores the figure");
  expect(document.querySelector("mfrac").getBoundingClientRect().height > 25, "fractions are set");
  expect(performance.getEntriesByType("resource").length === 0, "nothing is fetched");
  document.documentElement.dataset.outcome = troubles.join("; ") || "passed";
}
