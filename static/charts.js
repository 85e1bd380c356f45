"use strict";

// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#b8a900"];

function draw(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const isLine = chart.kind === "line";
  const datasets = chart.series.map((series, place) => ({
    label: series.label,
    data: isLine ? series.points.map(([x, y]) => ({ x, y })) : series.points,
    borderColor: COLOURS[(series.colour ?? place) % COLOURS.length],
    backgroundColor: COLOURS[(series.colour ?? place) % COLOURS.length],
    borderWidth: isLine ? 2 : 0,
    pointRadius: 0,
  }));
  const lineAxis = { type: "linear", title: { display: true, text: chart.xTitle } };
  new Chart(figure.querySelector("canvas"), {
    type: chart.kind,
    data: { labels: chart.labels, datasets },
    options: {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { position: "bottom", labels: { boxWidth: 12 } } },
      scales: {
        x: isLine ? lineAxis : { stacked: true, grid: { display: false } },
        y: { stacked: !isLine, title: { display: true, text: chart.unit } },
      },
    },
  });
}

document.querySelectorAll("figure.chart").forEach(draw);
