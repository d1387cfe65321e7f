// The form's fields and buttons. form.py does the work, and says what to show.

const PIECE = 4e6; // bytes: Jupyter drops a message over 10 MiB

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const spaced = (name) => name.replaceAll("_", " ");
const button = (text, onclick) => make("button", { type: "button", onclick }, text);

function makeField(field, value) {
  let input = make("input", { placeholder: field.hint, value: value ?? "", spellcheck: false });
  if (field.switch) input = make("input", { type: "checkbox", checked: Boolean(value) });
  if (field.choices.length) {
    const choices = field.start ? field.choices : ["", ...field.choices];
    input = make("select", {}, ...choices.map((choice) => new Option(choice, choice)));
    input.value = value ?? field.start ?? "";
  }
  input.setAttribute("aria-label", spaced(field.name));
  const help = make("small", {}, field.help);
  return { ...field, input, row: make("label", {}, make("span", {}, spaced(field.name)), input, help) };
}

function render({ model, el }) {
  const fields = model.get("fields").map((f) => makeField(f, model.get("values")[f.name]));
  const method = fields.find((field) => field.name === "method").input;
  const applies = (field) =>
    model.get("is_budget")
      ? field.for_budgets
      : !field.methods.length || field.methods.includes(method.value);
  const valueOf = ({ input }) => (input.type === "checkbox" ? input.checked : input.value.trim());
  // A field left at its default says nothing, so that a calibration can bring its own method.
  const isStated = (field) => applies(field) && valueOf(field) && valueOf(field) !== field.start;
  const values = () => Object.fromEntries(fields.filter(isStated).map((f) => [f.name, valueOf(f)]));
  const ask = (what, details = {}, buffers = []) =>
    model.send({ do: what, values: values(), ...details }, undefined, buffers);

  let turn = 0; // a later choice ends the sending of an earlier one
  function nextFile() {
    const left = model.get("loaded") ? fields.filter((f) => f.of_one_file && valueOf(f)) : [];
    for (const { input } of left) Object.assign(input, { value: "", checked: false });
    const names = left.map((field) => spaced(field.name)).join(", ");
    cleared.textContent = names && `Cleared, as they were for the last file: ${names}.`;
    return ++turn;
  }

  async function send(files) {
    const starts = await Promise.all(files.map((file) => file.slice(0, 1e4).text().catch(() => "")));
    const calibrations = files.filter((_, i) => starts[i].includes('"ellcomb calibration"'));
    const hasFixes = calibrations.length < files.length;
    const mine = hasFixes ? nextFile() : ++turn;
    if (hasFixes) path.value = "";
    if (calibrations.length) {
      const { input, row } = fields.find((field) => field.name === "calibration");
      input.value = calibrations.at(-1).name;
      row.closest("details")?.setAttribute("open", "");
    }
    ask("files", { sizes: files.map((file) => [file.name, file.size]) });
    if (files.some((file) => file.size > model.get("most_bytes"))) return;
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size; start += PIECE) {
        const piece = await file.slice(start, start + PIECE).arrayBuffer().catch(() => null);
        if (mine !== turn) return;
        if (!piece) {
          cleared.textContent = `The browser cannot read ${file.name}. Choose it again.`;
          return ask("files", { sizes: [] }), ask("stop");
        }
        ask("piece", { file: index }, [piece]);
      }
    }
    ask("arrived");
  }

  const chooser = make("input", { type: "file", multiple: true, hidden: true });
  chooser.onchange = () => {
    if (chooser.files.length) send([...chooser.files]);
    chooser.value = ""; // so that the same file can be chosen again
  };
  const path = make("input", { placeholder: "or type a path, and press Enter", ariaLabel: "path" });
  path.onchange = () => {
    if (!path.value.trim()) return;
    nextFile();
    ask("path", { path: path.value.trim() });
  };
  const [csv, geojson, contributions] = ["csv", "geojson", "contributions.csv"].map((ending) =>
    button(`Download result.${ending}`, () => ask("download", { ending })),
  );
  const again = button("Combine again", () => ask("again"));
  const stop = button("Stop", () => (turn++, ask("stop")));
  const [loaded, cleared, busy] = [make("b"), make("p"), make("span")];
  const status = make("p", { role: "status" }, make("progress"), busy, stop);
  const fault = make("p", { role: "alert", className: "ecf-fault" });
  const picture = make("img", { alt: "The fixes, and the result's ellipse." });
  const table = make("div");
  const result = make("div", { className: "ecf-result" }, table, picture);

  const [first, ...sections] = [...new Set(fields.map((field) => field.section))].map((name) => {
    const rows = fields.filter((field) => field.section === name).map((field) => field.row);
    const grid = make("div", { className: "ecf-fields" }, ...rows);
    return name ? make("details", {}, make("summary", {}, name), grid) : grid;
  });

  function showFields() {
    for (const field of fields) field.row.hidden = !applies(field);
  }
  for (const { input } of fields) input.onchange = () => (showFields(), ask("run"));

  function showState() {
    const [name, doing] = [model.get("loaded"), model.get("busy")];
    loaded.textContent = name || "No file yet";
    // They stay on through a refusal: a click may be what commits the option that answers it.
    csv.disabled = contributions.disabled = again.disabled = !name;
    busy.textContent = doing && `${doing}…`;
    status.style.visibility = doing ? "visible" : "hidden";
    result.ariaBusy = Boolean(doing);
  }

  function showView() {
    const view = model.get("view");
    fault.textContent = view.fault ?? "";
    table.innerHTML = view.html ?? ""; // the kernel has escaped users' text
    picture.hidden = !view.picture;
    if (view.picture) picture.src = `data:image/png;base64,${view.picture}`;
    geojson.disabled = !view.on_earth;
    for (const { name, row } of fields) {
      const named = row.classList.toggle("ecf-named", Boolean(view.named?.includes(name)));
      if (named) row.closest("details")?.setAttribute("open", "");
    }
  }

  function save({ name }, [content]) {
    const href = URL.createObjectURL(new Blob([content]));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60e3);
  }

  // An answer can open a section or hide fields. During a click, that would move its target.
  let isPressed = false;
  function show() {
    if (!isPressed) showFields(), showState(), showView();
  }
  function press() {
    isPressed = true;
    const released = new AbortController();
    // A dialogue can keep the release to itself, so a later move or key counts as one too.
    for (const type of ["pointerup", "pointercancel", "pointermove", "keydown"]) {
      const release = ({ buttons }) => {
        if (buttons) return;
        released.abort();
        setTimeout(() => ((isPressed = false), show()));
      };
      addEventListener(type, release, { capture: true, signal: released.signal });
    }
  }

  model.on("change:loaded change:busy change:view change:is_budget", show);
  model.on("msg:custom", save);
  const row = (...children) => make("div", { className: "ecf-row" }, ...children);
  const top = row(button("Upload", () => chooser.click()), chooser, path, loaded);
  const buttons = row(csv, geojson, contributions, again);
  const messages = make("div", { className: "ecf-messages" }, fault, cleared);
  const advice = "The kernel has restarted. Run this cell again to use the form.";
  const dead = make("p", { className: "ecf-dead" }, advice);
  const parts = [dead, top, buttons, status, messages, first, ...sections, result];
  // The last two classes keep the formula renderer away from dollar signs in users' names.
  const form = make("div", { className: "ecf tex2jax_ignore mathjax_ignore" }, ...parts);
  form.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take Enter, and letters
  form.onkeydown = ({ key, target }) => {
    if (key === "Enter" && target.type === "text") target.blur(), target.focus(); // commits it
  };
  form.onpointerdown = ({ target }) => target.tagName === "SELECT" || press();
  el.append(form);
  show();
}

export default { render };
