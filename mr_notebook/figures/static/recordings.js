// Scenes as recording.py writes them: parts that repeat are stored once, and {"$": n} stands for part n.

class Recording {
  constructor({ edition, parts, scenes }) {
    Object.assign(this, { edition, parts, scenes, resolved: new Map() });
  }

  scene(stage, { step, options }) {
    const chosen = stage.options.map(({ name, choices }) => Math.max(0, choices.findIndex(([value]) => value === options[name])));
    const key = [stage.moves ? 0 : step, ...chosen].join(" ").replace(/( 0)+$/, "");
    return stage.edition === this.edition && key in this.scenes ? this.resolve(this.scenes[key]) : null;
  }

  resolve(value) {
    if (!value || typeof value !== "object") return value;
    if (Array.isArray(value)) return typeof value[0] === "number" ? value : value.map((item) => this.resolve(item));
    if (!("$" in value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.resolve(item)]));
    if (!this.resolved.has(value.$)) this.resolved.set(value.$, this.resolve(this.parts[value.$]));
    return this.resolved.get(value.$);
  }
}
