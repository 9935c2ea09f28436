// Figures answer the pointer and the keys, hide series, enlarge, and save themselves.
const SVG = "http://www.w3.org/2000/svg";
const MOST_RINGS = 9; // on a series of the marked device
const REACH = 14; // pixels from the pointer

function shape(tag, attributes) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function outline({ layer, at }, className) {
  const box = layer.box(at);
  if (box) return shape("rect", { class: className, x: box[0], y: box[1], width: box[2] - box[0], height: Math.abs(box[3] - box[1]) });
  return shape("circle", { class: className, cx: layer.places[at][0], cy: layer.places[at][1], r: 4.5 });
}

const hasValues = (basis) => basis.isValue || basis.lists.length > 0;
// A die whose values the page does not keep can still be marked.
const opens = (point) => hasValues(basisOf(point)) || Boolean(point.layer.die);

// A line through a series' points would be a scribble wherever they scatter, so a few are ringed.
function ringsOn(layer) {
  if (layer.isCurve) return [shape("polyline", { class: "ring", points: layer.places.filter(isDrawn).join(" ") })];
  const drawn = [...layer.places.keys()].filter((at) => isDrawn(layer.places[at]));
  const step = Math.ceil(drawn.length / MOST_RINGS);
  return drawn.filter((_, index) => index % step === step >> 1).map((at) => outline({ layer, at }, "ring"));
}

const enlarged = document.body.appendChild(element("dialog", "enlarged"));
closesOnBackdrop(enlarged);

class Figure {
  constructor(image) {
    this.image = image;
    this.name = image.dataset.chart;
    this.chart = charts().charts[this.name];
    this.layers = once(() => layersOf(this.chart));
    this.original = once(() => new TextDecoder().decode(bytesOf(image.src.split(",")[1])));
    this.drawing = once(() => new DOMParser().parseFromString(this.original(), "image/svg+xml"));
    this.keysOff = new Set();
    this.hidden = new Set();
    this.stage = element("div", "stage");
    this.stage.style.cssText = `--width:${image.style.width};--shape:${this.chart.size[0] / this.chart.size[1]}`;
    image.style.width = "";
    image.replaceWith(this.stage);
    this.overlay = shape("svg", { viewBox: `0 0 ${this.chart.size.join(" ")}`, "aria-hidden": true });
    [this.marks, this.cursor] = [shape("g", {}), shape("g", {})];
    this.overlay.append(this.marks, this.cursor);
    this.tip = element("div", "tip");
    this.tip.setAttribute("role", "status");
    this.stage.append(image, this.overlay, ...this.chart.keys.map((key) => this.legendEntry(key)), this.tip);
    this.addTools();
    this.listen();
  }

  get visible() {
    return this.layers().filter((layer) => !this.hidden.has(layer.group) && layer.places.some(isDrawn));
  }

  listen() {
    const { stage } = this;
    stage.tabIndex = 0;
    stage.setAttribute("role", "group");
    stage.setAttribute("aria-label", words.keys);
    // Each waits for the values, which keeps them in their order.
    const on = (kind, action) => stage.addEventListener(kind, (event) => tracesReady().then(() => action(event)));
    on("pointermove", (event) => this.point(this.under(event)));
    on("pointerleave", (event) => event.pointerType === "touch" || this.point(null));
    on("blur", () => this.point(null));
    on("focus", () => {
      if (this.opened && stage.matches(":focus-visible")) this.point(this.opened);
      this.opened = null;
    });
    on("click", (event) => { this.point(this.under(event)); this.open(); });
    on("keydown", (event) => event.target === stage && this.press(event));
    stage.addEventListener("keydown", (event) => event.target === stage && /^(Arrow|Enter)/.test(event.key) && event.preventDefault());
    document.addEventListener("marked", () => this.showMarks());
  }

  under(event) {
    if (event.target.closest("button")) return null;
    const box = this.stage.getBoundingClientRect();
    const scale = this.chart.size[0] / box.width;
    return nearest(this.visible, [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale], REACH * scale, this.hidden);
  }

  press(event) {
    const [along, between] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const layers = this.visible;
    if (event.key === "Escape") this.point(null);
    if (event.key === "Enter") this.open();
    if (along === undefined || !layers.length) return;
    const layer = this.current ? layers.at((layers.indexOf(this.current.layer) + between) % layers.length) : layers[0];
    const drawn = [...layer.places.keys()].filter((at) => isDrawn(layer.places[at]));
    const from = this.current ? drawn.findIndex((at) => at >= this.current.at) : -along;
    this.point({ layer, at: drawn.at((from + along) % drawn.length) });
  }

  point(found) {
    const { tip, stage } = this;
    this.current = found;
    this.cursor.replaceChildren(...(found ? [outline(found, "cursor")] : []));
    stage.classList.toggle("pointing", Boolean(found) && opens(found));
    tip.innerHTML = found ? summaryOf(found) : "";
    if (!found) return;
    const box = stage.getBoundingClientRect();
    const [x, y] = found.layer.places[found.at].map((at) => (at * box.width) / this.chart.size[0]);
    const left = Math.min(box.left + x + 12, document.documentElement.clientWidth - tip.offsetWidth - 4);
    const above = box.top + y - tip.offsetHeight - 12;
    Object.assign(tip.style, { left: `${Math.max(left, 4)}px`, top: `${above > 0 ? above : box.top + y + 16}px` });
  }

