// Runs the published wheel in Pyodide, off the page's thread. Every file is the site's own.

const here = (file) => new URL(`../${file}`, import.meta.url).href;

async function fetched(file) {
  const response = await fetch(here(file));
  if (!response.ok) throw new Error(`${file} gave status ${response.status}`);
  return response.arrayBuffer();
}

async function start({ pyodide, wheels }) {
  const { loadPyodide } = await import(here(`${pyodide}/pyodide.mjs`));
  const [python, ...archives] = await Promise.all([loadPyodide(), ...wheels.map(fetched)]);
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const archive of archives) python.unpackArchive(archive, "wheel", { extractDir });
  // By its path, since importing ellcomb.widgets would need matplotlib.
  return python.runPython(`
    import json, runpy, ellcomb
    answer = runpy.run_path(ellcomb.__path__[0] + "/widgets/playground_answers.py")["answer"]
    lambda question: json.dumps(answer(*json.loads(question)))
  `);
}

// Pyodide reports a file that did not arrive only as a rejection that nobody awaits.
onunhandledrejection = ({ reason }) => postMessage({ failure: String(reason) });

let started;
onmessage = async ({ data: { files, question } }) => {
  started ??= start(files);
  postMessage({ answer: JSON.parse((await started)(JSON.stringify(question))) });
};
