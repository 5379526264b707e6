// Reading off, zooming and clicking. The figures are complete without this script: it takes all it
// needs from their own coordinates, which are called "home" coordinates here.
"use strict";

const DEEPEST_ZOOM = 1e-9; // Of the frame; the coordinates have no more digits.
const REACH = 9; // How near the pointer must come to a marker or a sample.

function svgElement(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function htmlElement(name, properties) {
  return Object.assign(document.createElement(name), properties);
}

const numbersIn = (text) => text.split(" ").map(Number);
const decadeOf = (value) => Math.floor(Math.log10(value) + 1e-9);

/** A value to the decimal place of `unit`. */
function rounded(value, unit) {
  if (Math.abs(value) < unit / 2) return "0";
  const digits = Math.min(Math.max(decadeOf(Math.abs(value)) - decadeOf(unit) + 1, 1), 15);
  const shown = Number(value.toPrecision(digits));
  const plain = Math.abs(shown) >= 1e-4 && Math.abs(shown) < 1e6;
  return (plain ? shown.toFixed(Math.max(0, -decadeOf(unit))) : shown.toExponential(digits - 1))
    .replaceAll("-", "−");
}

/** The lines of a path, as lists of points. */
function linesOf(path) {
  const lines = [];
  let point = [0, 0];
  for (const [, command, first, second] of path.matchAll(/([MLHV])([-\d.]+)(?: ([-\d.]+))?/g)) {
    if (command === "M") lines.push([]);
    if (command === "V") point = [point[0], Number(first)];
    else point = [Number(first), command === "H" ? point[1] : Number(second)];
    lines.at(-1).push(point);
  }
  return lines;
}

/** The part of a straight line in a box, or null. Browsers do not dash a line of great length. */
function clipped(from, to, box) {
  let [start, end] = [0, 1];
  for (const k of [0, 1]) {
    const step = to[k] - from[k];
    const shares = [(box[k] - 2 - from[k]) / step, (box[k + 2] + 2 - from[k]) / step];
    start = Math.max(start, Math.min(...shares));
    end = Math.min(end, Math.max(...shares));
  }
  const at = (share) => from.map((value, k) => value + share * (to[k] - value));
  return start <= end ? [start > 0 ? at(start) : from, end < 1 ? at(end) : to] : null;
}

/** One direction of a panel. `view` is the interval of home coordinates that fills the frame. */
class Axis {
  constructor(description, title, from, to) {
    Object.assign(this, { title, from, to, view: [from, to], zooms: Boolean(description) });
    if (!description) return;
    [this.first, this.last] = numbersIn(description);
    this.logarithmic = description.endsWith("log");
  }

  get zoomed() { return this.view[0] !== this.from || this.view[1] !== this.to; }
  shown(home) { return this.from + (home - this.view[0]) / (this.view[1] - this.view[0]) * (this.to - this.from); }
  home(shown) { return this.view[0] + (shown - this.from) / (this.to - this.from) * (this.view[1] - this.view[0]); }

  value(shown) {
    const linear = this.first + (this.home(shown) - this.from) / (this.to - this.from) * (this.last - this.first);
    return this.logarithmic ? 10 ** linear : linear;
  }

  place(value) {
    const linear = this.logarithmic ? Math.log10(value) : value;
    return this.shown(this.from + (linear - this.first) / (this.last - this.first) * (this.to - this.from));
  }

  /** Shows what now lies between two places, or as much of it as the figure has. */
  zoom(a, b) {
    if (!this.zooms) return;
    const share = (shown) => (this.home(shown) - this.from) / (this.to - this.from);
    const width = Math.min(Math.max(Math.abs(share(b) - share(a)), DEEPEST_ZOOM), 1);
    const start = Math.min(Math.max((share(a) + share(b) - width) / 2, 0), 1 - width);
    this.view = [start, start + width].map((end) => this.from + end * (this.to - this.from));
  }

  readOff(shown) {
    const unit = Math.abs(this.value(shown + 0.5) - this.value(shown));
    return this.zooms ? [`${this.title} = ${rounded(this.value(shown), unit)}`] : [];
  }

  /** Round ticks and the title. Labels longer than `longest` characters lose an offset to it. */
  graduation(longest) {
    const [low, high] = [this.value(this.from), this.value(this.to)].sort((a, b) => a - b);
    const ticks = [];
    if (this.logarithmic && high > 100 * low) {
      const stride = Math.ceil(Math.log10(high / low) / 6);
      for (let k = Math.ceil(Math.log10(low)); 10 ** k <= high; k += stride) ticks.push([10 ** k, rounded(10 ** k, 10 ** k)]);
      return { ticks, title: this.title };
    }
    const most = Math.max(2.5, Math.min(5, Math.abs(this.to - this.from) / 45));
    const unit = 10 ** decadeOf((high - low) / most);
    const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (factor * unit) <= most);
    const coarse = 10 ** (decadeOf(high - low) + 1);
    const long = [low, high].some((end) => rounded(end, step).length > longest);
    const offset = long && low * high > 0 ? coarse * Math.floor(low / coarse) : 0;
    const power = [low, high].some((end) => rounded(end - offset, step).length > longest) ? decadeOf(step) : 0;
    for (let k = Math.ceil(low / step); k * step <= high && ticks.length < 12; ++k) {
      ticks.push([k * step, rounded((k * step - offset) / 10 ** power, step / 10 ** power)]);
    }
    let title = this.title;
    if (offset) title = `${title} ${offset < 0 ? "+" : "−"} ${rounded(Math.abs(offset), coarse)}`;
    if (power) {
      const exponent = [...String(power)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("");
      title = `${offset ? `(${title})` : title} / 10${exponent}`;
    }
    return { ticks, title };
  }
}

class Panel {
  static count = 0;

  constructor(element) {
    this.element = element;
    this.box = numbersIn(element.dataset.box);
    const [left, top, right, bottom] = this.box;
    this.x = new Axis(element.dataset.x, element.dataset.xTitle, left, right);
    this.y = new Axis(element.dataset.y, element.dataset.yTitle, bottom, top);
    this.marks = [...element.querySelectorAll(".mark")].map((mark) => ({ mark, home: numbersIn(mark.dataset.at) }));
    this.groups = ["labels", "x-axis", "y-axis"].map((name) => {
      const group = element.querySelector(`.${name}`);
      return { group, original: [...group.children] };
    });
  }

  /** Read when first needed, since a page may hold hundreds of panels. */
  get paths() {
    this.parsed ??= [...this.element.querySelectorAll(".data path")].map((path) => {
      const original = path.getAttribute("d");
      return { path, original, kind: path.getAttribute("class"), lines: linesOf(original) };
    });
    return this.parsed;
  }

  contains([x, y], margin = 0) {
    return x >= this.box[0] - margin && x <= this.box[2] + margin && y >= this.box[1] - margin && y <= this.box[3] + margin;
  }

  shown([x, y]) { return [this.x.shown(x), this.y.shown(y)]; }

  /** The nearest in reach of the candidates, which have `home`; with `at`, where it is shown. */
  nearest(candidates, pointer) {
    let [best, least] = [null, REACH];
    for (const candidate of candidates) {
      const at = this.shown(candidate.home);
      const distance = Math.hypot(at[0] - pointer[0], at[1] - pointer[1]);
      if (distance <= least && this.contains(at, 1)) [best, least] = [{ ...candidate, at }, distance];
    }
    return best;
  }

  *corners() {
    for (const { path, kind, lines } of this.paths) {
      if (kind === "area" || !path.dataset.name) continue;
      for (const line of lines) for (const home of line) yield { home, path };
    }
  }

  readOff(pointer, target) {
    const marked = this.nearest(this.marks, pointer);
    if (marked) return [marked.mark.dataset.name];
    const corner = this.nearest(this.corners(), pointer);
    const [x, y] = corner?.at ?? pointer;
    const name = corner?.path.dataset.name ?? target.dataset.name;
    return [...(name ? [name] : []), ...this.x.readOff(x), ...this.y.readOff(y)];
  }

  pathOf(kind, line) {
    const text = (point) => point.map((value) => value.toFixed(2)).join(" ");
    const points = line.map((point) => this.shown(point));
    if (kind === "area") return `M${points.map(text).join("L")}Z`;
    if (kind === "cloud") return this.contains(points[0]) ? `M${text(points[0])}h.01` : "";
    let [path, last] = ["", null];
    for (let k = 1; k < points.length; ++k) {
      const part = clipped(points[k - 1], points[k], this.box);
      if (part) path += `${part[0] === last ? "" : `M${text(part[0])}`}L${text(part[1])}`;
      last = part?.[1];
    }
    return path;
  }

  clipToFrame() {
    const data = this.element.querySelector(".data");
    if (data.hasAttribute("clip-path")) return;
    const [x, y, right, bottom] = this.box;
    const clip = svgElement("clipPath", { id: `frame-${++Panel.count}` });
    clip.append(svgElement("rect", { x, y, width: right - x, height: bottom - y }));
    this.element.append(clip);
    data.setAttribute("clip-path", `url(#${clip.id})`);
  }

  labels() {
    const visible = this.marks.map(({ mark, home }) => ({ text: mark.dataset.label, at: this.shown(home) }))
      .filter(({ at }) => this.contains(at, 1)).reverse();
    const taken = visible.map(({ at: [x, y] }) => [x - 4, y - 4, x + 4, y + 4]);
    const free = (box) => this.contains(box.slice(0, 2)) && this.contains(box.slice(2)) &&
      taken.every((other) => box[0] >= other[2] || box[2] <= other[0] || box[1] >= other[3] || box[3] <= other[1]);
    return visible.filter(({ text }) => text).slice(0, 60).flatMap(({ text, at: [x, y] }) => {
      const width = 9 * text.length;
      const box = [[-width / 2, -21], [-width / 2, 8], [7, -6], [-width - 7, -6]]
        .map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 13]).find(free);
      if (!box) return [];
      taken.push(box);
      return svgElement("text", { x: box[0] + width / 2, y: box[3] - 2, "text-anchor": "middle" }, text);
    });
  }

  graduated(axis, original) {
    if (!axis.zoomed) return original;
    const horizontal = axis === this.x;
    const heading = original.find((element) => element.matches(".title"))?.cloneNode();
    const { ticks, title } = axis.graduation(horizontal ? (this.box[2] - this.box[0]) / 38 : (this.box[0] - Number(heading?.getAttribute("x")) - 12) / 7.3);
    if (heading) heading.textContent = title;
    const [left, , , bottom] = this.box;
    return ticks.flatMap(([value, label]) => {
      const at = axis.place(value);
      const stroke = svgElement("path", { d: horizontal ? `M${at} ${bottom}v4.5` : `M${left} ${at}h-4.5`, stroke: "#000" });
      const place = horizontal ? { x: at, y: bottom + 18, "text-anchor": "middle" } : { x: left - 7, y: at + 4.5, "text-anchor": "end" };
      return heading ? [stroke, svgElement("text", place, label)] : [stroke];
    }).concat(heading ?? []);
  }

  draw() {
    const zoomed = this.x.zoomed || this.y.zoomed;
    this.clipToFrame();
    for (const { path, original, kind, lines } of this.paths) {
      path.setAttribute("d", zoomed ? lines.map((line) => this.pathOf(kind, line)).join("") : original);
    }
    for (const { mark, home } of this.marks) {
      const at = this.shown(home);
      mark.setAttribute("display", this.contains(at, 1) ? "inline" : "none");
      mark.setAttribute("transform", `translate(${at[0] - home[0]} ${at[1] - home[1]})`);
    }
    const [labels, across, up] = this.groups;
    labels.group.replaceChildren(...(zoomed ? this.labels() : labels.original));
    across.group.replaceChildren(...this.graduated(this.x, across.original));
    up.group.replaceChildren(...this.graduated(this.y, up.original));
  }
}

