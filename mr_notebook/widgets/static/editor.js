// The editor under the instance's map: one item, the rules for everyone, and dragging.

const GRAB_PIXELS = 12;
const KINDS = { client: "client", repairman: "depot", place: "meeting place" };
const GROUPS = { client: "Every client", repairman: "Every repairman", place: "Every meeting place", instance: "The whole plan" };

// A box for each field of one item, or of all of a kind. What was typed stays until the instance has taken it.
class FieldBoxes {
  constructor(name, send) {
    Object.assign(this, { send, boxes: [], element: make("div", { className: "mr-fields", role: "group", "aria-label": name }) });
  }

  show(kind, id, fields, values) {
    const subject = JSON.stringify([kind, id, fields]);
    if (subject !== this.subject) {
      Object.assign(this, { subject, kind, id, values: null, boxes: fields.map((field) => this.box(field)) });
      this.element.replaceChildren(...fields.map(({ label }, at) => make("label", {}, label, this.boxes[at])));
    }
    if (values === this.values) return;
    const before = this.values;
    this.values = values;
    this.boxes.forEach((box, at) => {
      const isSame = before?.[at] === values[at];
      // The reader may be typing already, or may hold a refused value while loosening another rule.
      if (isSame && (box.state === "typing" || box.state === "refused")) return;
      this.reset(box, values[at]);
    });
  }

  box({ name, is_flag }) {
    const box = make("input", { name, type: is_flag ? "checkbox" : "text", autocomplete: "off" });
    box.oninput = () => (box.state = "typing");
    box.onchange = () => this.submit();
    box.onkeydown = ({ key }) => {
      if (key === "Escape") this.reset(box, this.values[this.boxes.indexOf(box)]);
      if (key === "Enter" && box.state === "refused") this.submit();
    };
    return box;
  }

  reset(box, value) {
    const isFlag = box.type === "checkbox";
    Object.assign(box, isFlag ? { checked: Boolean(value), indeterminate: value === null } : { value: value ?? "" });
    Object.assign(box, { state: "", placeholder: value === null ? "varies" : "none", ariaInvalid: null });
  }

  // Refused values go again with the new one, since two may be right only together.
  submit() {
    const changed = this.boxes.filter((box) => box.state);
    for (const box of changed) box.state = "sent";
    const values = Object.fromEntries(changed.map((box) => [box.name, box.type === "checkbox" ? box.checked : box.value]));
    if (changed.length) this.send("fields", { kind: this.kind, id: this.id, values });
  }

  refuse() {
    for (const box of this.boxes) if (box.state === "sent") Object.assign(box, { state: "refused", ariaInvalid: "true" });
  }
}

class Editor {
  constructor(viewer, request) {
    Object.assign(this, { viewer, picked: null, items: [] });
    this.send = (edit, details) => request("edit", { edit, ...details });
    this.own = new FieldBoxes("This item", this.send);
    this.groups = Object.entries(GROUPS).map(([kind, name]) => ({ kind, name, boxes: new FieldBoxes(name, this.send) }));
    this.undo = make("button", { onclick: () => request("undo") }, "Undo");
    const again = make("button", { className: "mr-main", onclick: () => request("solve") }, "Solve again");
    const hint = make("span", { className: "mr-notes" }, "Enter applies a value, and Escape takes back a refused one. Type none to lift a limit.");
    this.single = make("div", {}, this.itemRow(), this.titled("This item", this.own));
    this.complaint = make("div");
    const groups = this.groups.map(({ name, boxes }) => this.titled(name, boxes));
    this.element = make("div", { className: "mr-editor" }, this.complaint, this.single, ...groups, make("div", { className: "mr-row" }, again, this.undo, hint));
    viewer.panels.element.addEventListener("pointerdown", (event) => this.press(event), true);
  }

  titled(name, { element }) {
    return make("div", { className: "mr-group" }, make("b", {}, name), element);
  }

