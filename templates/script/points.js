// What a figure draws, as layers of points: where each lies, and what can be said of it.
// Places are in the drawing's own points, from its upper left corner.
let charts = once(() => readJson("charts"));
const unpacked = (index) => index === undefined ? null : new Float32Array(bytesOf(charts().arrays[index]).buffer);

function numeral(value) {
  const size = Math.abs(value);
  const [digits, power] = size && (size < 1e-3 || size >= 1e6) ? value.toExponential(3).split("e") : [value.toPrecision(size >= 1e4 ? 6 : 4)];
  const text = String(Number(digits)).replace(".", charts().decimal) + (power ? `×10<sup>${Number(power)}</sup>` : "");
  return Number.isFinite(value) ? text.replaceAll("-", "−") : "—";
}

// A current far down its axis reads better with a prefix of its own.
function prefixed(unit, value) {
  const prefixes = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G"];
  const [, prefix, rest] = unit.match(/^([afpnµmkMG]?)([ASFΩ](?:[/·].+)?)$/) ?? [];
  const steps = Math.floor(Math.log10(Math.abs(value)) / 3);
  const own = prefixes[prefixes.indexOf(prefix) + steps];
  return rest && own !== undefined ? [own + rest, 1000 ** steps] : [unit, 1];
}

function reading(axis, ...values) {
  if (axis.names) return axis.names[Math.round(values[0])];
  const [unit, factor] = prefixed(axis.unit, values.at(-1));
  return values.map((value) => numeral(value / factor)).join(" … ") + (unit && `\u00a0${unit}`);
}

const named = (axis, value) => (axis.name && `${axis.name}${axis.names ? ":" : " ="} `) + `<b>${reading(axis, value)}</b>`;

function share({ range: [low, high], log, linear }, value) {
  // A symlog axis is linear within `linear` of zero, which is as long as one of its decades.
  const place = (at) => (Math.abs(at) <= linear ? at / linear : Math.sign(at) * (1 + Math.log10(Math.abs(at) / linear)));
  if (linear) return (place(value) - place(low)) / (place(high) - place(low));
  return log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
}

function seriesLayer(chart, plot, series) {
  const [left, bottom, right, top] = chart.frames[plot.name];
  const [across, upright] = [plot.axes[0], plot.axes[series.right ? 2 : 1]];
  const [x, y, low, high] = [series.x, series.y, series.low, series.high].map(unpacked);
  // A doubtful point beyond the frame is drawn at its edge; any other is not drawn.
  const loose = new Set(series.loose);
  const within = (at, i) => loose.has(i) ? Math.min(Math.max(at || 0, 0.02), 0.98) : at >= -1e-6 && at <= 1 + 1e-6 ? at : NaN;
  const level = (at) => chart.size[1] - bottom - (top - bottom) * at;
  const isBox = series.style === "boxes";
  const middle = (i) => y[isBox ? 5 * i + 2 : i];
  const places = Array.from(x, (at, i) => [left + (right - left) * within(share(across, at), i), level(within(share(upright, middle(i)), i))]);
  const halfWidth = places.length > 1 ? Math.abs(places[1][0] - places[0][0]) / 2 : 14;
  const links = chart.links[series.group] ?? {};
  return {
    group: series.group,
    places,
    isCurve: ["line", "dashed", "band"].includes(series.style),
    links,
    box(i) {
      const [at, up] = places[i];
      if (series.style === "bars") return [at - halfWidth, up, at + halfWidth, level(0)];
      const half = Math.min(0.3 * (right - left) / (across.range[1] - across.range[0]), 14);
      return isBox && [at - half, level(share(upright, y[5 * i + 3])), at + half, level(share(upright, y[5 * i + 1]))];
    },
    title: [plot.title, series.label].filter(Boolean).join(" · "),
    lines: (i, bar) => [
      named(across, x[i]),
      named(upright, middle(i)) + (isBox ? ` (${escaped(words.median.toLowerCase())})` : ""),
      isBox && `${escaped(words.quartiles)}: ${reading(upright, y[5 * i + 1], y[5 * i + 3])}`,
      low && high && high[i] > low[i] && (bar ? `${bar}: ${reading(upright, low[i], high[i])}` : `(${reading(upright, low[i], high[i])})`),
    ],
    flag: (i) => series.flags[i],
  };
}

