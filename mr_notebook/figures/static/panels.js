// Draws a scene's panels with Plotly. Text from users reaches the page only as text nodes.

const REST_MILLISECONDS = 300;

function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children);
  return element;
}

function fillSelect(select, labels, chosen) {
  const key = JSON.stringify(labels);
  if (select.filledWith !== key) select.replaceChildren(...labels.map((label) => make("option", {}, label)));
  select.filledWith = key;
  select.selectedIndex = Math.max(0, chosen);
}

function isDark() {
  const { dataset, classList } = document.body;
  if (dataset.jpThemeLight) return dataset.jpThemeLight === "false";
  if (classList.contains("mr-page")) return matchMedia("(prefers-color-scheme: dark)").matches;
  return classList.contains("vscode-dark") || classList.contains("theme-dark") ||
    document.documentElement.getAttribute("theme") === "dark";
}

// A copy, since Plotly writes into what it is given.
function themed(value, swaps, isColour = false) {
  if (typeof value === "string") return (isColour && swaps[value]) || value;
  if (Array.isArray(value)) {
    return typeof value[0] === "number" ? value : value.map((item) => themed(item, swaps, isColour));
  }
  if (!value || typeof value !== "object") return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, themed(item, swaps, /colou?r/.test(key))]),
  );
}

// The ring or the frame that marks the selected client in any panel.
function highlight(panel, client, ink) {
  const ring = { type: "scatter", mode: "markers", x: [], y: [], hoverinfo: "skip", showlegend: false, meta: "selection" };
  ring.marker = { symbol: "circle-open", size: 20, color: ink, line: { width: 2.5 } };
  const frames = [];
  for (const trace of client === null ? [] : panel.data) {
    const at = (trace.meta === "clients" ? trace.customdata : trace.meta?.rows ?? []).indexOf(client);
    if (at >= 0 && trace.meta.rows) {
      frames.push({ type: "rect", xref: "paper", x0: 0, x1: 1, y0: at - 0.5, y1: at + 0.5, line: { color: ink, width: 2 } });
    } else if (at >= 0) {
      ring.x.push(trace.x[at]);
      ring.y.push(trace.y[at]);
    }
  }
  return { rings: ring.x.length ? [ring] : [], frames };
}

// A legend that does not fit on one row is laid out in columns as wide as its longest entry.
function legendRows(names, width) {
  const sizes = names.map((name) => 45 + 6.3 * name.length);
  if (sizes.reduce((sum, size) => sum + size, 0) <= width) return Math.min(names.length, 1);
  return Math.ceil(names.length / Math.max(1, Math.floor(width / Math.max(...sizes))));
}

class Panels {
  constructor(Plotly, look, onClient, onDrawn) {
    Object.assign(this, { Plotly, look, onClient, onDrawn, slots: [] });
    this.side = make("div", { className: "mr-side" });
    this.element = make("div", { className: "mr-panels" }, this.side);
  }

  get swaps() {
    return isDark() ? this.look.dark : {};
  }

  // Plotly's own record of a panel's axes, which converts between data and pixels.
  axes(index) {
    const layout = this.slots[index]?.plot._fullLayout;
    return layout?.xaxis && { x: layout.xaxis, y: layout.yaxis };
  }

  // In a hurry, panels whose axes stay are sketched, and Plotly draws them once nothing has changed for a while.
  draw(panels, backdrop, client, hurried = false) {
    clearTimeout(this.resting);
    const rest = () => (this.draw(panels, backdrop, client), this.onDrawn());
    if (hurried) this.resting = setTimeout(rest, REST_MILLISECONDS);
    while (this.slots.length > panels.length) {
      const { box, plot } = this.slots.pop();
      this.Plotly.purge(plot);
      box.remove();
    }
    while (this.slots.length < panels.length) this.addSlot();
    this.element.dataset.panels = panels.length;
    panels.forEach((panel, at) => {
      this.slots[at].title.textContent = panel.title;
      this.slots[at].box.dataset.panel = panel.name;
      this.slots[at].plot.setAttribute("aria-label", panel.title);
    });
    // Measured together, so that the browser lays the page out once.
    const sizes = this.slots.map(({ frame }) => [frame.clientWidth, frame.clientHeight]);
    panels.forEach((panel, at) => sizes[at][0] && this.drawOne(at, panel, backdrop, client, sizes[at], hurried));
    this.shown = [panels, backdrop, client];
  }

