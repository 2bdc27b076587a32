// The Explorer's own controls: solving, what to do when there is no plan, and files in and out.

const MOST_UPLOAD_BYTES = 9e6; // Jupyter's server drops a larger message
const SHEETS = "sheets.html";

class Workbench {
  constructor(viewer, model) {
    Object.assign(this, { viewer, model, bound: [] });
    const request = (...given) => this.send(...given);
    this.chooser = make("input", { type: "file", multiple: true, hidden: true, onchange: () => this.upload() });
    const upload = (text) => make("button", { onclick: () => this.chooser.click() }, text);
    this.editor = new Editor(viewer, request);
    this.preview = new UploadPreview(viewer, request, [upload("Other files"), this.fileButton("Template", "template.xlsx")]);
    this.error = make("p", { className: "mr-error", role: "alert" });
    this.complaint = make("div", {}, this.error);
    this.notes = make("p", { className: "mr-notes" });
    viewer.element.prepend(this.solveRow(upload("Upload")), this.complaint, this.noPlanBox());
    viewer.element.append(this.preview.element);
    this.random = make("input", { type: "checkbox", onchange: () => this.set("randomised", this.random.checked) });
    this.redraw = make("button", { onclick: () => this.set("seed", model.get("seed") + 1) }, "Draw again");
    viewer.extra.append(make("label", {}, this.random, "Random"), this.redraw);
    viewer.footer.append(this.editor.element, this.fileRow(), this.notes);
    viewer.onShown = () => this.show();
    viewer.onPick = (key) => viewer.place.stage === "try" && this.extendRoute(key);
  }

  send(action, details = {}, buffers = []) {
    // The ticket makes a repeated request a change, and says which view a download is for.
    Object.assign(this, { ticket: Math.random(), lastAction: action });
    this.set("_request", { action, ...details, buffers, ticket: this.ticket });
  }

  set(name, value) {
    this.model.set(name, value);
    this.model.save_changes();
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

  solveRow(upload) {
    const settings = ["objective", "service", "oracle"].map((name) => {
      const select = make("select", { name, onchange: () => this.send("set", { name, value: select.value }) });
      this.bound.push(select);
      return make("label", {}, name[0].toUpperCase() + name.slice(1), select);
    });
    this.seconds = make("input", { type: "number", name: "seconds", min: 0, step: "any", onchange: () => this.send("time limit", { value: this.seconds.valueAsNumber }) });
    this.solve = make("button", { className: "mr-solve", onclick: () => this.send("solve") }, "Solve");
    this.cancel = make("button", { onclick: () => this.send("cancel") }, "Cancel");
    this.bar = make("progress", { max: 1, "aria-label": "Progress" });
    this.status = make("span", { className: "mr-status", role: "status" });
    return make("div", { className: "mr-row" }, ...settings, make("label", {}, "Seconds", this.seconds), this.solve, this.cancel, this.bar, this.status, this.chooser, upload);
  }

  // It stays while the reader edits, until the next solve.
  noPlanBox() {
    this.reasons = make("p");
    this.leaveOut = make("button", { onclick: () => this.send("edit", { edit: "leave out" }) });
    this.noPlan = make("div", { className: "mr-refusal mr-no-plan", role: "alert" }, this.reasons, this.leaveOut);
    return this.noPlan;
  }

  fileButton(text, name) {
    return make("button", { onclick: () => this.send("download", { name }) }, text);
  }

  fileRow() {
    this.example = make("select", { name: "example", onchange: () => this.example.selectedIndex && this.send("example", { name: this.example.value }) });
    this.saveResult = this.fileButton("Download result", "result.json");
    this.outputs = [["Print drivers' sheets", SHEETS], ["Workbook", "schedules.xlsx"], ["Report", "report.html"]].map((pair) => this.fileButton(...pair));
    const inputs = [this.fileButton("Download instance", "instance.json"), this.fileButton("Template", "template.xlsx")];
    return make("div", { className: "mr-row mr-files" }, ...this.outputs, this.saveResult, ...inputs, make("label", {}, "Example", this.example));
  }

  async upload() {
    const files = [...this.chooser.files];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const buffers = size > MOST_UPLOAD_BYTES ? [] : await Promise.all(files.map((file) => file.arrayBuffer()));
    this.chooser.value = "";
    if (files.length) this.send("upload", { step: "files", names: files.map((file) => file.name), size }, buffers);
  }

  download({ name, content, ticket }) {
    if (ticket !== this.ticket) return; // another view of this widget asked for it
    if (name === SHEETS) return this.print(content);
    const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  // A frame of their own keeps the notebook off the paper.
  print(srcdoc) {
    this.paper?.remove();
    this.paper = make("iframe", { className: "mr-paper", sandbox: "allow-same-origin allow-modals", tabIndex: -1, srcdoc });
    this.paper.onload = () => this.paper.contentWindow.print();
    document.body.append(this.paper);
  }

  show() {
    const get = (name) => this.model.get(name);
    const bench = get("_bench");
    const stage = this.viewer.place.stage;
    for (const select of this.bound) {
      const { choices, value } = bench.settings[select.name];
      fillSelect(select, choices, choices.indexOf(value));
    }
    if (document.activeElement !== this.seconds) this.seconds.value = bench.time_limit;
    this.solve.hidden = get("busy");
    this.cancel.hidden = this.bar.hidden = !get("busy");
    this.bar.value = get("_progress");
    this.status.textContent = get("status");
    this.notes.textContent = stage === "instance" ? bench.notes : bench.result_notes;
    this.viewer.extra.hidden = stage !== "rounds";
    this.random.checked = get("randomised");
    this.redraw.disabled = !get("randomised");
    this.editor.element.hidden = stage !== "instance";
    this.editor.show(bench, get("error"));
    this.saveResult.disabled = !bench.has_result;
    for (const button of this.outputs) button.disabled = !bench.is_solved || get("busy");
    fillSelect(this.example, ["choose…", ...bench.examples], 0);
    this.showPreview(get("_preview"));
    this.showComplaints(get("error"), bench.no_plan);
  }

  showPreview(text) {
    const wasOpen = Boolean(this.preview.state);
    this.preview.show(text);
    this.viewer.element.classList.toggle("mr-uploading", Boolean(this.preview.state));
    if (!wasOpen || this.preview.state) return;
    this.viewer.drawn = null; // hidden panels have no size, so they were not drawn
    this.viewer.draw();
  }

  // An error stands beside whatever the reader is working on.
  showComplaints(error, noPlan) {
    const editing = this.lastAction === "edit" && !this.editor.element.hidden;
    const { complaint } = this.preview.state ? this.preview : editing ? this.editor : this;
    const text = error && editing ? `Not changed. ${error}` : error;
    const isNew = text !== this.error.textContent;
    if (this.error.parentNode !== complaint) complaint.append(this.error);
    if (isNew) this.error.textContent = text;
    this.error.hidden = !error || error === noPlan?.text;
    if (isNew && editing && error) this.error.scrollIntoView({ block: "nearest" });
    const appears = noPlan && this.noPlan.hidden;
    this.noPlan.hidden = !noPlan;
    if (!noPlan) return;
    if (this.reasons.textContent !== noPlan.text) this.reasons.textContent = noPlan.text;
    this.leaveOut.hidden = !noPlan.left_out;
    this.leaveOut.textContent = `Leave out ${noPlan.left_out === 1 ? "this client" : `these ${noPlan.left_out} clients`} and solve`;
    if (appears && this.lastAction) this.noPlan.scrollIntoView({ block: "nearest" });
  }

  close() {
    this.preview.close();
    this.paper?.remove();
  }
}
