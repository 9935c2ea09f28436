// Step 4: what is extracted, with the first values and the fit behind each.
import { checkBox, field, textBox, warnings } from "./controls.js";
import { capitalized, h, scrolling, table } from "./dom.js";
import { plot } from "./plot.js";
import { inTurn, request, sayOfFolder, state } from "./state.js";

const FACTS = { tox: "Oxide thickness", w: "Width", l: "Length", temperature: "Temperature" };
const shown = { name: "", row: 0, panels: [] };

function parameterInView() {
  const parameters = state.draft?.parameters ?? [];
  return parameters.find((each) => each.name === shown.name) ?? parameters[0];
}

export function loadFit(changes = {}) {
  Object.assign(shown, changes);
  return inTurn(async () => {
    const parameter = parameterInView();
    if (shown.row >= parameter?.values.length) shown.row = 0;
    const query = parameter?.values.length && new URLSearchParams({ of: parameter.name, row: shown.row });
    shown.panels = query ? await request(`fit?${query}`) : [];
  });
}

function parameterRow(parameter) {
  const { name, title, bias, dropped, statuses } = parameter;
  const wanted = (isWanted) => sayOfFolder("parameter", name, isWanted ? "yes" : "no");
  const pill = ([status, count]) => h("span", { class: `pill ${status}` }, `${count} ${status}`);
  return h("li", null,
    checkBox("", !dropped, wanted, `Extract ${name}`),
    h("button", { "aria-pressed": String(parameter === parameterInView()), onclick: () => loadFit({ name, row: 0 }) },
      h("b", null, name), h("span", null, capitalized(title || parameter.method), bias && h("small", null, ` at ${bias}`)),
      h("span", null, dropped && !statuses.length ? h("small", null, dropped) : statuses.map(pill))));
}

function values({ name, values }) {
  const row = ({ device, number, status, reason }, index) =>
    h("tr", { class: index === shown.row && "taken" },
      h("td", null, h("button", { class: "link", onclick: () => loadFit({ row: index }) }, device)),
      h("td", { class: "number" }, number),
      h("td", null, h("span", { class: `pill ${status}` }, status), ` ${reason}`));
  const head = h("tr", null, ["Device", name, "Status"].map((words) => h("th", { scope: "col" }, words)));
  return values.length > 0 && scrolling("First values", h("table", null, h("thead", null, head), h("tbody", null, values.map(row))));
}

export function extractStep(draft) {
  const parameter = parameterInView();
  const fact = ({ name, hint, value }) =>
    field(FACTS[name], textBox(FACTS[name], value, hint.match(/like [^.]*/)[0], (text) => sayOfFolder("fact", name, text)));
  return h("section", { id: "extract", class: "sides" },
    h("div", null,
      field("Title", textBox("Title", draft.title, "", (title) => sayOfFolder("report", "title", title))),
      draft.facts.length > 0 && [
        h("h2", null, "What no file says"),
        h("p", { class: "soft" }, "Give what holds for every device. Mobility needs all three sizes, and 300 K is assumed."),
        h("div", { class: "fields quarters" }, draft.facts.map(fact)),
      ],
      draft.parameters.length > 0 && [h("h2", null, "Parameters"), h("ul", { class: "parameters" }, draft.parameters.map(parameterRow))],
      draft.remarks.map((remark) => h("p", { class: "soft" }, remark)),
      warnings(draft),
      h("details", { open: !parameter }, h("summary", null, `What Save writes to ${draft.study}`), scrolling("The study", h("pre", null, draft.text)))),
    h("div", null,
      draft.tests.length > 0 && [h("h2", null, "Tests and their limits"), table(["Test", "Unit", "Min", "Max"], draft.tests, "Tests")],
      parameter && [h("div", { class: "plots" }, shown.panels.slice(0, 2).map(plot)), values(parameter)]));
}
