// Step 3: a file's path, cut into parts that the user marks. The devices follow.
import { fileChooser, questionCard, sizeUnitCard, textBox, warnings } from "./controls.js";
import { h, table } from "./dom.js";
import { choose, scoped, send, state } from "./state.js";

const OF_CURVES = {
  device: "Device", w: "Width", l: "Length", type: "Type", temperature: "Temperature",
  vd: "Vd", vg: "Vg", vs: "Vs", vb: "Vb", batch: "Batch", wafer: "Wafer", die: "Die",
};
const OF_LOTS = { batch: "Lot", wafer: "Wafer", step: "Test stage", run: "Run", temperature: "Temperature", date: "Date" };

// The first part that is pressed starts the choice, and a second one stretches it.
function press(start, end) {
  const { span } = state.ofSample;
  const isChosen = span && span[0] <= start && end <= span[1];
  choose({ span: isChosen ? null : [Math.min(start, span?.[0] ?? start), Math.max(end, span?.[1] ?? end)] });
}

function mark(name) {
  const [start, end] = state.ofSample.span;
  const kept = state.sample.name.marks.filter(([from, to, other]) => (to <= start || from >= end) && other !== name);
  choose({ span: null });
  send("mark", { marks: name ? [...kept, [start, end, name]] : kept, ...scoped() });
}

function parts({ path, name: { cuts, marks } }, meanings) {
  const letters = [...path];
  const { span } = state.ofSample;
  const part = (start, end) =>
    h("button", { "aria-pressed": String(Boolean(span && span[0] <= start && end <= span[1])), onclick: () => press(start, end) },
      letters.slice(start, end).join(""));
  const between = (from, to) => cuts.flatMap((cut, index) => (from <= cut && cut < to ? [part(cut, cuts[index + 1])] : []));
  const pieces = [];
  let position = 0;
  for (const [start, end, name] of marks) {
    pieces.push(between(position, start), h("span", { class: "marked" }, h("span", null, between(start, end)), h("em", null, meanings[name] ?? name)));
    position = end;
  }
  return h("div", { class: "parts", role: "group", "aria-label": "Parts of the path" }, pieces, between(position, letters.length));
}

export function namesStep(draft) {
  const { sample, path, ofSample } = state;
  if (!path) return h("p", { class: "waiting" }, "The folder has no files.");
  const meanings = draft.isOfLots ? OF_LOTS : OF_CURVES;
  const button = ([name, words]) => h("button", { onclick: () => mark(name) }, words);
  return h("section", { id: "names" },
    fileChooser(draft),
    sample && parts(sample, meanings),
    h("div", { class: "sides" },
      h("div", null,
        h("p", { class: "lead" }, "Press a part of the name, and a second one to take all between. Then say what it is."),
        h("fieldset", { class: "meanings", disabled: !ofSample.span, "aria-label": "What the chosen part is" },
          Object.entries({ ...meanings, "": "Nothing" }).map(button),
          textBox("Another label", "", "another label, such as dose", mark)),
        h("p", { class: "soft" }, "Files whose marked parts agree, biases aside, are one measurement."),
        sizeUnitCard(draft),
        sample?.questions.filter((question) => question.topic !== "column").map(questionCard),
        warnings(draft)),
      h("div", null, h("h2", { id: "count" }, draft.devices.count), table(draft.devices.columns, draft.devices.rows, "Measurements"))));
}
