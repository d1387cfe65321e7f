// The playground's front end, for anywidget and for the site. It draws and edits ellipses; every
// result comes from Python. A row is [east, north, semi-axis, semi-axis, azimuth of the first].

const FIELDS = ["east", "north", "semi-axis a", "semi-axis b", "azimuth of a"];
export const QUESTION = ["ellipses", "methods", "cap", "sharing"];
const DEGREE = Math.PI / 180;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const FRAME = `
  <p class="ecp-dead">The kernel has restarted. Run this cell again to use the playground.</p>
  <div class="ecp-figure">
    <svg class="ecp-plane" role="group" aria-label="The 95% ellipses. East is right, north is up.">
      <g class="ecp-grid" aria-hidden="true"></g><g class="ecp-bodies"></g>
      <g class="ecp-outlines ecp-answer"></g><g class="ecp-handles"></g>
    </svg>
    <p class="ecp-status" role="status"></p>
  </div>
  <div class="ecp-side">
    <table class="ecp-results">
      <thead><tr><th>95% result<th>east<th>north<th>semi-major<th>semi-minor<th>azimuth</thead>
      <tbody></tbody>
    </table>
    <label class="ecp-slider ecp-cap"><span>Cap on r, for bounded, conservative and max_entropy</span>
      <input type="range" max="1.05" step="0.05"><output></output></label>
    <svg class="ecp-curve ecp-answer" role="img"></svg>
    <ul class="ecp-notes ecp-answer"></ul>
  </div>
  <div class="ecp-editor">
    <label class="ecp-slider ecp-sharing"><span>Real sharing: the part of each error that is common</span>
      <input type="range" max="1" step="0.05"><output></output></label>
    <div class="ecp-trials ecp-answer"></div>
    <p class="ecp-help">Each dot is a simulated result, about the truth at the cross. Its own ellipse
      holds the truth if the dot is inside the one drawn here. An honest method holds 95%.</p>
  </div>
  <div class="ecp-editor">
    <div class="ecp-scroller"><table class="ecp-inputs">
      <thead><tr><th>95% input${FIELDS.map((name) => `<th>${name}`).join("")}<td></thead>
      <tbody></tbody>
    </table></div>
    <div class="ecp-buttons"></div>
    <p class="ecp-fault" role="alert"></p>
    <p class="ecp-help">Drag a numbered centre, or the tip of an axis. By keyboard, Tab reaches each:
      the arrows move a centre, and turn or stretch an axis. Shift takes longer steps.</p>
    <details><summary>The Python for this picture</summary>
      <pre class="ecp-code ecp-answer" tabindex="0"></pre>
    </details>
  </div>`;

function set(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function filled(node, attributes = {}, ...children) {
  set(node, attributes).append(...children);
  return node;
}

const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);
const svg = (tag, ...rest) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);
const button = (text, onclick, attributes) =>
  Object.assign(html("button", { type: "button", ...attributes }, text), { onclick });

const powerOfTen = (value) => 10 ** Math.floor(Math.log10(value));
const rounded = (value, step) => Number((Math.round(value / step) * step).toPrecision(15));

/** As text, to about `digits` figures of `size`. */
function figure(value, size, digits = 3) {
  const decimals = digits - 1 - Math.floor(Math.log10(size));
  if (decimals > 9 || size >= 1e9) return String(rounded(value, 10 ** -decimals));
  return value.toFixed(Math.max(decimals, 0)).replace(/^-(?=[0.]+$)/, "");
}

