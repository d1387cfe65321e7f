// The frames were drawn in Python, in the order of itertools.product over the sliders.

export function enliven(explorer) {
  const frames = JSON.parse(explorer.dataset.frames);
  const sliders = [...explorer.querySelectorAll("input")];
  const [picture, panels] = [explorer.querySelector(".panels"), explorer.querySelectorAll("img")];
  const chosen = () =>
    frames[sliders.reduce((index, s) => index * (Number(s.max) + 1) + s.valueAsNumber, 0)];
  const unseen = new Set(frames);
  let [shown, loading] = [chosen(), false];

  function showReadouts() {
    for (const slider of sliders) {
      const readout = JSON.parse(slider.dataset.readouts)[slider.value];
      slider.nextElementSibling.value = readout;
      slider.setAttribute("aria-valuetext", readout);
    }
  }

  function say(message) {
    picture.dataset.message = message;
    picture.setAttribute("aria-busy", Boolean(message));
  }

  async function load(frame) {
    unseen.delete(frame);
    const images = frame.files.map((src) => Object.assign(new Image(), { src }));
    const outcomes = await Promise.allSettled(images.map((image) => image.decode()));
    return outcomes.every(({ status }) => status === "fulfilled");
  }

  async function showFrame() {
    const frame = chosen();
    say(frame === shown ? "" : "Loading…");
    const arrived = await load(frame);
    // Panels change together, and a slow frame never replaces a later one.
    if (frame !== chosen()) return;
    if (!arrived) return say("This picture did not load. Move the slider to try again.");
    panels.forEach((panel, i) => (panel.src = frame.files[i]));
    panels[0].alt = frame.alt;
    shown = frame;
    say("");
    loadTheRest();
  }

  /** One at a time and the nearest first, giving way whenever the reader waits for a frame. */
  async function loadTheRest() {
    if (loading) return;
    loading = true;
    while (unseen.size && shown === chosen()) {
      const distance = (frame) => Math.abs(frames.indexOf(frame) - frames.indexOf(shown));
      await load([...unseen].reduce((a, b) => (distance(b) < distance(a) ? b : a)));
    }
    loading = false;
  }

  showReadouts();
  explorer.addEventListener("input", showReadouts);
  explorer.addEventListener("input", showFrame);
}