  // Thousands of Plotly's points make the browser slow to show anything that moves over them.
  lighten() {
    this.draw(...this.shown, "always");
  }

  addSlot() {
    const title = make("div", { className: "mr-title" });
    const plot = make("div", { className: "mr-plot", role: "img" });
    const frame = make("div", { className: "mr-frame" }, plot);
    const box = make("div", { className: "mr-panel" }, title, frame);
    if (this.slots.length) this.side.append(box);
    else this.element.prepend(box);
    this.slots.push({ box, title, frame, plot, sketch: new Sketch(frame) });
  }

  drawOne(at, panel, backdrop, client, [width, height], hurried) {
    const slot = this.slots[at];
    if (slot.panel !== panel) Object.assign(slot, { panel, text: JSON.stringify(panel) });
    const setting = JSON.stringify([panel.name, { ...panel.layout, shapes: null }, width, height, isDark()]);
    const same = (drawn) => drawn?.setting === setting && drawn.backdrop === backdrop;
    const current = (drawn) => same(drawn) && drawn.text === slot.text && drawn.client === client;
    const now = { setting, backdrop, client, text: slot.text };
    if (hurried && current(slot.sketched)) return;
    slot.sketched = null;
    if (hurried !== "always" && current(slot.plotted)) return slot.sketch.hide();
    const { rings, frames } = highlight(panel, client, this.look.ink);
    const data = [...(panel.is_map ? backdrop : []), ...panel.data, ...rings].filter((trace) => (trace.x ?? trace.z).length);
    const shapes = [...(panel.layout.shapes ?? []), ...frames];
    const [marks, lines, font] = [data, shapes, this.look.template.layout.font].map((part) => themed(part, this.swaps));
    if (hurried && same(slot.plotted) && slot.sketch.show(marks, lines, this.axes(at), font)) {
      slot.sketched = now;
      return;
    }
    slot.sketch.hide();
    if (current(slot.plotted)) return;
    slot.plotted = now;
    this.plot(slot, panel, marks, shapes, width, height);
  }

  plot(slot, panel, data, shapes, width, height) {
    const names = panel.layout.yaxis.ticktext ?? panel.data.find((trace) => trace.orientation === "h")?.y ?? [];
    const wide = panel.layout.yaxis.title ? 28 : 10;
    const left = names.length ? wide + 6.3 * Math.max(...names.map((name) => Math.min(name.length, 18))) : 58;
    const legend = data.filter((trace) => trace.showlegend).map((trace) => trace.name);
    const rows = Math.max(Number(panel.is_map), legendRows(legend, width - left - 10));
    const layout = {
      ...panel.layout,
      template: this.look.template,
      width,
      height,
      barmode: "overlay",
      dragmode: panel.is_map ? "zoom" : false,
      showlegend: legend.length > 0,
      shapes,
      margin: { l: left, r: 10, t: 6 + 21 * rows, b: panel.layout.xaxis.showticklabels === false ? 24 : 38, autoexpand: false },
      uirevision: JSON.stringify([panel.name, panel.layout.xaxis.range, panel.layout.yaxis.range, width]),
    };
    const config = { displayModeBar: false, showTips: false, doubleClick: "reset" };
    const fresh = !slot.plot.on;
    this.Plotly.react(slot.plot, data, themed(layout, this.swaps), config);
    if (fresh) {
      slot.plot.on("plotly_click", ({ points: [point] }) => {
        const found = point.data.meta === "clients" ? point.customdata : point.data.meta?.rows?.[point.pointNumber[0]];
        if (found !== undefined) this.onClient(found);
      });
      slot.plot.on("plotly_relayout", () => {
        slot.sketched = null;
        slot.sketch.hide();
        this.onDrawn();
      });
    }
  }

  close() {
    clearTimeout(this.resting);
    for (const { plot } of this.slots) this.Plotly.purge(plot);
  }
}