  itemRow() {
    this.tool = make("select", { name: "tool", onchange: () => this.showItem() });
    fillSelect(this.tool, ["moves things", ...Object.values(KINDS).map((kind) => `adds a ${kind}`)], 0);
    this.item = make("select", { name: "item", onchange: () => this.pick(this.items[this.item.selectedIndex]) });
    const point = () => ({ x: this.x.valueAsNumber, y: this.y.valueAsNumber });
    const onchange = () => this.adding || this.edit("move", point());
    [this.x, this.y] = ["x", "y"].map((name) => make("input", { type: "number", step: "any", name, onchange }));
    this.add = make("button", { onclick: () => this.send("add", { kind: this.adding, ...point() }) }, "Add here");
    this.remove = make("button", { onclick: () => this.edit("delete") }, "Delete");
    const fields = [["The pointer", this.tool], ["Item", this.item], ["x", this.x], ["y", this.y]];
    return make("div", { className: "mr-row" }, ...fields.map((pair) => make("label", {}, ...pair)), this.add, this.remove);
  }

  get adding() {
    return Object.keys(KINDS)[this.tool.selectedIndex - 1];
  }

  edit(edit, details = {}) {
    if (this.picked) this.send(edit, { kind: this.picked.kind, id: this.picked.id, ...details });
  }

  pick(item) {
    this.picked = item;
    if (item.kind === "client") this.viewer.wish({ inspected: `client ${this.items.indexOf(item)}` });
    this.showItem();
  }

  press(event) {
    const { panels } = this.viewer;
    const [frame, axes] = [panels.slots[0]?.area, panels.frame(0)];
    if (this.element.hidden || event.button || !axes || !this.items.length || !frame.contains(event.target)) return;
    const pixel = ({ clientX, clientY }) => {
      const corner = frame.getBoundingClientRect();
      return [clientX - corner.left - axes.left, clientY - corner.top - axes.top];
    };
    const from = pixel(event);
    const gap = (item) => Math.hypot(...axes.spot(item).map((value, at) => value - from[at]));
    const nearest = this.items.reduce((best, item) => (gap(item) < gap(best) ? item : best));
    if (!axes.holds(...from) || (!this.adding && gap(nearest) > GRAB_PIXELS)) return;
    event.preventDefault(); // or Plotly would start a zoom
    event.stopPropagation();
    if (this.adding) return this.send("add", { kind: this.adding, ...axes.position(...from) });
    this.pick(nearest);
    if (!nearest.fixed) this.drag(event, frame, axes, pixel);
  }

  drag(event, frame, axes, pixel) {
    const from = pixel(event);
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
      if (ended.type === "pointerup" && Math.hypot(to[0] - from[0], to[1] - from[1]) > 3) this.edit("move", axes.position(...to));
    };
  }

  show(bench, error) {
    if (bench === this.bench && error === this.error) return;
    Object.assign(this, { bench, error, items: bench.items });
    this.undo.disabled = !bench.can_undo;
    for (const { kind, boxes } of this.groups) boxes.show(kind, null, bench.fields[kind], bench.everyone[kind]);
    this.showItem();
    if (error) for (const boxes of [this.own, ...this.groups.map((group) => group.boxes)]) boxes.refuse();
  }

  showItem() {
    const same = ({ kind, id }) => kind === this.picked?.kind && id === this.picked?.id;
    const item = (this.picked = this.items.find(same) ?? this.items[0]);
    this.single.hidden = !item;
    if (!item) return;
    fillSelect(this.item, this.items.map(({ kind, id }) => `${id} (${KINDS[kind]})`), this.items.indexOf(item));
    [this.x.value, this.y.value] = [item.x, item.y].map((value) => Number(value.toPrecision(7)));
    this.x.disabled = this.y.disabled = item.fixed && !this.adding;
    this.remove.disabled = item.fixed;
    this.add.hidden = !this.adding;
    this.own.show(item.kind, item.id, this.bench.fields[item.kind], item.values);
  }
}
