// The frame of the set-up page: its steps, the answers so far, and Save.
import { columnsStep } from "./columns.js";
import { counted, h, update } from "./dom.js";
import { extractStep, loadFit } from "./extract.js";
import { filesStep } from "./files.js";
import { namesStep } from "./names.js";
import { go, inTurn, isDrafting, loadDraft, onChange, request, send, set, state } from "./state.js";

const STEPS = {
  files: ["Files", filesStep],
  columns: ["Columns", columnsStep],
  names: ["Names", namesStep],
  extract: ["What to extract", extractStep],
};
const [header, main, footer] = ["header", "main", "footer"].map((tag) => document.querySelector(tag));
const events = new EventSource("events");

function show(step, path) {
  go(step, path);
  if (step === "extract") loadFit();
}

function stepButtons() {
  const button = ([step, [title]], index) =>
    h("button", { "aria-current": step === state.step && "step", onclick: () => show(step) },
      h("i", null, index + 1), title);
  return [
    h("h1", null, h("b", null, "reportgen"), " ", state.draft?.folder),
    h("nav", { "aria-label": "Steps" }, Object.entries(STEPS).map(button)),
  ];
}

function progress() {
  const { stage, done, total } = state.status;
  return [
    h("progress", { "aria-label": "Progress", max: total || 1, value: total ? done : null }),
    stage ? `${stage}…` : "Reading the folder…",
  ];
}

function standing() {
  const { draft } = state;
  if (state.isCutOff) return "reportgen has stopped. Start it again: your answers are kept.";
  if (state.isSaving) return [h("progress", { "aria-label": "Progress" }), "Saving, and building the report…"];
  if (!draft || isDrafting()) return progress();
  const [first] = draft.questions;
  const count = draft.questions.length + draft.lacksSizeUnit;
  const open = () => {
    if (first) show("columns", first.path);
    else show("names");
    main.focus();
  };
  return [
    h("b", null, draft.contents ?? "No report yet"),
    count > 0 && h("button", { class: "asks", onclick: open }, `${counted(count, "question")} open`),
  ];
}

function answers() {
  const chip = (words, index) =>
    h("li", null, h("span", { title: words }, words),
      h("button", { "aria-label": `Take back: ${words}`, onclick: () => send("forget", { index, path: state.path }) }, "×"));
  const given = state.draft?.answers ?? [];
  return given.length > 0 && h("ul", { class: "answers", "aria-label": "Your answers" }, given.map(chip));
}

function save() {
  set({ isSaving: true });
  inTurn(async () => {
    try {
      await request("save", {});
    } catch (error) {
      state.isSaving = false;
      throw error;
    }
    events.close();
    location.replace("/");
  });
}

function actions() {
  const names = Object.keys(STEPS);
  const next = names[names.indexOf(state.step) + 1];
  const advance = () => {
    show(next);
    main.focus();
  };
  const canSave = state.draft?.contents && !state.isSaving;
  return [
    h("p", { class: "mistake", role: "alert" }, state.mistake),
    answers(),
    h("div", { class: "bar" },
      h("p", { role: "status" }, standing()),
      h("button", { id: "save", class: !next && "primary", disabled: !canSave, onclick: save }, "Save and see the report"),
      next && h("button", { id: "next", class: "primary", onclick: advance }, `Next: ${STEPS[next][0]}`)),
  ];
}

onChange(() => {
  const { draft, waiting } = state;
  update(header, stepButtons());
  update(main, draft ? STEPS[state.step][1](draft) : h("p", { class: "waiting" }, "Looking at every file in the folder…"));
  update(footer, actions());
  main.ariaBusy = String(!draft || waiting > 0 || isDrafting());
});

let drafted = 0;
events.onmessage = ({ data }) => {
  const status = JSON.parse(data);
  if (status.is_saved && !state.isSaving) return location.replace("/"); // in another tab
  if (status.drafted > drafted) loadDraft().then(() => state.step === "extract" && loadFit());
  drafted = status.drafted;
  set({ status, isCutOff: false });
};
events.onerror = () => set({ isCutOff: true });

const place = new URLSearchParams(location.hash.slice(1));
set({ step: Object.hasOwn(STEPS, place.get("step")) ? place.get("step") : "files", path: place.get("path") ?? "" });
