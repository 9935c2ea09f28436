// What the page knows, and its requests. The answers themselves are kept by the server.
export const state = {
  step: "files",
  path: "", // the file in view
  status: { asked: 1, drafted: 0 },
  awaited: 1, // the number of the draft that has this page's last answer
  draft: null,
  sample: null,
  mistake: "",
  waiting: 0, // requests under way
  isSaving: false,
  isCutOff: false,
  scope: "layout",
  word: "",
  ofSample: {}, // choices that are half made, and dropped with the file in view
};

let render = () => {};
let queue = Promise.resolve();

export const isDrafting = () => state.status.drafted < Math.max(state.status.asked, state.awaited);
export const onChange = (listener) => (render = listener);

export function set(changes) {
  Object.assign(state, changes);
  render();
}

export const choose = (changes) => set({ ofSample: { ...state.ofSample, ...changes } });

export async function request(address, body) {
  const change = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(address, body && { ...change, body: JSON.stringify(body) });
  if (!response.ok) throw new Error("That was refused. Open the address that reportgen printed.");
  const { result, mistake } = await response.json();
  if (mistake) throw new Error(mistake);
  return result;
}

// Runs one task at a time, so that a slow reply cannot overwrite a later one.
export function inTurn(task) {
  set({ waiting: state.waiting + 1 });
  queue = queue
    .then(task)
    .catch((error) => (state.mistake = error.message))
    .then(() => set({ waiting: state.waiting - 1 }));
  return queue;
}

async function loadSample() {
  const { path } = state;
  const isNeeded = path && ["columns", "names"].includes(state.step);
  if (isNeeded) state.sample = await request(`sample?${new URLSearchParams({ path })}`);
}

export const loadDraft = () =>
  inTurn(async () => {
    const draft = await request("draft");
    const paths = draft.groups.filter((group) => group.canOpen).flatMap((group) => group.paths);
    if (!paths.includes(state.path)) state.path = draft.questions[0]?.path ?? paths[0] ?? "";
    set({ draft });
    await loadSample();
  });

export function go(step, path = state.path) {
  if (path !== state.path) Object.assign(state, { ofSample: {}, scope: "layout", word: "" });
  if (step !== state.step) document.querySelector("main").scrollTo(0, 0);
  Object.assign(state, { step, path, mistake: "" });
  history.replaceState(null, "", `#${new URLSearchParams({ step, path })}`);
  return inTurn(loadSample);
}

export function send(action, body) {
  return inTurn(async () => {
    const { sample, asked } = await request(action, body);
    if (sample?.path === state.path) state.sample = sample;
    Object.assign(state, { mistake: "", awaited: asked });
  });
}

export const scoped = () => ({ path: state.path, scope: state.scope, word: state.word });
export const say = (topic, name, value, about = scoped()) => send("say", { topic, name, value, ...about });
export const sayOfFolder = (topic, name, value) => say(topic, name, value, {});