function waferLayer(chart, wafer, index) {
  const [x0, y0, xPerColumn, yPerColumn, xPerRow, yPerRow, width, height] = chart.maps[index];
  const [x, y, value] = [wafer.x, wafer.y, wafer.value].map(unpacked);
  const places = Array.from(x, (column, i) => [
    x0 + xPerColumn * column + xPerRow * y[i], chart.size[1] - y0 - yPerColumn * column - yPerRow * y[i],
  ]);
  const [name] = wafer.title.split(": "); // a map of bins adds the yield to its wafer's name
  const position = (i) => `<i>x</i> = ${numeral(x[i])}, <i>y</i> = ${numeral(y[i])}`;
  return {
    places,
    links: chart.links[index] ?? {},
    groupOf: (i) => chart.classes.length > 0 && `dies-${index}-${value[i]}`,
    box: (i) => [places[i][0] - width / 2, places[i][1] - height / 2, places[i][0] + width / 2, places[i][1] + height / 2],
    title: wafer.title,
    die: (i) => ({ title: name, x: x[i], y: y[i], name: [name, position(i)].filter(Boolean).join(", ") }),
    holds: (i, die) => x[i] === die.x && y[i] === die.y && name === die.title,
    lines: (i) => [position(i), chart.classes[value[i]] ?? (Number.isFinite(value[i]) && named(chart.scale, value[i]))],
    flag: (i) => words[wafer.states[i]],
  };
}

function layersOf(chart) {
  return [
    ...(chart.plots ?? []).flatMap((plot) => plot.series.map((series) => seriesLayer(chart, plot, series))),
    ...(chart.wafers ?? []).map((wafer, index) => waferLayer(chart, wafer, index)),
  ];
}

const isDrawn = ([x, y]) => Number.isFinite(x + y);

// A series that has one basis for all its points keeps it under −1.
const basisOf = ({ layer, at }) => basisAt(layer.links[at] ?? layer.links[-1]);

function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1);
  const t = Math.min(Math.max(along, 0), 0.5); // the other half belongs to the neighbour
  return Math.hypot(x - x0 - t * (x1 - x0), y - y0 - t * (y1 - y0));
}

// A marker wins over the line or the bar that it lies on.
function nearest(layers, pointer, reach, hidden) {
  let best = null;
  for (const layer of layers) {
    layer.places.forEach((place, at) => {
      if (hidden.has(layer.groupOf?.(at))) return;
      let distance = Math.hypot(place[0] - pointer[0], place[1] - pointer[1]);
      const box = layer.box(at);
      if (layer.isCurve) {
        const neighbours = [layer.places[at - 1], layer.places[at + 1]].filter((other) => other && isDrawn(other));
        distance = Math.min(distance, ...neighbours.map((other) => distanceToSegment(pointer, place, other))) + reach / 3;
      } else if (box && pointer[0] >= box[0] && pointer[0] <= box[2] && pointer[1] >= box[1] && pointer[1] <= box[3]) {
        distance = Math.min(distance, reach / 2);
      }
      if (distance <= (best?.distance ?? reach)) best = { layer, at, distance };
    });
  }
  return best;
}

const MOST_COMPARED = 300; // of a list's values, to tell what they share

// The tip of a point, which also heads its dialog. A status is shown only with the value that has it.
function summaryOf(point) {
  const { layer, at } = point;
  const basis = basisOf(point);
  const device = isOfOneDevice(basis) && valueAt(basis.indexes[0]).device;
  const value = basis.isValue && valueAt(basis.indexes[0]);
  const counted = basis.lists.filter((list) => list.kind === "counted");
  const total = counted.reduce((sum, list) => sum + list.total, 0);
  const members = (counted[0]?.values ?? []).slice(0, MOST_COMPARED).map(valueAt);
  const shared = (name) => members.every((member) => member[name] === members[0][name]) && members[0]?.[name];
  const isRemarkable = value && (value.state !== "ok" || value.reason);
  return linesOf([
    [layer.title, "title"],
    [device, "device"],
    [value ? value.parameter : basis.subject ?? shared("parameter"), "subject"],
    ...layer.lines(at, basis.bar).map((line) => [line, "reading"]),
    [value ? value.origin : basis.how, "how"],
    [counted.length === 1 && total > 1 && `${escaped(words.values)}: ${total}`, "count"],
    [value ? value.limits : layer.die && shared("limits"), "limits"],
    [isRemarkable ? [value.status, value.reason].filter(Boolean).join(": ") : escaped(layer.flag(at) || ""), "flag"],
  ]);
}
