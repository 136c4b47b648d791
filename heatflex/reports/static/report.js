// Draws a report's figures. The mark on synthetic ones stays with a plot that is saved as a picture.
"use strict";

{
  const source = document.getElementById("figures");
  const figures = JSON.parse(source.textContent);
  const mark = { text: "synthetic", xref: "paper", yref: "paper", x: 1, y: 1, xanchor: "right", yanchor: "top" };
  document.querySelectorAll(".plot").forEach((element, index) => {
    const { data, layout } = figures[index];
    const annotations = source.dataset.synthetic === "true" ? [mark] : [];
    heatflexPlots.draw(element, { data, layout: { ...layout, annotations } });
  });
}
