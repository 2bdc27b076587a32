// The row of stages, the slider and the panels. It holds no data: it shows what it is given, and reports wishes.

const STEP_MILLISECONDS = 800;
const PLAN_SECONDS = 12;
const CROWD = 150;

class Viewer {
  // `wish` gets {stage}, {step}, {options} or {client}.
  constructor(parent, Plotly, look, wish) {
    Object.assign(this, { wish, state: null, playing: false, position: 0 });
    const pick = (client) => wish({ client: client === this.state.client ? null : client });
    this.panels = new Panels(Plotly, look, pick, () => this.move());
    this.movers = new Movers(this.panels, pick);
    this.tabs = make("div", { className: "mr-tabs", role: "tablist", onkeydown: (event) => this.tabKey(event) });
    this.play = make("button", { className: "mr-play", onclick: () => this.setPlaying(!this.playing) }, "Play");
    this.slider = make("input", { type: "range", min: 0, "aria-label": "Step", oninput: () => this.scrub() });
    this.label = make("span", { className: "mr-label" });
    this.options = make("span", { className: "mr-options" });
    this.extra = make("span", { className: "mr-options" });
    this.controls = make("div", { className: "mr-row" }, this.play, this.slider, this.label, this.options, this.extra);
    this.caption = make("p", { className: "mr-caption" });
    this.client = make("select", { onchange: () => wish({ client: this.client.selectedIndex ? this.client.selectedIndex - 1 : null }) });
    this.account = make("span", { className: "mr-account", "aria-live": "polite" });
    this.footer = make("div", { className: "mr-row mr-footer" }, make("label", {}, "Client", this.client), this.account);
    this.element = make("div", { className: "mr-viewer", "data-lm-suppress-shortcuts": "true" });
    this.element.append(this.tabs, this.controls, this.caption, this.panels.element, this.footer);
    // The notebook would otherwise take arrow keys and letters for its own shortcuts.
    this.element.addEventListener("keydown", (event) => event.stopPropagation());
    parent.append(this.element);
    const redraw = () => requestAnimationFrame(() => this.state && this.draw());
    this.watchers = [new ResizeObserver(redraw), new MutationObserver(redraw)];
    this.watchers[0].observe(this.element);
    this.watchers[1].observe(document.body, { attributes: true });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  }

  // `state` has stages, stage, step, options, scene, backdrop, clients, client and account.
  show(state) {
    const before = this.state;
    this.state = state;
    this.stage = state.stages.find((stage) => stage.name === state.stage);
    if (before?.stage !== state.stage) this.setPlaying(false);
    // While the user drags, answers to earlier positions must not pull the handle back.
    const ownMove = performance.now() - (this.scrubbed ?? -1e9) < 400 && before?.stage === state.stage;
    const changed = before?.step !== state.step || before?.stage !== state.stage;
    if (changed && !ownMove && !(this.playing && state.scene.motion)) this.position = state.step;
    this.showTabs();
    this.showOptions();
    this.slider.max = this.stage.steps - 1;
    this.slider.value = this.position;
    this.play.hidden = this.slider.hidden = this.stage.steps < 2;
    this.label.textContent = state.scene.label;
    this.caption.textContent = state.scene.caption;
    fillSelect(this.client, ["none", ...state.clients], (state.client ?? -1) + 1);
    this.account.textContent = state.client === null ? "Click a client anywhere to follow it." : state.account;
    this.draw(before?.stage === state.stage && before.step !== state.step);
  }

  draw(hurried) {
    const { scene, backdrop, client, stage, step } = this.state;
    this.element.classList.toggle("mr-dark", isDark());
    this.element.classList.toggle("mr-narrow", this.element.clientWidth < 620);
    this.panels.draw(scene.panels, backdrop, client, hurried);
    this.movers.load(scene.motion);
    this.move();
    Object.assign(this.element.dataset, { stage, step });
  }

  move() {
    const motion = this.state?.scene.motion;
    if (!motion || motion !== this.movers.motion) return;
    const time = (motion.end * this.position) / (this.stage.steps - 1);
    const served = this.movers.place(time, this.state.client);
    const clock = Number(time.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
    this.label.textContent = `time ${clock}${motion.unit}: ${served} of ${motion.served.length} served`;
  }

  glide() {
    if (this.state.scene.motion?.clients.length > CROWD) this.panels.lighten();
    this.move();
  }

  showTabs() {
    const { stages, stage } = this.state;
    const key = stages.map(({ name }) => name).join();
    if (this.tabs.filledWith !== key) {
      const tab = ({ name, title }) => make("button", { role: "tab", name, onclick: () => this.wish({ stage: name }) }, title);
      this.tabs.replaceChildren(...stages.map(tab));
      this.tabs.filledWith = key;
    }
    for (const tab of this.tabs.children) {
      tab.setAttribute("aria-selected", tab.name === stage);
      tab.tabIndex = tab.name === stage ? 0 : -1;
    }
  }

  tabKey(event) {
    const next = { ArrowRight: event.target.nextSibling, ArrowLeft: event.target.previousSibling }[event.key];
    next?.focus();
    next?.click();
  }

  showOptions() {
    const key = JSON.stringify(this.stage.options);
    if (this.options.filledWith !== key) {
      this.options.filledWith = key;
      this.options.replaceChildren(...this.stage.options.map(({ name, label, choices }) => {
        const onchange = ({ target }) => this.wish({ options: { ...this.state.options, [name]: choices[target.selectedIndex][0] } });
        return make("label", {}, label, make("select", { name, onchange }));
      }));
    }
    this.stage.options.forEach(({ name, choices }, at) => {
      const chosen = choices.findIndex(([value]) => value === this.state.options[name]);
      fillSelect(this.options.children[at].lastChild, choices.map(([, label]) => label), chosen);
    });
  }

  scrub() {
    this.position = Number(this.slider.value);
    this.scrubbed = performance.now();
    this.setPlaying(false);
    this.glide();
    this.wish({ step: this.position });
  }

  setPlaying(playing) {
    const wasMoving = this.playing && this.movers.motion && this.state.scene.motion;
    this.playing = playing;
    this.play.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return wasMoving && this.wish({ step: Math.round(this.position) });
    if (this.position >= this.stage.steps - 1) this.goTo(0);
    let then = performance.now();
    const tick = (now) => {
      const last = this.stage.steps - 1;
      if (this.state.scene.motion) {
        this.goTo(Math.min(last, this.position + (Math.max(0, now - then) * last) / PLAN_SECONDS / 1000));
        then = now;
      } else if (now - then > Math.min(STEP_MILLISECONDS, 12000 / last) && this.state.step === this.position) {
        this.goTo(this.position + 1);
        then = now;
      }
      if (this.position >= last) this.setPlaying(false);
      else this.frame = requestAnimationFrame(tick);
    };
    this.frame = requestAnimationFrame(tick);
  }

  goTo(position) {
    this.slider.value = this.position = position;
    if (this.state.scene.motion) this.glide();
    else this.wish({ step: position });
  }

  close() {
    cancelAnimationFrame(this.frame);
    for (const watcher of this.watchers) watcher.disconnect();
    this.panels.close();
    this.state = null;
  }
}
