// Draws a panel of `plot_view.py`.
import { h, svg } from "./dom.js";

const [WIDTH, HEIGHT] = [250, 250];
const MARGIN = { left: 60, right: 14, top: 10, bottom: 44 };
const COLOURS = 8;
const across = (share) => (WIDTH * share).toFixed(1);
const up = (share) => (HEIGHT * (1 - share)).toFixed(1);
const colourOf = ({ colour }) => (colour === null ? "neutral" : `colour${colour % COLOURS}`);

function label(attributes, runs) {
  const shifts = { sub: 3, super: -5, "": 0 };
  const piece = ([kind, text], index) =>
    svg("tspan", { class: kind && "script", dy: shifts[kind] - shifts[runs[index - 1]?.[0] ?? ""] }, text);
  return svg("text", attributes, runs.map(piece));
}

function drawn(series) {
  const points = series.x.map((x, index) => x !== null && series.y[index] !== null && `${across(x)} ${up(series.y[index])}`);
  const line = points.map((point, index) => (point ? `${points[index - 1] ? "L" : "M"}${point}` : "")).join("");
  const dots = points.filter(Boolean).map((point) => `M${point}h0`).join("");
  return svg("g", { class: `${colourOf(series)} ${series.style}` },
    !["points", "hollow"].includes(series.style) && svg("path", { class: "stroke", d: line }),
    ["points", "hollow", "joined"].includes(series.style) && svg("path", { class: "dots", d: dots }));
}

function marked({ axis, ends: [start, end] }) {
  if (start === null || end === null) return "";
  const d = axis === "x" ? `M${across(start)} 0H${across(end)}V${HEIGHT}H${across(start)}z` : `M0 ${up(start)}V${up(end)}H${WIDTH}V${up(start)}z`;
  return svg("path", { d, class: start === end ? "rule" : "span" });
}

export function plot({ x, y, series, marks }) {
  const words = (runs) => runs.map(([, text]) => text).join("");
  const box = [-MARGIN.left, -MARGIN.top, WIDTH + MARGIN.left + MARGIN.right, HEIGHT + MARGIN.top + MARGIN.bottom];
  const grid = [...x.ticks.map(([at]) => `M${across(at)} 0V${HEIGHT}`), ...y.ticks.map(([at]) => `M0 ${up(at)}H${WIDTH}`)];
  const key = (each) =>
    h("li", { class: colourOf(each) }, each.label.map(([kind, text]) => (kind ? h(kind.slice(0, 3), null, text) : text)));
  return h("figure", null,
    svg("svg", { viewBox: box.join(" "), role: "img", "aria-label": `${words(y.title)} against ${words(x.title)}` },
      svg("path", { class: "grid", d: grid.join("") }),
      svg("svg", { width: WIDTH, height: HEIGHT }, marks.map(marked), series.map(drawn)),
      svg("rect", { class: "frame", width: WIDTH, height: HEIGHT }),
      x.ticks.map(([at, runs]) => label({ x: across(at), y: HEIGHT + 16, "text-anchor": "middle" }, runs)),
      y.ticks.map(([at, runs]) => label({ x: -6, y: Number(up(at)) + 4, "text-anchor": "end" }, runs)),
      label({ x: WIDTH / 2, y: HEIGHT + 36, "text-anchor": "middle" }, x.title),
      label({ transform: `translate(-46 ${HEIGHT / 2}) rotate(-90)`, "text-anchor": "middle" }, y.title)),
    h("ul", { class: "legend" }, series.filter((each) => each.label.length).map(key)));
}
