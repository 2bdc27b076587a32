// Moves repairmen and clients over the map. They are plain SVG, which is far quicker than redrawing a plot.

function svg(tag, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

// Setting an attribute makes the browser work out the element's style again, even if nothing changed.
function update(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

function positionAt(track, time) {
  const next = track.findIndex((row) => row[0] > time);
  if (next <= 0) return track.at(next).slice(1);
  const [before, after] = [track[next - 1], track[next]];
  const share = (time - before[0]) / (after[0] - before[0]);
  return [1, 2].map((axis) => before[axis] + share * (after[axis] - before[axis]));
}

class Movers {
  constructor(panels, onClient) {
    Object.assign(this, { panels, onClient, layer: svg("svg", { class: "mr-movers" }), cursors: [], motion: null });
  }

  load(motion) {
    if (motion === this.motion) return;
    this.motion = motion;
    for (const element of [this.layer, ...this.cursors]) element.remove();
    if (!motion) return;
    this.clients = motion.clients.map((_, client) => {
      const dot = svg("circle", { class: "mr-client", r: motion.dot / 2 });
      dot.addEventListener("click", () => this.onClient(client));
      return dot;
    });
    this.vans = motion.vans.map(() => svg("rect", { class: "mr-van", width: 14, height: 14, rx: 3 }));
    this.layer.replaceChildren(...this.clients, ...this.vans);
    this.panels.slots[0].frame.append(this.layer);
    this.cursors = this.panels.slots.slice(1).map(({ frame }) => frame.appendChild(make("div", { className: "mr-cursor" })));
  }

  // Returns how many clients have been served.
  place(time, selected) {
    const { motion, panels } = this;
    const [map, swaps] = [panels.axes(0), panels.swaps];
    if (!map) return 0;
    const box = ({ x, y }) => ({ top: `${y._offset}px`, left: `${x._offset}px`, height: `${y._length}px` });
    Object.assign(this.layer.style, box(map), { width: `${map.x._length}px` });
    const put = (element, track, names, shift) => {
      const [x, y] = positionAt(track, time);
      update(element, names[0], (map.x.l2p(x) - shift).toFixed(1));
      update(element, names[1], (map.y.l2p(y) - shift).toFixed(1));
    };
    let served = 0;
    this.clients.forEach((dot, client) => {
      const done = motion.served[client] <= time * (1 + 1e-7);
      const shade = motion.client_colours[client];
      put(dot, motion.clients[client], ["cx", "cy"], 0);
      update(dot, "style", done ? `fill: ${swaps[shade] ?? shade}` : "");
      dot.classList.toggle("mr-selected", client === selected);
      served += done;
    });
    this.vans.forEach((square, van) => {
      put(square, motion.vans[van], ["x", "y"], 7);
      square.style.fill = swaps[motion.van_colours[van]] ?? motion.van_colours[van];
    });
    this.cursors.forEach((cursor, at) => {
      const axes = panels.axes(at + 1);
      if (axes) Object.assign(cursor.style, box(axes), { left: `${axes.x._offset + axes.x.l2p(time)}px` });
    });
    return served;
  }
}
