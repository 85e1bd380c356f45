"use strict";

// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#b8a900"];

const dateOf = (day) => new Date(day * 86400000).toISOString().slice(0, 10);

function datasetsOf(allSeries, isLine, isDated) {
  return allSeries.map((series, place) => {
    const colour = COLOURS[(series.colour ?? place) % COLOURS.length];
    return {
      label: series.label,
      data: isLine ? series.points.map(([x, y]) => ({ x, y })) : series.points,
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: isLine ? 2 : 0,
      // Past the palette's end, colours come round again as dashes.
      borderDash: isLine && place >= COLOURS.length ? [5, 4] : [],
      pointRadius: series.dots || (isDated && series.points.length < 25) ? 4 : 0,
      showLine: !series.dots,
    };
  });
}

function draw(figure) {
  const chart = JSON.parse(figure.querySelector("script").textContent);
  const isLine = chart.kind === "line";
  const select = figure.querySelector("select");
  const shown = () => datasetsOf(select ? chart.choices[select.selectedIndex][1] : chart.series, isLine, chart.days);
  const lineAxis = { type: "linear", title: { display: true, text: chart.xTitle } };
  const tooltip = {};
  if (chart.days) {
    lineAxis.afterBuildTicks = (axis) => (axis.ticks = chart.days.map((value) => ({ value })));
    lineAxis.ticks = { callback: dateOf, maxTicksLimit: 13 };
    Object.assign(lineAxis, { min: chart.days[0], max: chart.days.at(-1) });
    tooltip.callbacks = { title: (items) => dateOf(items[0].parsed.x) };
  }
  const drawn = new Chart(figure.querySelector("canvas"), {
    type: chart.kind,
    data: { labels: chart.labels, datasets: shown() },
    options: {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      interaction: { mode: isLine ? "nearest" : "index", intersect: false },
      plugins: { tooltip, legend: { position: "bottom", labels: { boxWidth: 12 } } },
      scales: {
        x: isLine ? lineAxis : { stacked: !chart.sideBySide, grid: { display: false } },
        y: { stacked: !isLine && !chart.sideBySide, title: { display: true, text: chart.unit } },
      },
    },
  });
  select?.addEventListener("change", () => {
    drawn.data.datasets = shown();
    drawn.update();
  });
}

document.querySelectorAll("figure.chart").forEach(draw);
