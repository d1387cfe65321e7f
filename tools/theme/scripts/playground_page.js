// Stands in for a kernel: it gives the playground's front end a model, which a worker answers.

import frontEnd, { QUESTION, wantedInPlaceOf } from "./playground.js";
import files from "./python_files.js";

const el = document.querySelector(".playground");
const state = JSON.parse(el.dataset.state);
const events = new EventTarget();
const question = () => QUESTION.map((name) => state[name]);
let worker, waiting, failed, saving;

const model = {
  start: { ...state },
  get: (name) => state[name],
  set(name, value) {
    state[name] = value;
    events.dispatchEvent(new Event(`change:${name}`));
  },
  on: (change, listener) => events.addEventListener(change, listener),
  save_changes() {
    if (!failed) ask();
    clearTimeout(saving); // browsers limit how often the address may change
    saving = setTimeout(() => history.replaceState(null, "", model.link()), 300);
  },
  link: () =>
    `${location.origin}${location.pathname}?methods=${state.methods}` +
    `${state.cap === null ? "" : `&cap=${state.cap}`}&sharing=${state.sharing}` +
    state.ellipses.map((row) => `&ellipse=${String(row).replaceAll("+", "")}`).join(""),
};

function fail(reason) {
  console.warn(reason);
  worker?.terminate();
  [worker, waiting, failed] = [null, false, true];
  model.set("status", "Python failed to load or run. Touch the figure to try again.");
}

/** One question at a time: edits made meanwhile become a single next question. */
function ask() {
  if (waiting) return;
  if (!worker) {
    model.set("status", `Loading Python (${files.megabytes} MB). You can go on dragging.`);
    worker = new Worker(new URL("playground_worker.js", import.meta.url), { type: "module" });
    worker.onerror = fail;
    worker.onmessage = ({ data: { answer, failure } }) => {
      if (failure) return fail(failure);
      waiting = false;
      model.set("answer", answer);
      model.set("status", "Python is running in your browser.");
      if (JSON.stringify(answer.question) !== JSON.stringify(question())) ask();
    };
  }
  [waiting, failed] = [true, false];
  worker.postMessage({ files, question: question() });
}

function followLink() {
  const given = new URLSearchParams(location.search);
  if (!["ellipse", "methods", "cap", "sharing"].some((name) => given.has(name))) return;
  const number = (text) => (text.trim() ? +text : NaN);
  const linked = given.getAll("ellipse").map((row) => row.split(",").map(number));
  const rows = linked.length ? linked : state.ellipses;
  const [cap, sharing] = ["cap", "sharing"].map((name) =>
    given.has(name) ? number(given.get(name)) : state[name],
  );
  const areFractions = [cap ?? 0, sharing].every((value) => value >= 0 && value <= 1);
  const methods = given.get("methods")?.split(",").filter(Boolean) ?? state.methods;
  const isEllipse = (row) => row.length === 5 && !row.some(wantedInPlaceOf);
  const isOffered = (name) => state.looks.some(({ method }) => method === name);
  if (rows.length > state.most || !rows.every(isEllipse) || !methods.every(isOffered) || !areFractions) {
    state.status = "This link is damaged, so these are the usual ellipses. Ask for it again.";
    return;
  }
  Object.assign(state, { ellipses: rows, methods, cap, sharing });
  ask();
}

state.status = "These results are stored. Touch the figure to start Python in your browser.";
followLink();
el.replaceChildren();
frontEnd.render({ model, el });
for (const touch of ["pointerdown", "keydown"]) {
  el.addEventListener(touch, ({ key }) => worker || key === "Tab" || ask());
}
