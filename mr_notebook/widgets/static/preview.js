// What an upload was taken for, to look at and correct before anything is solved.

// A list of [value, text] pairs. `key` lets it keep the keyboard's focus when the preview is drawn again.
function chooser(key, pairs, chosen, told) {
  const select = make("select", { "aria-label": key, onchange: () => told(pairs[select.selectedIndex][0]) });
  fillSelect(select, pairs.map(([, text]) => text), pairs.findIndex(([value]) => value === (chosen ?? null)));
  return select;
}

class UploadPreview {
  // `buttons` stand beside its own, and `request` sends to the kernel.
  constructor(viewer, request, buttons) {
    Object.assign(this, { request, buttons, text: "null", state: null });
    const { Plotly, look } = viewer.panels;
    this.panels = new Panels(Plotly, look, { pick() {}, hover() {}, moved() {} });
    this.complaint = make("div");
    [this.head, this.tables, this.rest] = [make("div"), make("div"), make("div")];
    this.element = make("div", { className: "mr-preview", hidden: true }, this.head, this.complaint, this.tables, this.panels.element, this.rest);
    const redraw = () => requestAnimationFrame(() => this.drawMap());
    this.watchers = [new ResizeObserver(redraw), new MutationObserver(redraw)];
    this.watchers[0].observe(this.element);
    this.watchers[1].observe(document.body, { attributes: true });
  }

  send(step, details = {}) {
    this.request("upload", { step, ...details });
  }

  show(text) {
    if (text === this.text) return;
    const state = JSON.parse(text);
    Object.assign(this, { text, state });
    this.element.hidden = !state;
    if (!state) return;
    const focused = this.element.contains(document.activeElement) && document.activeElement.ariaLabel;
    const scrolled = [...this.tables.querySelectorAll(".mr-rows")].map((rows) => rows.scrollLeft);
    this.head.replaceChildren(this.heading(), ...this.verdict());
    this.tables.replaceChildren(...(state.tables.length || state.error ? [this.settings()] : []), ...state.tables.map((table) => this.table(table)));
    const notes = state.notes.map((note) => make("p", { className: "mr-notes" }, note));
    this.rest.replaceChildren(...notes);
    this.tables.querySelectorAll(".mr-rows").forEach((rows, at) => (rows.scrollLeft = scrolled[at] ?? 0));
    if (focused) [...this.element.querySelectorAll("[aria-label]")].find(({ ariaLabel }) => ariaLabel === focused)?.focus();
    this.drawMap();
  }

  heading() {
    const { names, error, is_corrected } = this.state;
    const use = make("button", { className: "mr-main", disabled: Boolean(error), onclick: () => this.request("use upload") }, "Use and solve");
    const reset = make("button", { disabled: !is_corrected, onclick: () => this.send("reset") }, "Forget my changes");
    const discard = make("button", { onclick: () => this.send("discard") }, "Discard");
    return make("div", { className: "mr-row" }, make("b", { className: "mr-file" }, names.join(", ")), use, reset, discard, ...this.buttons);
  }

  verdict() {
    const { error, summary, warnings } = this.state;
    const doubts = warnings.map(({ text, kind }) => {
      const accept = kind ? [make("button", { onclick: () => this.send("accept", { kind }) }, "It is meant")] : [];
      return make("p", { role: "note" }, `Warning: ${text} `, ...accept);
    });
    const hint = /(columns|sheets|decimal|encoding|hidden_rows)=/.test(error) ? " Here, choose from the lists below." : "";
    const first = error
      ? make("p", { className: "mr-refusal", role: "alert" }, `Not usable yet. ${error}${hint}`)
      : make("p", { className: "mr-summary", role: "status" }, `Read as ${summary}. Check each column and the map.`);
    return [first, make("div", { className: "mr-warnings" }, ...doubts)];
  }

  settings() {
    const unsaid = [null, "as found"];
    const lists = [
      ["repairmen", "Vans", [unsaid, ...Array.from({ length: 50 }, (_, at) => [at + 1, String(at + 1)])]],
      ["home_delivery", "Home delivery", [unsaid, [true, "allowed"]]],
      ["hidden_rows", "Hidden rows", [unsaid, ["skip", "left out"], ["read", "read"]]],
      ["decimal", "Decimal mark", [unsaid, [".", "point"], [",", "comma"]]],
      ["encoding", "Encoding", [unsaid, ...["utf-8", "cp1250", "cp1251", "cp1252", "gb18030", "shift_jis"].map((name) => [name, name])]],
    ];
    return make("div", { className: "mr-row" }, ...lists.map(([name, label, pairs]) =>
      make("label", {}, label, chooser(label, pairs, this.state.settings[name], (value) => this.send("setting", { name, value })))));
  }

  table({ name, role, columns, column_count, first_rows, row_count, choices }) {
    const listed = (values, none = "not used") => [[null, none], ...values.map((value) => [value, value.replaceAll("_", " ")])];
    const holds = chooser(`${name} holds`, listed(this.state.roles), role, (chosen) => this.send("role", { table: name, role: chosen }));
    const meaning = ({ header, field, unit, remark }) => {
      const select = chooser(`${header} in ${name}`, listed(choices, this.state.error ? "not taken yet" : undefined), field, (chosen) => this.send("meaning", { table: name, header, field: chosen }));
      select.disabled = !header;
      return make("td", {}, select, make("div", { className: "mr-notes" }, [unit && `in ${unit}`, remark].filter(Boolean).join("; ")));
    };
    const cell = (tag, text, { field }) => make(tag, { className: field ? "" : "mr-unused", title: text }, text);
    const head = make("thead", {}, make("tr", {}, ...columns.map((column) => cell("th", column.header, column))));
    if (choices.length) head.append(make("tr", {}, ...columns.map(meaning)));
    const rows = first_rows.map((row) => make("tr", {}, ...columns.map((column, at) => cell("td", row[at] ?? "", column))));
    const size = `${row_count.toLocaleString("en")} row${row_count === 1 ? "" : "s"}`;
    const cut = column_count > columns.length ? `; ${columns.length} of ${column_count} columns are shown` : "";
    const title = make("div", { className: "mr-row" }, make("b", {}, name), make("label", {}, "holds", holds), make("span", { className: "mr-notes" }, size + cut));
    return make("section", {}, title, make("div", { className: "mr-rows" }, make("table", {}, head, make("tbody", {}, ...rows))));
  }

  drawMap() {
    const map = this.state?.map;
    this.panels.element.hidden = !map;
    if (map) this.panels.draw([map], null);
  }

  close() {
    this.state = null;
    for (const watcher of this.watchers) watcher.disconnect();
    this.panels.close();
  }
}