/** The number that the text plainly means, or NaN. An angle may have degrees and minutes. */
function typedNumber(typed, isAngle) {
  const text = typed.trim().replace(/[−‒–—]/g, "-");
  const plain = (digits) => {
    const couldBeThousands = /^[-+]?[1-9]\d{0,2},\d{3}$/.test(digits);
    const isNumber = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(digits);
    return isNumber && !couldBeThousands ? Number(digits.replace(",", ".")) : NaN;
  };
  const fraction = text.match(/^([^/]+)\/([^/]+)$/);
  if (fraction) return plain(fraction[1].trim()) / plain(fraction[2].trim());
  const angle = text.match(/^(-?)([\d.,]+)[°º] *(?:([\d.,]+)(?:['′’] *(?:([\d.,]+)["″”]?)?)?)?$/);
  if (!(isAngle && angle)) return plain(text);
  const [degrees, minutes, seconds] = angle.slice(2).map((digits) => plain(digits ?? "0"));
  if (Math.max(minutes, seconds) >= 60) return NaN;
  return (angle[1] ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

/** What this column of a row takes, if the value is not such; or else nothing. */
export function wantedInPlaceOf(value, column) {
  const isAxis = column === 2 || column === 3;
  if (Number.isNaN(value)) return "a number such as 7.5 or 1500, with no unit or thousands mark";
  if (isAxis && !(value > 0)) return "a length above zero";
  if (Math.abs(value) > 1e15 || (isAxis && value < 1e-15)) return "a size from 1e-15 to 1e15";
  return "";
}

/** Where the handle lies: the centre is part 0, and the tips of the axes are 1 and 2. */
function handlePlace([east, north, a, b, azimuth], part) {
  const [length, angle] = [[0, a, b][part], (azimuth - 90 * (part - 1)) * DEGREE];
  return [east + length * Math.sin(angle), north + length * Math.cos(angle)];
}

/** The square of the plane that is in view, and its place in pixels. */
class View {
  pixels = 400;

  /** Hold still, unless something has left the view or all has shrunk. */
  fit(rows) {
    const [across, up] = [0, 1].map((axis) => {
      const ends = rows.flatMap((row) => {
        const reach = Math.hypot(...[1, 2].map((part) => handlePlace(row, part)[axis] - row[axis]));
        return [row[axis] - reach, row[axis] + reach];
      });
      return [Math.min(...ends), Math.max(...ends)];
    });
    const span = Math.max(across[1] - across[0], up[1] - up[0]);
    const inView = [across, up].every((ends, axis) =>
      ends.every((end) => Math.abs(end - this.centre?.[axis]) < 0.49 * this.span),
    );
    if (inView && span > 0.3 * this.span) return;
    this.centre = [across, up].map(([low, high]) => (low + high) / 2);
    this.span = 1.35 * span;
  }

  get unit() {
    return this.span / this.pixels;
  }

  /** The round number nearest under one pixel, to which drags snap. */
  get step() {
    return powerOfTen(this.unit * 2);
  }

  place([east, north]) {
    const [x, y] = [east - this.centre[0], this.centre[1] - north];
    return [x / this.unit + this.pixels / 2, y / this.unit + this.pixels / 2];
  }

  outline(row) {
    const transform = `translate(${this.place(row)}) rotate(${row[4]})`;
    return { rx: row[3] / this.unit, ry: row[2] / this.unit, transform };
  }

  grid() {
    const power = powerOfTen(this.span / 6);
    const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= this.span / 6);
    const side = this.pixels;
    const marks = [0, 1].flatMap((axis) =>
      [-3, -2, -1, 0, 1, 2, 3].flatMap((count) => {
        const value = rounded(this.centre[axis] + count * gap, gap);
        const at = this.place([value, value])[axis];
        const line = svg("path", { d: axis ? `M0 ${at}H${side}` : `M${at} 0V${side}` });
        const where = axis ? { x: 4, y: at - 3 } : { x: at + 3, y: side - 5 };
        return at > 36 && at < side - 60 ? [line, svg("text", where, String(value))] : [line];
      }),
    );
    const east = svg("text", { x: side - 4, y: side - 5, "text-anchor": "end" }, "east");
    return [...marks, east, svg("text", { x: 4, y: 14 }, "north")];
  }
}

function drawCurve(box, curve, cap) {
  box.style.display = curve ? "" : "none";
  if (!curve) return;
  const [peak, rMax] = [curve.peak.toPrecision(3), `r_max = ${curve.r_max.toFixed(3)}`];
  const [width, left, top, floor] = [box.clientWidth || 320, 10 + 8 * peak.length, 40, 150];
  const x = (r) => left + ((r + 1) / 2) * (width - left - 12);
  const y = (share) => floor - share * (floor - top);
  const text = (words, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor }, words);
  set(box, { "aria-label": `|P| against r. It peaks at ${peak}, where ${rMax}.` });
  box.replaceChildren(
    text("The pair's |P| against their correlation r", 1, 12, "start"),
    svg("path", { class: "ecp-capped", d: cap ? `M${x(0)} ${top}H${x(cap)}V${floor}H${x(0)}` : "" }),
    svg("path", { class: "ecp-axis", d: `M${left} ${top}V${floor}H${x(1)}` }),
    svg("polyline", { points: curve.points.map(([r, share]) => [x(r), y(share)]).join(" ") }),
    svg("path", { class: "ecp-peak", d: `M${x(curve.r_max)} ${floor}V${top}` }),
    svg("circle", { cx: x(curve.r_max), cy: top, r: 3.5 }),
    text(rMax, Math.min(x(curve.r_max) + 42, width), top - 9, "end"),
    text(peak, left - 5, top + 4, "end"),
    text("0", left - 5, floor + 4, "end"),
    ...[-1, -0.5, 0, 0.5, 1].map((r) => text(String(r), x(r), floor + 16, "middle")),
  );
}

/** For each method, its simulated results and its ellipse about the truth, all at one scale. */
function trialPanels(results, stroke) {
  const lengths = results.flatMap(({ row, misses }) => [row[2], ...misses.flat().map(Math.abs)]);
  const scale = 58 / Math.max(...lengths);
  return results.map(({ method, row: [, , a, b, azimuth], coverage, misses }) => {
    const [sin, cos] = [Math.sin(azimuth * DEGREE), Math.cos(azimuth * DEGREE)];
    const isHeld = ([x, y]) => Math.hypot((x * sin + y * cos) / a, (x * cos - y * sin) / b) <= 1;
    const dots = (held) => {
      const chosen = misses.filter((miss) => isHeld(miss) === held);
      const d = chosen.map(([x, y]) => `M${x * scale} ${-y * scale}h0`).join("");
      return svg("path", { class: held ? "ecp-held" : "ecp-missed", d });
    };
    const outline = { rx: b * scale, ry: a * scale, transform: `rotate(${azimuth})` };
    const picture = svg(
      "svg",
      { viewBox: "-62 -62 124 124", "aria-hidden": true },
      dots(true),
      dots(false),
      svg("ellipse", { ...outline, ...stroke(method) }),
      svg("path", { class: "ecp-truth", d: "M-5 0H5M0 -5V5" }),
    );
    const caption = `${method} holds ${(100 * coverage).toFixed(coverage > 0.99 ? 1 : 0)}%`;
    return html("div", { "data-trial": method }, picture, html("p", {}, caption));
  });
}

function render({ model, el }) {
  const root = html("div", { class: "ecp", "data-lm-suppress-shortcuts": "true" });
  root.innerHTML = FRAME;
  el.append(root);
  const part = (name) => root.querySelector(`.ecp-${name}`);
  const view = new View();
  const start = model.start ?? Object.fromEntries(QUESTION.map((name) => [name, model.get(name)]));
  const rows = () => model.get("ellipses");
  const looks = new Map(model.get("looks").map((look) => [look.method, look]));
  let [dragging, justRemoved, editors, history] = [false, false, [], []];

  /** Say what is wrong beside the field itself, since a phone shows little else while one types. */
  function showFault(words = "", field = null) {
    const fault = part("fault");
    fault.textContent = words;
    if (!words) return;
    const [place, box] = [field, fault.parentNode].map((node) => node.getBoundingClientRect());
    const fitsAbove = place.top > fault.offsetHeight + 70;
    const top = fitsAbove ? place.top - fault.offsetHeight - 4 : place.bottom + 4;
    fault.style.top = `${top - box.top}px`;
  }

  function send(name, value) {
    showFault();
    model.set(name, value);
    model.save_changes();
  }

  const isNow = (ellipses) => JSON.stringify(ellipses) === JSON.stringify(rows());
  const remember = () => history.push(rows());

  function replaceAll(ellipses) {
    remember();
    send("ellipses", ellipses);
  }

  const edit = (index, row) => send("ellipses", rows().with(index, row));

  function stroke(method) {
    const { colour, dashes } = looks.get(method);
    return { style: `--colour: ${colour}`, "stroke-dasharray": dashes.map((d) => 2 * d).join(" ") };
  }

  /** The row once its handle has gone this many pixels right and down. */
  function dragged(row, handle, right, down) {
    const [x, y] = handlePlace(row, handle);
    const to = [x + right * view.unit, y - down * view.unit];
    if (!handle) return [...to.map((value) => rounded(value, view.step)), ...row.slice(2)];
    const [east, north] = [to[0] - row[0], to[1] - row[1]];
    const azimuth = Math.round(Math.atan2(east, north) / DEGREE) + 90 * (handle - 1);
    return reshaped(row, handle, Math.hypot(east, north), azimuth);
  }

  function reshaped(row, handle, length, azimuth) {
    const snapped = rounded(Math.max(length, view.step), view.step);
    return row.with(handle + 1, snapped).with(4, (azimuth + 720) % 360);
  }

  function letDrag(node, index, handle) {
    node.onpointerdown = (down) => {
      // A finger on an ellipse's body scrolls the page.
      if (down.button || (down.pointerType === "touch" && node.tagName === "ellipse")) return;
      const row = rows()[index];
      remember();
      dragging = true;
      node.setPointerCapture(down.pointerId);
      node.onpointermove = (move) => {
        const [right, lower] = [move.pageX - down.pageX, move.pageY - down.pageY];
        if (right || lower || rows()[index] !== row) edit(index, dragged(row, handle, right, lower));
      };
      node.onlostpointercapture = () => {
        [dragging, node.onpointermove] = [false, null];
        draw();
      };
    };
    return node;
  }

  function newHandle(index, handle) {
    const name = `Ellipse ${index + 1}, ${["centre", "tip of axis a", "tip of axis b"][handle]}`;
    const node = svg(
      "g",
      { class: "ecp-handle", tabindex: 0, role: "application", "aria-label": name },
      svg("circle", { class: "ecp-reach", r: 16 }),
      svg("circle", { r: handle ? 5 : 10 }),
      svg("text", { y: 4 }, handle ? "" : String(index + 1)),
    );
    node.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    node.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      event.stopPropagation();
      if (!event.repeat) remember();
      const [right, up] = ARROWS[event.key].map((way) => way * (event.shiftKey ? 5 : 1));
      const [row, stride] = [rows()[index], 5 * view.unit];
      const [length, azimuth] = [row[handle + 1] + up * stride, row[4] + 3 * right];
      if (handle) edit(index, reshaped(row, handle, length, azimuth));
      else edit(index, dragged(row, 0, 5 * right, -5 * up));
    };
    return letDrag(node, index, handle);
  }

  function newField(index, column) {
    const name = `Ellipse ${index + 1}, ${FIELDS[column]}`;
    // A field of type number would drop what it does not know, and read 7,5 as 75.
    const field = html("input", { type: "text", autocomplete: "off", "aria-label": name });
    let before;
    field.onfocus = () => {
      showFault();
      remember();
      before = rows()[index][column];
    };
    field.oninput = () => {
      const value = typedNumber(field.value, column === 4);
      const wanted = wantedInPlaceOf(value, column);
      const fault = `${name}: type ${wanted}, not “${field.value.slice(0, 20)}”. It stays ${before}.`;
      set(field, { "aria-invalid": Boolean(wanted) });
      // What was valid on the way here, as 1 is on the way to 1x, was never meant.
      edit(index, rows()[index].with(column, wanted ? before : value));
      if (wanted) showFault(fault, field);
    };
    field.onblur = () => {
      set(field, { "aria-invalid": false });
      queueMicrotask(draw); // a field also loses the focus while its row is being replaced
    };
    return field;
  }

  function newEditor(index) {
    const remove = () => {
      replaceAll(rows().toSpliced(index, 1));
      justRemoved = true;
      add.focus();
    };
    const fields = FIELDS.map((_, column) => newField(index, column));
    const cross = button("×", remove, { "aria-label": `Remove ellipse ${index + 1}` });
    cross.disabled = rows().length === 1;
    const cells = [...fields, cross].map((control) => html("td", {}, control));
    return {
      fields,
      line: html("tr", {}, html("th", { scope: "row" }, String(index + 1)), ...cells),
      body: letDrag(svg("ellipse"), index, 0),
      spokes: svg("polyline"),
      handles: [0, 1, 2].map((handle) => newHandle(index, handle)),
    };
  }

  function drawInputs() {
    // Controls are made again only when their number changes, so that they keep the focus.
    if (editors.length !== rows().length) {
      editors = rows().map((_, index) => newEditor(index));
      part("inputs").tBodies[0].replaceChildren(...editors.map(({ line }) => line));
      part("bodies").replaceChildren(...editors.flatMap(({ body, spokes }) => [body, spokes]));
      part("handles").replaceChildren(...editors.flatMap(({ handles }) => handles));
    }
    rows().forEach((row, index) => {
      const { fields, body, spokes, handles } = editors[index];
      const places = handles.map((_, handle) => view.place(handlePlace(row, handle)));
      set(body, view.outline(row));
      set(spokes, { points: [places[1], places[0], places[2]].join(" ") });
      handles.forEach((node, handle) => set(node, { transform: `translate(${places[handle]})` }));
      fields.forEach((field, column) => {
        const size = column < 4 ? Math.min(row[2], row[3]) : 100;
        const isShort = String(row[column]).length <= 12;
        const shown = isShort ? row[column] : rounded(row[column], powerOfTen(size) / 1e4);
        if (!field.matches(":focus")) field.value = shown;
        field.style.minWidth = `calc(${Math.min(field.value.length, 20)}ch + 10px)`;
      });
    });
    add.disabled = rows().length >= model.get("most");
    undo.disabled = history.every(isNow);
  }

  const methodLines = [...looks.keys()].map((method) => {
    const tick = html("input", { type: "checkbox" });
    tick.onchange = () =>
      send("methods", methodLines.filter(({ tick }) => tick.checked).map(({ method }) => method));
    const key = svg("svg", { class: "ecp-key" }, svg("path", { d: "M0 5H26", ...stroke(method) }));
    const cells = FIELDS.map(() => html("td", { class: "ecp-answer" }));
    const name = html("th", { scope: "row" }, html("label", {}, tick, key, method));
    part("results").tBodies[0].append(html("tr", { "data-method": method }, name, ...cells));
    return { method, tick, cells };
  });

  // The cap's slider has one stop past 1, which stands for no cap.
  const sliders = ["cap", "sharing"].map((name) => {
    const [input, output] = part(name).querySelectorAll("input, output");
    input.oninput = () => send(name, input.valueAsNumber > 1 ? null : input.valueAsNumber);
    return () => {
      const value = model.get(name);
      input.value = value ?? input.max;
      output.textContent = input.ariaValueText = value ?? "none";
    };
  });

  function drawAnswer({ results, curve, code }) {
    const drawn = results.filter(({ row }) => row);
    part("outlines").replaceChildren(
      ...drawn.flatMap(({ method, row }) => {
        const [cx, cy] = view.place(row);
        const look = stroke(method);
        const dot = svg("circle", { cx, cy, r: 3, style: look.style });
        return [svg("ellipse", { ...view.outline(row), ...look, "data-method": method }), dot];
      }),
    );
    for (const { method, tick, cells } of methodLines) {
      const row = drawn.find((result) => result.method === method)?.row;
      tick.checked = model.get("methods").includes(method);
      cells.forEach((cell, column) => {
        cell.textContent = row ? figure(row[column], column < 4 ? row[3] : 10) : "";
      });
      if (row && row[2] < 1.000001 * row[3]) cells[4].textContent = "round";
    }
    const said = Map.groupBy(
      results.flatMap(({ method, notes }) => notes.map((note) => ({ method, note }))),
      ({ note }) => note,
    );
    part("notes").replaceChildren(
      ...[...said].map(([note, by]) => {
        const who = by.length === results.length ? "" : `${by.map((b) => b.method).join(", ")}: `;
        const words = note.split("`").map((text, i) => (i % 2 ? html("code", {}, text) : text));
        return html("li", {}, who, ...words);
      }),
    );
    part("code").textContent = code;
    drawCurve(part("curve"), curve, model.get("cap"));
    part("trials").replaceChildren(...trialPanels(drawn, stroke));
  }

  function draw() {
    const answer = model.get("answer");
    const question = QUESTION.map((name) => model.get(name));
    const stale = JSON.stringify(answer.question) !== JSON.stringify(question);
    view.pixels = part("plane").clientWidth || view.pixels;
    const results = stale ? [] : answer.results.flatMap(({ row }) => (row ? [row] : []));
    if (!dragging) view.fit([...rows(), ...results]);
    part("grid").replaceChildren(...view.grid());
    drawInputs();
    for (const drawSlider of sliders) drawSlider();
    drawAnswer(answer);
    root.dataset.stale = stale;
    copy.disabled = stale;
    // The site says here how its Python is doing. A kernel has nothing to say.
    const status = [model.get("status"), stale && "The faded results are out of date."];
    const words = status.filter(Boolean).join(" ");
    if (part("status").textContent !== words) part("status").textContent = words;
  }

  function copier(label, text) {
    const node = button(label, async () => {
      try {
        await navigator.clipboard.writeText(text());
        node.textContent = "Copied";
        setTimeout(() => (node.textContent = label), 1500);
      } catch {
        prompt("Copy this:", text());
      }
    });
    return node;
  }

  const add = button("Add an ellipse", () => {
    // Each new one lies a golden angle further round, so that none hides another.
    const [turn, size] = [(137 * rows().length) % 360, view.span];
    const centre = handlePlace([...view.centre, size / 5, 0, turn], 1);
    const row = [...centre, size / 4, size / 9].map((value) => rounded(value, view.step));
    replaceAll([...rows(), [...row, (turn + 70) % 180]]);
  });
  const undo = button("Undo", () => {
    while (isNow(history.at(-1))) history.pop();
    send("ellipses", history.pop());
  });
  // A removal moves the next row's cross, or a button, under the second half of a double click.
  const ignoreSecondClick = (click) => {
    if (justRemoved && click.detail > 1) click.stopPropagation();
    else justRemoved = false;
  };
  root.addEventListener("click", ignoreSecondClick, true);
  root.addEventListener("pointerdown", () => showFault(), true);
  const restart = button("Start again", () => {
    remember();
    for (const name of QUESTION) send(name, start[name]);
  });
  const copy = copier("Copy the Python", () => model.get("answer").code);
  part("buttons").append(add, undo, restart, copy);
  if (model.link) part("buttons").append(copier("Copy a link", model.link));

  const changes = [...QUESTION, "answer", "status"].map((name) => `change:${name}`);
  for (const change of changes) model.on(change, draw);
  const resizing = new ResizeObserver(draw);
  resizing.observe(part("plane"));
  draw();
  return () => {
    resizing.disconnect();
    for (const change of changes) model.off(change, draw);
  };
}

export default { render };
