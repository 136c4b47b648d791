// Plotly's script is large, so it is fetched only after the page has shown its figures.

let loading;

function script(name) {
  return new Promise((resolve, reject) => {
    const made = Object.assign(document.createElement("script"), { src: `static/${name}`, onload: resolve, onerror: reject });
    document.head.append(made);
  });
}

async function load() {
  if (typeof Plotly === "undefined") await script("plotly.min.js");
  await script("plot-theme.js");
}

export async function draw(target, figure) {
  try {
    await (loading ??= load());
  } catch (error) {
    loading = undefined;
    throw error;
  }
  if (target.isConnected) await heatflexPlots.draw(target, figure);
}
