// Paints a panel's marks on a canvas, over the axes that Plotly has already drawn.
// Plotly needs about 50 ms a panel, too long to follow a slider, so it takes over when the slider rests.

const DASHES = { dot: [1, 1], dash: [3, 3] };
const SYMBOLS = {
  circle: (pen, x, y, r) => pen.arc(x, y, r, 0, 2 * Math.PI),
  square: (pen, x, y, r) => pen.rect(x - r, y - r, 2 * r, 2 * r),
  diamond: (pen, x, y, r) => [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]].forEach(([a, b]) => pen.lineTo(x + 1.3 * r * a, y + 1.3 * r * b)),
  "line-ew": (pen, x, y, r) => [-1.4, 1.4].forEach((a) => pen.lineTo(x + r * a, y)),
  "x-thin": (pen, x, y, r) => [-r, r].forEach((a) => (pen.moveTo(x - r, y + a), pen.lineTo(x + r, y - a))),
};

const itemOf = (value, at) => (Array.isArray(value) ? value[at] : value);
const symbolOf = (marker) => SYMBOLS[(marker?.symbol ?? "circle").replace("-open", "")];

// The colour at a share of the way along a scale of two rgba() colours.
function shade(scale, share) {
  const [low, high] = scale.map(([, colour]) => colour.match(/[\d.]+/g).map(Number));
  return `rgba(${low.map((value, at) => value + (high[at] - value) * share)})`;
}

// Whether we can paint this trace, and Plotly would not have to widen an axis for it.
function fits(trace, axes) {
  if (trace.type === "heatmap") return !trace.x && !trace.y;
  if (!symbolOf(trace.marker) || (trace.type === "bar" && trace.text)) return false;
  return ["x", "y"].every((name) => {
    const { type, autorange, range, _categories } = axes[name];
    if (name === "y" && trace.orientation === "h") return String(_categories) === String(trace.y);
    const [low, high] = [Math.min(...range), Math.max(...range)];
    return type === "linear" && (!autorange || trace[name].every((value) => value === null || (low <= value && value <= high)));
  });
}

class Sketch {
  constructor(frame) {
    this.frame = frame;
    this.canvas = frame.appendChild(make("canvas", { className: "mr-sketch" }));
    this.pen = this.canvas.getContext("2d");
  }

  hide() {
    this.frame.classList.remove("mr-sketched");
  }

  // Returns false, and paints nothing, if only Plotly can draw this.
  show(data, shapes, axes, font) {
    if (!axes || !data.every((trace) => fits(trace, axes))) return false;
    const { canvas, pen } = this;
    const [width, height] = [axes.x._length, axes.y._length];
    Object.assign(canvas.style, { left: `${axes.x._offset}px`, top: `${axes.y._offset}px`, width: `${width}px`, height: `${height}px` });
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this, { x: axes.x.l2p, y: axes.y.l2p, font });
    // Plotly's own order: heatmaps, then bars, then scatters.
    for (const type of ["heatmap", "bar", "scatter"]) {
      for (const trace of data.filter((each) => each.type === type)) {
        pen.globalAlpha = trace.opacity ?? 1;
        for (const part of trace.mode?.split("+") ?? [type]) this[part](trace);
      }
    }
    pen.globalAlpha = 1;
    for (const { type, x0, x1, y0, y1, line } of shapes) {
      pen.beginPath();
      if (type === "rect") pen.rect(0, this.y(y0), width, this.y(y1) - this.y(y0));
      else [0, height].forEach((y) => pen.lineTo(this.x((x0 + x1) / 2), y));
      this.stroke(line);
    }
    this.frame.classList.add("mr-sketched");
    return true;
  }

  stroke({ color, width = 2, dash }) {
    if (!color || !width) return;
    Object.assign(this.pen, { strokeStyle: color, lineWidth: width, miterLimit: 2 });
    this.pen.setLineDash((DASHES[dash] ?? []).map((length) => length * Math.max(3, width)));
    this.pen.stroke();
  }

  lines({ x, y, line, fill, fillcolor }) {
    const { pen } = this;
    const finish = () => {
      if (fill) {
        pen.closePath();
        pen.fillStyle = fillcolor;
        pen.fill();
      }
      this.stroke(line);
      pen.beginPath();
    };
    pen.beginPath();
    x.forEach((across, at) => {
      if (across === null) return finish();
      if (line.shape === "hv" && at) pen.lineTo(this.x(across), this.y(y[at - 1]));
      pen.lineTo(this.x(across), this.y(y[at]));
    });
    finish();
  }

  markers({ x, y, line, marker = {} }) {
    const [pen, outline] = [this.pen, symbolOf(marker)];
    x.forEach((across, at) => {
      let colour = itemOf(marker.color, at) ?? line?.color;
      if (typeof colour === "number") colour = shade(marker.colorscale, Math.max(0, colour) / marker.cmax);
      pen.beginPath();
      outline(pen, this.x(across), this.y(y[at]), (itemOf(marker.size, at) ?? 6) / 2);
      if (marker.symbol?.endsWith("-open")) return this.stroke({ color: colour, width: marker.line?.width ?? 1 });
      pen.fillStyle = colour;
      pen.fill();
      this.stroke(marker.line ?? {});
    });
  }

  text({ x, y, text, textfont = {}, textposition = "middle center", marker }) {
    const [down, across] = textposition.split(" ");
    const size = textfont.size ?? this.font.size;
    this.pen.font = `${size}px ${this.font.family}`;
    this.pen.fillStyle = textfont.color ?? this.font.color;
    this.pen.textAlign = { left: "right", right: "left" }[across] ?? "center";
    const parser = new DOMParser();
    text.forEach((words, at) => {
      const clear = marker ? itemOf(marker.size ?? 6, at) / 1.6 + 1 : 0;
      const drop = 0.75 * size + { top: -clear - size, middle: -size / 2, bottom: clear }[down];
      // Labels arrive escaped for Plotly.
      const plain = words.includes("&") ? parser.parseFromString(words, "text/html").body.textContent : words;
      this.pen.fillText(plain, this.x(x[at]), this.y(y[at]) + drop);
    });
  }

  bar({ x, y, marker, orientation }) {
    x.forEach((across, at) => {
      const sides = orientation === "h" ? [0, across, at - 0.4, at + 0.4] : [across - 0.4, across + 0.4, 0, y[at]];
      this.box(itemOf(marker.color, at), ...sides);
    });
  }

  heatmap({ z, zmax, colorscale, xgap, ygap }) {
    z.forEach((values, row) => values.forEach((value, column) => {
      this.box(shade(colorscale, value / zmax), column - 0.5, column + 0.5, row - 0.5, row + 0.5, xgap, ygap);
    }));
  }

  box(colour, left, right, bottom, top, xgap = 0, ygap = 0) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(this.x(left), this.y(top), this.x(right) - this.x(left) - xgap, this.y(bottom) - this.y(top) - ygap);
  }
}
