// Step 2: one file's columns, beside its curves or its wafer as they are now read.
import { checkBox, columnsTable, columnWords, fileChooser, listFrom, questionCard, select, spelt, textBox, widening } from "./controls.js";
import { capitalized, counted, h } from "./dom.js";
import { asWritten, readingOptions } from "./layout.js";
import { plot } from "./plot.js";
import { resultsColumns } from "./results.js";
import { choose, go, say, state } from "./state.js";

const VOLTS = ["V", "mV"];
const AMPERES = ["A", "mA", "uA", "nA", "pA", "A/um", "mA/mm", "uA/um"];
const ROLES = {
  vg: ["Gate voltage", "Vg", VOLTS],
  vd: ["Drain voltage", "Vd", VOLTS],
  id: ["Drain current", "Id", AMPERES],
  vs: ["Source voltage", "Vs", VOLTS],
  vb: ["Body voltage", "Vb", VOLTS],
  ig: ["Gate current", "Ig", AMPERES],
  cgc: ["Capacitance", "Cgc", ["F", "nF", "pF", "fF"]],
};
const MAIN_ROLES = ["vg", "vd", "id"];
const TYPED = {
  value: ["one value…", "such as 50 mV"],
  steps: ["a value for each curve…", "such as 1 V, 2 V, 3 V"],
  pattern: ["several columns…", "such as Id_{device}"],
};
const ABOUT_A_SOURCE = ["column", "bias", "steps"];

const questionsOn = (role) => state.sample.questions.filter((question) => question.name === role);

function give(role, source, text) {
  if (source === "pattern") return say("column", role, text);
  if (state.sample.roles[role].source === "column") say("column", role, "none");
  return source === "steps" ? say("steps", role, listFrom(text)) : say("bias", role, text);
}

function sourceChooser(role, given, source) {
  const { columns } = state.sample;
  const typed = Object.entries(TYPED).filter(([kind]) => kind === "pattern" || role.startsWith("v"));
  const stated = { file: `from the file: ${given.value}`, path: `from the name: ${given.value}`, "": "not given" };
  const options = [
    [given.source in stated ? given.source : "none", stated[given.source] ?? "not in this file"],
    ...columns.map((column) => [`column ${column.called}`, `column ${columnWords(column)}`]),
    ...typed.map(([kind, [words]]) => [kind, words]),
    ...(role.startsWith("v") ? [["names", "a part of the name…"]] : []),
  ];
  return select(ROLES[role][0], options, source === "column" ? `column ${given.value}` : source, (chosen) => {
    if (chosen === "names") return go("names");
    choose({ [role]: chosen in TYPED ? chosen : undefined });
    if (chosen.startsWith("column ")) say("column", role, chosen.slice("column ".length));
    if (chosen === "none") say("column", role, "none");
  });
}

function unitAndSign(role, given) {
  const [title, , usual] = ROLES[role];
  const asked = questionsOn(role).find((question) => question.topic === "unit");
  const units = [...new Set([...usual, given.unit])].filter(Boolean).map((unit) => [unit, `in ${unit}`]);
  const column = given.value.replace(/^[-+]/, "");
  return [
    select(`${title}: unit`, [["", asked ? "which unit?" : "unit as read"], ...units], asked ? "" : given.unit,
      (unit) => unit && say("unit", role, unit)),
    checkBox("flip", given.isNegated, (flips) => say("column", role, `${flips ? "-" : "+"}${column}`), `${title}: flip the sign`),
  ];
}

function candidateWords(topic, value) {
  if (topic !== "column") return spelt(value);
  const column = state.sample.columns.find((each) => each.called === value);
  if (column) return column.name || `column ${column.number}`;
  return value.includes("{") ? `each of ${value.replace(/\{\w+\}/, "…")}` : value;
}

function roleRow(role) {
  const given = state.sample.roles[role];
  const questions = questionsOn(role);
  const asked = questions.find((question) => ABOUT_A_SOURCE.includes(question.topic));
  const wanted = { bias: "value", steps: "steps" }[asked?.topic];
  const source = state.ofSample[role] ?? (given.source === "column" ? "column" : wanted ?? given.source);
  const text = source === given.source ? spelt(given.value) : "";
  const offer = ({ topic, candidates }) =>
    candidates.slice(0, 8).map((value) => h("button", { onclick: () => say(topic, role, value) }, candidateWords(topic, value)));
  return h("div", { class: `role${questions.length ? " question" : ""}`, role: "group", "aria-label": ROLES[role][1] },
    h("b", null, ROLES[role][0]),
    h("div", { class: "controls" },
      sourceChooser(role, given, source),
      source in TYPED && textBox(`${ROLES[role][0]}: ${source}`, text, TYPED[source][1], (entered) => give(role, source, entered)),
      source === given.source && ["column", "pattern"].includes(source) && unitAndSign(role, given)),
    h("div", { class: "why" }, questions.length
      ? questions.map((question) => h("p", null, `${capitalized(question.prompt)} `, offer(question), " ", widening(question)))
      : given.why));
}

function curvesColumns(sample) {
  const roleOf = (column) =>
    Object.keys(ROLES).find((role) => sample.roles[role].source === "column" && sample.roles[role].value === column.called);
  const isPlain = (role) => MAIN_ROLES.includes(role) || questionsOn(role).length > 0;
  const others = Object.keys(ROLES).filter((role) => !isPlain(role));
  const caption = sample.curves
    ? `${counted(sample.curves, "curve")} in ${counted(sample.rows, "row")}, as now read`
    : "No curve is read yet. These are two of the columns, as they stand.";
  return [
    h("div", null,
      columnsTable(sample.columns, (column) => ROLES[roleOf(column)]?.[1]),
      Object.keys(ROLES).filter(isPlain).map(roleRow),
      sample.questions.filter((question) => !(question.name in ROLES)).map(questionCard),
      h("details", null, h("summary", null, "Source, body, gate current and capacitance"), others.map(roleRow)),
      readingOptions(sample)),
    h("div", { class: "picture" },
      sample.problem && h("p", { class: "problem" }, sample.problem),
      sample.plots.length
        ? [h("p", { class: "soft" }, caption),
          h("div", { class: "plots" }, sample.plots.map(plot))]
        : h("p", { class: "blank" }, "The curves appear here once a swept voltage and a current have their columns."),
      sample.problem && h("button", { onclick: () => say("use", "", "yes") }, "Use as curves")),
  ];
}

function noTable(sample) {
  return [
    h("div", null,
      h("p", { class: "problem" }, sample.problem || "This file is used as it is."),
      h("p", null,
        h("button", { onclick: () => say("use", "", "yes") }, "Use as curves"), " ",
        h("button", { onclick: () => say("use", "", "results") }, "Use as a tester's results")),
      readingOptions(sample)),
    h("div", null, asWritten(sample)),
  ];
}

export function columnsStep(draft) {
  const { sample, path } = state;
  if (!path) return h("p", { class: "waiting" }, "The folder has no files.");
  const sides = { curves: curvesColumns, results: resultsColumns, none: noTable }[sample?.kind];
  return h("section", { id: "columns" }, fileChooser(draft), sides && h("div", { id: sample.kind, class: "sides" }, sides(sample)));
}
