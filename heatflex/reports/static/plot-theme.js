// Draws Plotly figures in the colours of style.css, and again when the colour scheme changes.
// A trace's `meta` names its role: any colour variable of the style sheet, such as "pump" or "series-0".
"use strict";

const heatflexPlots = (() => {
  const drawn = new Map();
  const colour = (role) => getComputedStyle(document.documentElement).getPropertyValue(`--${role}`).trim();

  function signedScale({ zmin, zmax }) {
    // Both signs deepen at the same rate, so a trace of one sign stays as faint as it is small.
    const reach = Math.max(-zmin, zmax);
    const end = (role, value) => blend(colour("neutral"), colour(role), Math.abs(value) / reach);
    const below = zmin < 0 ? [[0, end("pump", zmin)]] : [];
    return [...below, [-zmin / (zmax - zmin), colour("neutral")], [1, end("alert", zmax)]];
  }

  function blend(from, to, share) {
    const channel = (hex, at) => parseInt(hex.slice(at, at + 2), 16);
    return `rgb(${[1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - share) + channel(to, at) * share))})`;
  }

  function themedTrace(trace) {
    if (trace.type === "heatmap") {
      const colorbar = { thickness: 10, outlinewidth: 0, xpad: 4, ...trace.colorbar };
      return { colorscale: signedScale(trace), ...trace, colorbar };
    }
    const color = colour(trace.meta);
    if (trace.type === "bar") return { ...trace, marker: { color, line: { width: 0 } } };
    const fill = trace.stackgroup ? { fillcolor: `${color}99` } : {};
    return { ...trace, ...fill, line: { width: 1.8, color, ...trace.line }, marker: { color } };
  }

  function template() {
    const axis = {
      automargin: true,
      gridcolor: colour("rule"),
      linecolor: colour("rule"),
      zerolinecolor: colour("rule"),
      title: { standoff: 6, font: { size: 12, color: colour("muted") } },
    };
    return {
      layout: {
        paper_bgcolor: colour("card"),
        plot_bgcolor: colour("card"),
        font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("ink") },
        margin: { l: 8, r: 22, t: 28, b: 8 },
        xaxis: { ...axis, showgrid: false, ticks: "outside", tickcolor: colour("rule") },
        yaxis: { ...axis, hoverformat: ".4~g" },
        legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
        hovermode: "x unified",
        hoverlabel: { bgcolor: colour("card"), bordercolor: colour("rule"), font: { color: colour("ink") } },
        modebar: { orientation: "v", bgcolor: colour("card"), color: colour("muted"), activecolor: colour("ink") },
        // On a touch screen a drag must scroll the page.
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
        shapedefaults: { fillcolor: colour("shade"), line: { width: 0 }, layer: "below" },
      },
    };
  }

  function draw(element, figure) {
    drawn.set(element, figure);
    const layout = { ...structuredClone(figure.layout), template: template() };
    return Plotly.react(element, figure.data.map(themedTrace), layout, {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["toImage", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename: "heatflex" },
    });
  }

  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    drawn.forEach((figure, element) => draw(element, figure));
  });

  return { draw };
})();
