// Ties the viewer to a Python widget. Everything shown is in synced traits, so a reloaded page is right.

// One hidden widget carries plotly.js for the whole page.
function loadPlotly(model) {
  globalThis.mrNotebookPlotly ??= model.widget_manager.get_model(model.get("_library")).then((library) => {
    const module = { exports: {} };
    new Function("module", "exports", "define", library.get("value"))(module, module.exports, undefined);
    return module.exports.react ? module.exports : globalThis.Plotly;
  });
  globalThis.mrNotebookPlotly.catch(() => delete globalThis.mrNotebookPlotly);
  return globalThis.mrNotebookPlotly;
}

async function render({ model, el }) {
  el.style.width = "100%";
  const parsed = {};
  const read = (name) => {
    const text = model.get(name);
    if (parsed[name]?.text !== text) parsed[name] = { text, value: JSON.parse(text) };
    return parsed[name].value;
  };
  const viewer = new Viewer(el, await loadPlotly(model), read("_look"), ({ client, ...wish }) => {
    if (client !== undefined) wish.selection = read("_setting").clients[client] ?? null;
    for (const [name, value] of Object.entries(wish)) model.set(name, value);
    model.save_changes();
  });
  const bench = model.get("_bench") && new Workbench(viewer, model);
  const show = () => {
    const { clients, backdrop } = read("_setting");
    const client = clients.indexOf(model.get("selection"));
    const view = read("_view");
    const step = view.scene.motion ? model.get("step") : view.step;
    viewer.show({ ...view, step, clients, backdrop, client: client < 0 ? null : client, account: model.get("_account") });
    bench?.show();
  };
  // Traits that change together are drawn once.
  let due = false;
  const soon = () => {
    if (!due) queueMicrotask(() => ((due = false), viewer.state && show()));
    due = true;
  };
  for (const name of ["_view", "_setting", "_account", "selection"]) model.on(`change:${name}`, soon);
  model.on("change:step", () => viewer.state?.scene.motion && soon());
  for (const name of bench ? ["_bench", "busy", "status", "error", "_progress", "randomised"] : []) {
    model.on(`change:${name}`, () => viewer.state && bench.show());
  }
  model.on("msg:custom", (message) => bench?.download(message));
  show();
  return () => viewer.close();
}

export default { render };
