// Draws a report's figures. Synthetic data is named on the axis, so that a saved picture says it too.
"use strict";

{
  const source = document.getElementById("figures");
  const figures = JSON.parse(source.textContent);
  document.querySelectorAll(".plot").forEach((element, index) => {
    const { data, layout } = figures[index];
    if (source.dataset.synthetic === "true") {
      const text = [layout.xaxis?.title?.text, "(synthetic data)"].filter(Boolean).join(" ");
      layout.xaxis = { ...layout.xaxis, title: { text } };
    }
    heatflexPlots.draw(element, { data, layout });
  });
}
