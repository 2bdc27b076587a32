// Moves repairmen and clients over the map. They lie over the plot, so that it need not be drawn again.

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
  constructor(panels) {
    Object.assign(this, { panels, layer: svg("svg", { class: "mr-movers" }), motion: null });
  }

  load(motion) {
    if (motion === this.motion) return;
    this.motion = motion;
    this.layer.remove();
    if (!motion) return;
    const { listener } = this.panels;
    this.clients = motion.shown.map((client) => {
      const dot = svg("circle", { class: "mr-client", r: motion.dot / 2 });
      dot.onclick = () => listener.pick(`client ${client}`);
      dot.onpointerenter = () => listener.hover(`client ${client}`);
      dot.onpointerleave = () => listener.hover(null);
      return dot;
    });
    this.vans = motion.vans.map(() => svg("rect", { class: "mr-van", width: 14, height: 14, rx: 3 }));
    this.layer.replaceChildren(...this.clients, ...this.vans);
    this.panels.slots[0].area.append(this.layer);
  }

  // Returns how many clients have been served.
  place(time, inspected) {
    const { motion, panels } = this;
    const [map, swaps] = [panels.frame(0), panels.swaps];
    if (!map) return 0;
    update(this.layer, "style", panels.slots[0].overlay.element.getAttribute("style"));
    const put = (element, track, names, shift) => {
      map.pixel(...positionAt(track, time)).forEach((value, axis) => update(element, names[axis], (value - shift).toFixed(1)));
    };
    const isDone = (served) => served <= time * (1 + 1e-7);
    this.clients.forEach((dot, at) => {
      const [client, shade] = [motion.shown[at], motion.client_colours[at]];
      put(dot, motion.clients[at], ["cx", "cy"], 0);
      update(dot, "style", isDone(motion.served[client]) ? `fill: ${swaps[shade] ?? shade}` : "");
      dot.classList.toggle("mr-selected", `client ${client}` === inspected);
    });
    this.vans.forEach((square, van) => {
      put(square, motion.vans[van], ["x", "y"], 7);
      update(square, "style", `fill: ${swaps[motion.van_colours[van]] ?? motion.van_colours[van]}`);
    });
    for (const { overlay } of panels.slots.slice(1)) if (overlay.panel) overlay.drawCursors([time]);
    return motion.served.filter(isDone).length;
  }
}
