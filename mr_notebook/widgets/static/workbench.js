// The Explorer's own controls: solving, editing, and files in and out.

const GRAB_PIXELS = 12;
const MOST_UPLOAD_BYTES = 9e6; // Jupyter's server drops a larger message
const KINDS = { client: "client", repairman: "depot", place: "meeting place" };

class Workbench {
  constructor(viewer, model) {
    Object.assign(this, { viewer, model, picked: null, items: [] });
    this.bound = [];
    const button = (text, action, more = {}) => make("button", { onclick: () => this.send(action), ...more }, text);
    this.solve = button("Solve", "solve", { className: "mr-solve" });
    this.cancel = button("Cancel", "cancel");
    this.bar = make("progress", { max: 1, "aria-label": "Progress" });
    this.status = make("span", { className: "mr-status", role: "status" });
    this.error = make("p", { className: "mr-error", role: "alert" });
    this.notes = make("p", { className: "mr-notes" });
    const settings = ["objective", "service", "oracle"].map((name) => this.setting(name));
    viewer.element.prepend(make("div", { className: "mr-row" }, ...settings, this.solve, this.cancel, this.bar, this.status), this.error);
    this.random = make("input", { type: "checkbox", onchange: () => this.set("randomised", this.random.checked) });
    this.redraw = make("button", { onclick: () => this.set("seed", model.get("seed") + 1) }, "Draw again");
    viewer.extra.append(make("label", {}, this.random, "Random"), this.redraw);
    this.undo = button("Undo", "undo");
    this.saveResult = button("Download result", "download result");
    this.editor = make("div", {}, this.editRow(), this.fileRow(button("Download instance", "download instance")));
    viewer.footer.append(this.editor, this.notes);
    viewer.onShown = () => this.show();
    viewer.onPick = (key) => viewer.place.stage === "try" && this.extendRoute(key);
    viewer.panels.element.addEventListener("pointerdown", (event) => this.press(event), true);
  }

  send(action, details = {}, buffers = []) {
    // The ticket makes a repeated request a change, and says which view a download is for.
    this.ticket = Math.random();
    this.set("_request", { action, ...details, buffers, ticket: this.ticket });
  }

  // A click in the stage "try": a place joins the chosen repairman's route.
  extendRoute(key) {
    const { place, stage, scene } = this.viewer;
    if (!(key in scene.answers)) return false;
    const van = stage.options[0].choices[place.options.repairman ?? 0][1];
    const routes = new Map(Object.entries(this.model.get("routes")));
    const stops = routes.get(van) ?? [];
    routes.set(van, key === "undo" ? stops.slice(0, -1) : [...stops, scene.answers[key]]);
    this.set("routes", key === "clear" ? {} : Object.fromEntries(routes));
    return true;
  }

  set(name, value) {
    this.model.set(name, value);
    this.model.save_changes();
  }

  setting(name) {
    const select = make("select", { name, onchange: () => this.send("set", { name, value: select.value }) });
    this.bound.push(select);
    return make("label", {}, name[0].toUpperCase() + name.slice(1), select);
  }

  editRow() {
    this.tool = make("select", { name: "tool", onchange: () => this.show() });
    fillSelect(this.tool, ["moves things", ...Object.values(KINDS).map((kind) => `adds a ${kind}`)], 0);
    this.item = make("select", { name: "item", onchange: () => this.pick(this.items[this.item.selectedIndex]) });
    const field = (name, onchange) => make("input", { type: "number", step: "any", name, onchange });
    const point = () => ({ x: this.x.valueAsNumber, y: this.y.valueAsNumber });
    const moved = () => this.adding || this.edit("move", point());
    [this.x, this.y] = [field("x", moved), field("y", moved)];
    this.speed = field("speed", () => this.edit("speed", { speed: this.speed.valueAsNumber }));
    this.add = make("button", { onclick: () => this.send("add", { kind: this.adding, ...point() }) }, "Add here");
    const remove = make("button", { onclick: () => this.edit("delete") }, "Delete");
    const fields = [["The pointer", this.tool], ["Item", this.item], ["x", this.x], ["y", this.y], ["Speed", this.speed]];
    return make("div", { className: "mr-row" }, ...fields.map((pair) => make("label", {}, ...pair)), this.add, remove, this.undo);
  }

  fileRow(saveInstance) {
    this.example = make("select", { name: "example", onchange: () => this.example.selectedIndex && this.send("example", { name: this.example.value }) });
    const chooser = make("input", { type: "file", multiple: true, hidden: true, onchange: () => this.upload(chooser) });
    const upload = make("button", { onclick: () => chooser.click() }, "Upload");
    return make("div", { className: "mr-row" }, make("label", {}, "Example", this.example), chooser, upload, saveInstance, this.saveResult);
  }

