// The controls that several steps share.
import { capitalized, counted, h, scrolling } from "./dom.js";
import { go, say, sayOfFolder, scoped, set, state } from "./state.js";

const MOST_FILES_LISTED = 500;
const TAKES_LIST = ["steps", "parting"];

// `options` are pairs of a value and its words.
export function select(label, options, value, chosen) {
  const option = ([each, words]) => h("option", { value: each, selected: each === value }, words);
  return h("select", { "aria-label": label, onchange: (event) => chosen(event.target.value) }, options.map(option));
}

export function textBox(label, value, hint, entered) {
  const onchange = (event) => event.target.value.trim() && entered(event.target.value.trim());
  return h("input", { type: "text", "aria-label": label, value, placeholder: hint, spellcheck: "false", onchange });
}

export function checkBox(words, isChecked, toggled, label) {
  const onchange = (event) => toggled(event.target.checked);
  return h("label", { class: "check" }, h("input", { type: "checkbox", "aria-label": label, checked: isChecked, onchange }), words);
}

export const field = (words, control) => h("label", { class: "field" }, h("span", null, words), control);
export const listFrom = (text) => text.split(/;|,(?!\d)|,(?=[^;]*,)/).map((item) => item.trim()).filter(Boolean);
export const spelt = (value) => (Array.isArray(value) ? value.join(", ") : value);
export const columnWords = (column) => `${column.number}${column.name ? `: ${column.name}` : ""}`;
export const groupInView = (draft) => draft.groups.find((group) => group.paths.includes(state.path));
export const setting = (key) => state.sample.settings[key]?.value ?? "";

// A long path is cut at its end, so the file's own name leads.
const nameFirst = (path) => path.replace(/^(.*)\/([^/]*)$/, "$2 (in $1)");

// Which file is in view, and which files an answer about it holds for.
export function fileChooser(draft) {
  const group = groupInView(draft);
  const groups = draft.groups.filter((each) => each === group || ["used", "unread"].includes(each.state));
  const words = (each) => `${counted(each.paths.length, "file")}: ${each.what}${each.questions ? " (asks)" : ""}`;
  const paths = [...new Set([...group.paths.slice(0, MOST_FILES_LISTED), state.path])];
  const scopes = [
    ["layout", "all files like this one"],
    ["asked", "all that are asked the same"],
    ["all", "every file in use"],
    ["word", "paths that contain…"],
    ["file", "this file only"],
  ];
  return h("div", { class: "chooser" },
    field("Kind", select("Kind of file", groups.map((each) => [each.paths[0], words(each)]), group.paths[0], (path) => go(state.step, path))),
    field("File", select("File", paths.map((path) => [path, nameFirst(path)]), state.path, (path) => go(state.step, path))),
    field("Answer for", select("Answer for", scopes, state.scope, (scope) => set({ scope }))),
    state.scope === "word" && textBox("Part of the path", state.word, "such as idvd", (word) => set({ word })),
    group.state !== "left out" && h("button", { onclick: () => say("use", "", "no", state.scope === "layout" ? { path: state.path, scope: "kind" } : scoped()) }, "Leave out"));
}

// Offers to widen the answer, where files with other columns have this question too.
export function widening({ key, alike }) {
  const words = `Answer for all ${alike} files that are asked this`;
  return alike > 0 && checkBox(words, state.scope === "asked", (isWide) => set({ scope: isWide ? "asked" : "layout" }), `${key}: answer for all that are asked`);
}

// A question with its candidates as buttons, and room for another answer.
export function questionCard({ topic, name, key, title, prompt, candidates, alike }) {
  const answer = (value) => say(topic, name, value);
  const typed = (text) => answer(TAKES_LIST.includes(topic) ? listFrom(text) : text);
  return h("div", { class: "question", role: "group", "aria-label": key },
    h("p", null, h("b", null, `${title}.`), ` ${capitalized(prompt)}`),
    candidates.map((value) => h("button", { onclick: () => answer(value) }, spelt(value) || "none")),
    textBox(`Answer for ${key}`, "", candidates.length ? "or another" : "your answer", typed),
    widening({ key, alike }));
}

export function sizeUnitCard(draft) {
  const offer = (unit) => h("button", { onclick: () => sayOfFolder("report", "size_unit", unit) }, unit);
  return draft.lacksSizeUnit && h("div", { class: "question", role: "group", "aria-label": "Unit of the sizes" },
    h("p", null, "The names give a width or a length with no unit. Which is it?"), ["um", "nm", "mm"].map(offer));
}

// The first rows, under each column's number and what it is `takenFor`.
export function columnsTable(columns, takenFor) {
  const head = (column) =>
    h("th", { scope: "col", class: takenFor(column) && "taken" },
      h("em", null, takenFor(column) || " "), h("i", null, column.number), column.name);
  const cell = (column, text) => h("td", { class: takenFor(column) && "taken" }, text);
  const depth = Math.max(...columns.map((column) => column.cells.length));
  const rows = Array.from({ length: depth }, (_, row) => h("tr", null, columns.map((each) => cell(each, each.cells[row]))));
  const ranges = columns.some((each) => each.range) && h("tr", { class: "range" }, columns.map((each) => cell(each, each.range)));
  return scrolling("The file's columns",
    h("table", { class: "columns" }, h("thead", null, h("tr", null, columns.map(head))), h("tbody", null, rows, ranges)));
}

export const warnings = (draft) => draft.warnings.slice(0, 6).map((words) => h("p", { class: "problem" }, words));
