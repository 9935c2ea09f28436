// Step 2 for a tester's table: its labels, tests, limit rows and good bins, beside a wafer map.
import { checkBox, columnsTable, columnWords, field, listFrom, questionCard, select, setting, spelt, textBox } from "./controls.js";
import { counted, h, svg, table } from "./dom.js";
import { readingOptions } from "./layout.js";
import { say, sayOfFolder } from "./state.js";

const LABELS = { batch: "Lot", wafer: "Wafer", x: "Die x", y: "Die y", bin: "Bin", site: "Site" };
const LONG_TABLE = { name: "Tests' names", value: "Values", unit: "Units" };
const ROWS = { min: "Lower limits", max: "Upper limits", unit: "Units" };
const BAD_COLOURS = 7;

function labelField({ columns, facts }, [label, words]) {
  const current = columns.find((column) => column.labels.includes(label));
  const without = facts[label]?.length ? `${facts[label].join(", ")} (stated above)` : "no column";
  const options = [["none", without], ...columns.map((column) => [column.called, columnWords(column)])];
  return field(words, select(words, options, current?.called ?? "none", (called) => say("column", label, called)));
}

function rowField([kind, words]) {
  const entered = (text) => say("row", kind, kind === "skip" ? listFrom(text) : text);
  return field(words, textBox(`Row: ${words}`, spelt(setting(`rows.${kind}`)), "as found", entered));
}

function longField({ columns }, [key, words]) {
  const options = [["", "no column"], ...columns.map((column) => [column.called, columnWords(column)])];
  return field(words, select(`Column: ${words}`, options, setting(key), (called) => called && say("reading", key, called)));
}

function tests(sample) {
  const dropped = setting("without") || [];
  const toggle = (name) => (isUsed) => say("reading", "without", isUsed ? dropped.filter((each) => each !== name) : [...dropped, name]);
  const rows = [
    ...sample.tests.map(({ name, unit, low, high }) => [checkBox(name, true, toggle(name)), unit, low, high]),
    ...dropped.map((name) => [checkBox(name, false, toggle(name)), "", "", ""]),
  ];
  return rows.length > 0 && table(["Test", "Unit", "Min", "Max"], rows, "Tests");
}

function colourOf(bins, bin, isGood) {
  if (isGood === null) return "unsorted";
  const bad = bins.filter((each) => !each.isGood).sort((a, b) => b.count - a.count);
  return isGood ? "good" : `bad${Math.min(Math.max(bad.findIndex((each) => each.bin === bin), 0), BAD_COLOURS - 1)}`;
}

function waferMap({ dies, bins, yAxis }) {
  if (!dies.length) return h("p", { class: "blank" }, "The wafer appears here once the dies' x and y have their columns.");
  const [xs, ys] = [0, 1].map((axis) => [...new Set(dies.map((die) => die[axis]))].sort((a, b) => a - b));
  const pitch = (places) => Math.min(...places.slice(1).map((place, index) => place - places[index]), places.length > 1 ? Infinity : 1);
  const [width, height] = [xs, ys].map((places) => (places.at(-1) - places[0]) / pitch(places) + 1);
  const [xPitch, yPitch] = [xs, ys].map(pitch);
  const paths = new Map();
  for (const [x, y, bin, isGood] of dies) {
    const row = (yAxis === "down" ? y - ys[0] : ys.at(-1) - y) / yPitch;
    const key = JSON.stringify([bin, isGood]);
    paths.set(key, `${paths.get(key) ?? ""}M${(x - xs[0]) / xPitch} ${row}h.92v.92h-.92z`);
  }
  return svg("svg", { class: "wafer", viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", role: "img", "aria-label": `Wafer map of ${dies.length} dies` },
    [...paths].map(([key, d]) => svg("path", { d, class: colourOf(bins, ...JSON.parse(key)) })));
}

function goodBins({ bins }) {
  const toggle = (bin) => (isGood) =>
    sayOfFolder("report", "good_bins", bins.filter((each) => (each.bin === bin ? isGood : each.isGood)).map((each) => each.bin));
  const box = ({ bin, name, count, isGood }) =>
    checkBox([h("span", { class: `swatch ${colourOf(bins, bin, isGood)}` }), `${bin} ${name} `, h("span", { class: "soft" }, `(${counted(count, "die")})`)],
      isGood, toggle(bin), `Bin ${bin} is good`);
  return bins.length > 0 && h("fieldset", { class: "bins" }, h("legend", null, "Good bins"), bins.map(box));
}

export function resultsColumns(sample) {
  const takenFor = (column) => LABELS[column.labels[0]] ?? column.labels[0] ?? (column.isTest && "test");
  const turn = (isDown) => sayOfFolder("report", "y_axis", isDown ? "down" : "up");
  return [
    h("div", null,
      columnsTable(sample.columns, takenFor),
      sample.questions.map(questionCard),
      h("div", { class: "fields thirds" }, Object.entries(LABELS).map((label) => labelField(sample, label))),
      tests(sample),
      h("details", null, h("summary", null, "Rows of limits and units"),
        h("p", { class: "soft" }, "Give a row's heading, or its number below the row of names."),
        h("div", { class: "fields" }, Object.entries({ ...ROWS, skip: "To pass over" }).map(rowField))),
      h("details", null, h("summary", null, "A table with a row for each result"),
        h("div", { class: "fields thirds" }, Object.entries(LONG_TABLE).map((key) => longField(sample, key)))),
      readingOptions(sample)),
    h("div", { class: "picture" },
      h("p", { class: "soft" }, `${counted(sample.rows, "row")} and ${counted(sample.tests.length, "test")}, as now read`),
      h("div", { class: "map" }, waferMap(sample),
        h("div", null, goodBins(sample), sample.dies.length > 0 && checkBox("Rows count from the top", sample.yAxis === "down", turn)))),
  ];
}