const readout = document.body.appendChild(htmlElement("div", { className: "readout", hidden: true }));

/** Shows a copy of a special point's section right under the figure that was clicked. */
function showPoint(id, figure) {
  const section = document.querySelector(`#points [id="${id}"]`).parentElement;
  document.querySelector("#figures > .point")?.remove();
  const copy = section.pristine.cloneNode(true);
  copy.querySelector("[id]").removeAttribute("id");
  copy.open = true;
  let last = figure;
  while (last.nextElementSibling?.offsetTop === figure.offsetTop) last = last.nextElementSibling;
  last.after(copy);
  copy.querySelectorAll("figure").forEach((inner) => new Figure(inner));
  copy.scrollIntoView({ block: "nearest" });
}

class Figure {
  constructor(element) {
    this.element = element;
    this.svg = element.querySelector("svg");
    this.svg.classList.add("live");
    this.panels = [...this.svg.querySelectorAll(".panel")].map((panel) => new Panel(panel));
    const tools = htmlElement("div", { className: "tools" });
    for (const [textContent, title, onclick] of [
      ["+", "Zoom in on the place last clicked", () => this.magnify(3)],
      ["−", "Zoom out", () => this.magnify(1 / 3)],
      ["Reset", "Show the whole figure", () => this.reset()],
      ["Save", "Save this view as SVG", () => this.save()],
    ]) tools.append(htmlElement("button", { type: "button", textContent, title, onclick }));
    element.prepend(tools);
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointerleave", "pointercancel", "click", "dblclick", "dragstart", "wheel"]) {
      this.svg.addEventListener(type, this, { passive: false });
    }
  }

  handleEvent(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const at = [x, y];
    const panel = this.panels.find((candidate) => candidate.contains(at, 3));
    if (event.type === "dragstart") event.preventDefault();
    else if (event.type === "dblclick") this.reset();
    else if (event.type === "click") this.click(event, panel, at);
    else if (event.type === "pointerdown") this.drag = panel && event.button === 0 ? { panel, from: at } : null;
    else if (event.type === "pointermove") this.move(event, panel, at);
    else if (event.type === "wheel") this.turn(event, panel, at);
    else this.release(event, at);
  }

  move(event, panel, at) {
    const { drag } = this;
    if (drag && Math.hypot(at[0] - drag.from[0], at[1] - drag.from[1]) > 6) {
      drag.selection ??= this.svg.appendChild(svgElement("path", { class: "selection" }));
      drag.selection.setAttribute("d", `M${drag.from}H${at[0]}V${at[1]}H${drag.from[0]}Z`);
      this.svg.setPointerCapture(event.pointerId);
    }
    readout.textContent = panel ? panel.readOff(at, event.target).join("\n") : "";
    readout.hidden = !readout.textContent;
    readout.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - readout.offsetWidth - 24))}px`;
    readout.style.top = `${event.clientY + 16}px`;
  }

  release(event, at) {
    const { drag } = this;
    this.drag = null;
    readout.hidden = true;
    if (event.type !== "pointerleave") this.dragged = Boolean(drag?.selection);
    drag?.selection?.remove();
    if (!drag?.selection || event.type !== "pointerup") return;
    // A flat box zooms in one direction only.
    [drag.panel.x, drag.panel.y].forEach((axis, k) => {
      if (Math.abs(at[k] - drag.from[k]) > 5) axis.zoom(drag.from[k], at[k]);
    });
    this.focus = null;
    this.draw(drag.panel);
  }

  click(event, panel, at) {
    event.preventDefault();
    const byKeyboard = event.detail === 0;
    if (this.dragged && !byKeyboard) return;
    const marked = byKeyboard ? null : panel?.nearest(panel.marks, at);
    if (panel && !byKeyboard) this.focus = { panel, home: marked?.home ?? [panel.x.home(at[0]), panel.y.home(at[1])] };
    const link = (marked?.mark ?? event.target.closest(".mark"))?.getAttribute("href");
    if (link) showPoint(link.slice(1), this.element);
    else if (panel && event.pointerType === "touch") this.move(event, panel, at);
  }

  turn(event, panel, at) {
    if (!panel || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    const scale = 2 ** Math.max(-1, Math.min(event.deltaY / 100, 1));
    [panel.x, panel.y].forEach((axis, k) => axis.zoom(...[axis.from, axis.to].map((end) => at[k] + scale * (end - at[k]))));
    this.draw(panel);
  }

  magnify(factor) {
    const panel = this.focus?.panel ?? this.last ?? this.panels[0];
    [panel.x, panel.y].forEach((axis, k) => {
      const centre = this.focus ? axis.shown(this.focus.home[k]) : (axis.from + axis.to) / 2;
      const half = (axis.to - axis.from) / factor / 2;
      axis.zoom(centre - half, centre + half);
    });
    this.draw(panel);
  }

  draw(panel) {
    this.last = panel;
    for (const other of this.svg.hasAttribute("data-shared-x") ? this.panels : [panel]) {
      other.x.view = panel.x.view;
      other.draw();
    }
  }

  reset() {
    for (const panel of this.panels) {
      for (const axis of [panel.x, panel.y]) axis.view = [axis.from, axis.to];
      panel.draw();
    }
  }

  save() {
    const text = new XMLSerializer().serializeToString(this.svg);
    const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    htmlElement("a", { href, download: `${this.svg.dataset.hopfline}-view.svg` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

for (const section of document.querySelectorAll("#points > .point")) section.pristine = section.cloneNode(true);
for (const element of document.querySelectorAll("figure")) new Figure(element);
for (const link of document.querySelectorAll('td > a[href^="#"]')) {
  link.addEventListener("click", () => { document.getElementById(link.hash.slice(1)).parentElement.open = true; });
}
document.querySelector("#figures:has(figure)")?.before(htmlElement("p", {
  className: "hint",
  textContent: "Point to read off values. To zoom, drag a box, or click a place and then +." +
    (document.querySelector("a.mark") ? " Click a special point to see its orbit or its spectrum." : ""),
}));
