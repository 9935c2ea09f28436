// Step 1: the folder's files by kind, with those left out and why.
import { warnings } from "./controls.js";
import { capitalized, counted, h } from "./dom.js";
import { go, say } from "./state.js";

const NAMED = 3;
const MOST_HEADINGS = 12;

function open(group) {
  go("columns", group.first);
  document.querySelector("main").focus();
}

function buttons(group) {
  const use = (value) => say("use", "", value, { path: group.paths[0], scope: "kind" });
  const bringBack = (value) => () => use(value).then(() => open(group));
  const look = h("button", { class: group.questions > 0 && "asks", onclick: () => open(group) },
    group.questions ? `Answer ${counted(group.questions, "question")}` : "Look");
  if (!group.canOpen) return [];
  if (["used", "beside"].includes(group.state)) return [look, h("button", { onclick: () => use("no") }, "Leave out")];
  return [
    look,
    h("button", { onclick: bringBack("yes") }, "Use as curves"),
    h("button", { onclick: bringBack("results") }, "Use as a tester's results"),
    group.hasTable && h("button", { onclick: () => use("devices") }, "Use as a table of devices"),
    group.state === "unread" && h("button", { onclick: () => use("no") }, "Leave out"),
  ];
}

function card(group) {
  const { paths, headings } = group;
  const more = (items, most) => items.length > most && h("span", { class: "soft" }, `and ${items.length - most} more`);
  const heading = (name, index) => h("code", null, name || `column ${index + 1}`);
  return h("li", { class: `group ${group.state.replace(" ", "-")}`, "aria-label": paths[0] },
    h("b", { class: "count" }, counted(paths.length, "file")),
    h("div", null,
      h("p", null, capitalized(group.what)),
      h("p", { class: "paths" }, paths.slice(0, NAMED).map((path) => h("span", null, path)), more(paths, NAMED)),
      headings.length > 0 && h("p", { class: "headings" }, headings.slice(0, MOST_HEADINGS).map(heading), more(headings, MOST_HEADINGS))),
    h("div", { class: "buttons" }, buttons(group)));
}

export function filesStep(draft) {
  const part = (title, ...states) => {
    const groups = draft.groups.filter((group) => states.includes(group.state));
    return groups.length > 0 && [h("h2", null, title), h("ul", { class: "groups" }, groups.map(card))];
  };
  return h("section", { id: "files", class: "narrow" },
    h("p", { class: "lead" }, draft.groups.length
      ? "These are the folder's files, by kind. One answer holds for all the files of a kind."
      : "The folder has no files."),
    warnings(draft),
    part("In use", "used", "beside"),
    part("Not read", "unread"),
    part("Left out", "left out"));
}