  async upload(chooser) {
    const files = [...chooser.files];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const buffers = size > MOST_UPLOAD_BYTES ? [] : await Promise.all(files.map((file) => file.arrayBuffer()));
    chooser.value = "";
    if (files.length) this.send("upload", { names: files.map((file) => file.name), size }, buffers);
  }

  download({ name, text, ticket }) {
    if (ticket !== this.ticket) return; // another view of this widget asked for it
    const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  get adding() {
    return Object.keys(KINDS)[this.tool.selectedIndex - 1];
  }

  edit(action, details = {}) {
    if (this.picked) this.send(action, { kind: this.picked.kind, id: this.picked.id, ...details });
  }

  pick(item) {
    this.picked = item;
    if (item.kind === "client") this.viewer.wish({ focus: `client ${this.items.indexOf(item)}` });
    this.showItem();
  }

  press(event) {
    const { panels } = this.viewer;
    const [frame, axes] = [panels.slots[0]?.area, panels.frame(0)];
    if (this.editor.hidden || event.button || !axes || !this.items.length || !frame.contains(event.target)) return;
    const pixel = ({ clientX, clientY }) => {
      const corner = frame.getBoundingClientRect();
      return [clientX - corner.left - axes.left, clientY - corner.top - axes.top];
    };
    const point = (spot) => axes.position(...spot);
    const from = pixel(event);
    const gap = (item) => Math.hypot(...axes.spot(item).map((value, at) => value - from[at]));
    const nearest = this.items.reduce((best, item) => (gap(item) < gap(best) ? item : best));
    const inside = axes.holds(...from);
    if (!inside || (!this.adding && gap(nearest) > GRAB_PIXELS)) return;
    event.preventDefault(); // or Plotly would start a zoom
    event.stopPropagation();
    if (this.adding) return this.send("add", { kind: this.adding, ...point(from) });
    this.pick(nearest);
    const ghost = frame.appendChild(make("div", { className: "mr-ghost" }));
    const follow = (moved) => {
      const [x, y] = pixel(moved);
      Object.assign(ghost.style, { left: `${x + axes.left}px`, top: `${y + axes.top}px` });
    };
    follow(event);
    frame.setPointerCapture(event.pointerId);
    frame.onpointermove = follow;
    frame.onpointerup = frame.onpointercancel = (ended) => {
      frame.onpointermove = frame.onpointerup = frame.onpointercancel = null;
      ghost.remove();
      const to = pixel(ended);
      if (ended.type === "pointerup" && Math.hypot(to[0] - from[0], to[1] - from[1]) > 3) this.edit("move", point(to));
    };
  }

  show() {
    const get = (name) => this.model.get(name);
    const bench = get("_bench");
    const stage = this.viewer.place.stage;
    for (const select of this.bound) {
      const { choices, value } = bench.settings[select.name];
      fillSelect(select, choices, choices.indexOf(value));
    }
    this.solve.hidden = get("busy");
    this.cancel.hidden = this.bar.hidden = !get("busy");
    this.bar.value = get("_progress");
    this.status.textContent = get("status");
    this.error.textContent = get("error");
    this.error.hidden = !get("error");
    this.notes.textContent = stage === "instance" ? bench.notes : bench.result_notes;
    this.viewer.extra.hidden = stage !== "rounds";
    this.random.checked = get("randomised");
    this.redraw.disabled = !get("randomised");
    this.editor.hidden = stage !== "instance";
    this.add.hidden = !this.adding;
    this.undo.disabled = !bench.can_undo;
    this.saveResult.disabled = !bench.has_result;
    fillSelect(this.example, ["choose…", ...bench.examples], 0);
    if (this.items !== bench.items || this.error.textContent !== this.shownError) {
      [this.items, this.shownError] = [bench.items, this.error.textContent];
      this.showItem();
    }
  }

  showItem() {
    const same = ({ kind, id }) => kind === this.picked?.kind && id === this.picked?.id;
    const item = (this.picked = this.items.find(same) ?? this.items[0]);
    this.editor.firstChild.hidden = !item;
    if (!item) return;
    fillSelect(this.item, this.items.map(({ kind, id }) => `${id} (${KINDS[kind]})`), this.items.indexOf(item));
    [this.x.value, this.y.value] = [item.x, item.y].map((value) => Number(value.toPrecision(7)));
    this.speed.value = item.speed ?? "";
    this.speed.disabled = item.speed === null;
  }
}
