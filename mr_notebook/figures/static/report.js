// Feeds the viewer from scenes that were recorded in the page.

function showReport(parent, Plotly, { look, backdrop, stages, clients, accounts }) {
  const wishes = { stage: "plan", step: 0, options: {}, client: null };
  const viewer = new Viewer(parent, Plotly, look, (wish) => {
    const opened = stages.find(({ name }) => name === wish.stage);
    Object.assign(wishes, wish, opened && { step: opened.first, options: {} });
    show();
  });
  function show() {
    const { scenes, options: [option] } = stages.find(({ name }) => name === wishes.stage);
    const choice = option?.choices.findIndex(([value]) => value === wishes.options[option.name]) ?? 0;
    const steps = scenes[Math.max(0, choice)];
    const scene = steps[Math.min(wishes.step, steps.length - 1)];
    viewer.show({ ...wishes, stages, scene, backdrop, clients, account: accounts[wishes.client] });
  }
  show();
}
