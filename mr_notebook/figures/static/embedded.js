// Starts a viewer in each of a static page's fragments, as it comes near the screen.

async function startEmbedded(holder) {
  const packed = Uint8Array.from(atob(holder.dataset.scenes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const { look, recordings, ...given } = await new Response(stream).json();
  holder.replaceChildren();
  new Viewer(holder, globalThis.Plotly, look).load({ ...given, recordings: recordings.map((one) => new Recording(one)) });
}

function startAllEmbedded() {
  const near = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter(({ isIntersecting }) => isIntersecting)) {
      near.unobserve(target);
      startEmbedded(target);
    }
  }, { rootMargin: "1500px" });
  for (const holder of document.querySelectorAll(".mr-embedded")) near.observe(holder);
}

if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", startAllEmbedded);
else startAllEmbedded();