  open() {
    const point = this.current;
    if (!point || !opens(point)) return;
    const basis = basisOf(point);
    const die = point.layer.die?.(point.at);
    if (hasValues(basis)) {
      this.opened = point;
      openEvidence(basis, summaryOf(point));
    }
    if (die) mark(basis.indexes.map(deviceOf), die.name, die);
  }

  // A mean that only includes a marked device gets a broken ring.
  showMarks() {
    const [found, series] = [[], []];
    for (const layer of marked.devices.size || marked.die ? this.visible : []) {
      for (const [key, index] of Object.entries(layer.links)) {
        const { indexes, isWhole } = basisAt(index);
        const count = indexes.filter((index) => marked.devices.has(deviceOf(index))).length;
        const whole = count === indexes.length && isWhole;
        if (count && key >= 0 && isDrawn(layer.places[key])) found.push(outline({ layer, at: key }, whole || layer.die ? "ring" : "ring partly"));
        if (count && key < 0 && whole) series.push(layer);
      }
      const at = marked.die && layer.holds ? layer.places.findIndex((_, i) => layer.holds(i, marked.die)) : -1;
      if (at >= 0 && !basisAt(layer.links[at]).indexes.length) found.push(outline({ layer, at }, "ring"));
    }
    // In a figure of that one device, there is nothing to tell it from.
    const hasOthers = series.length > 0 && this.visible.some((layer) => !series.includes(layer) && basisOf({ layer, at: 0 }).indexes.length);
    this.marks.replaceChildren(...found, ...(hasOthers ? series.flatMap(ringsOn) : []));
  }

  // The frame stays until a device is marked.
  frameMap(index) {
    const layer = this.layers()[index];
    const boxes = [...layer.places.keys()].map(layer.box);
    const edge = (side, pick) => boxes.map((box) => box[side]).reduce((a, b) => pick(a, b));
    const [x, y] = [edge(0, Math.min) - 2, edge(1, Math.min) - 2];
    const frame = shape("rect", { class: "ring", x, y, width: edge(2, Math.max) + 2 - x, height: edge(3, Math.max) + 2 - y, rx: 4 });
    this.marks.replaceChildren(frame);
    frame.scrollIntoView({ block: "nearest", inline: "center" });
  }

  legendEntry(key) {
    const [label, , [left, bottom, right, top]] = key;
    const [width, height] = this.chart.size;
    const entry = button("key", "", () => {
      entry.setAttribute("aria-pressed", this.keysOff.delete(key) || !this.keysOff.add(key));
      this.hide(new Set([...this.keysOff].flatMap(([, groups]) => groups)));
    });
    entry.setAttribute("aria-label", label);
    entry.setAttribute("aria-pressed", true);
    const inset = [1 - top / height, 1 - right / width, bottom / height, left / width];
    entry.style.inset = inset.map((part) => `${100 * part}%`).join(" ");
    return entry;
  }

  hide(groups) {
    for (const group of [...this.hidden, ...groups]) {
      this.drawing().getElementById(group)?.setAttribute("display", groups.has(group) ? "none" : "inline");
    }
    this.hidden = groups;
    this.image.src = `data:image/svg+xml,${encodeURIComponent(this.asShown())}`;
    this.showMarks();
  }

  asShown() {
    return this.hidden.size ? new XMLSerializer().serializeToString(this.drawing()) : this.original();
  }

  addTools() {
    const { chart, name } = this;
    const data = button("", words.save_csv, async () => save(`${name}.csv`, new Blob([await unzipped(chart.csv)], { type: "text/csv" })));
    if (!chart.csv) Object.assign(data, { disabled: true, title: words.no_csv });
    const tools = element("div", "tools");
    tools.append(
      button("enlarge", words.enlarge, () => this.enlarge()),
      button("", words.save_svg, () => save(`${name}.svg`, new Blob([this.asShown()], { type: "image/svg+xml" }))),
      data,
    );
    this.stage.parentNode.after(this.tools = tools);
  }

  giveWayTo(image) {
    this.tools.remove();
    this.stage.replaceWith(image);
    return new Figure(image);
  }

  enlarge() {
    const { stage, tools } = this;
    const standIns = [stage, tools].map((part) => Object.assign(element("div", ""), { style: `height:${part.offsetHeight}px` }));
    const caption = element("p", "caption");
    caption.innerHTML = stage.closest("figure")?.querySelector("figcaption")?.innerHTML ?? "";
    [stage, tools].forEach((part, at) => part.replaceWith(standIns[at]));
    enlarged.replaceChildren(button("close", words.close, () => enlarged.close()), stage, tools, caption);
    enlarged.addEventListener("close", () => {
      [stage, tools].forEach((part, at) => standIns[at].replaceWith(part));
      tools.firstChild.focus();
    }, { once: true });
    enlarged.showModal();
  }
}

let figures = [...document.querySelectorAll("img[data-chart]")].map((image) => new Figure(image));

// The live preview hands over the same figures, drawn anew.
document.addEventListener("redrawn", (event) => {
  event.preventDefault();
  const { images, data } = event.detail;
  charts = once(() => JSON.parse(data));
  figures = figures.map((figure, index) => figure.giveWayTo(images[index]));
});
