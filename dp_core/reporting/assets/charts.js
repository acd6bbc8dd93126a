// The charts of the report and of the app. They get only numbers and dates, as Plotly reads markup in text.
const BLUE = "#2457c5", GREY = "#b4bcc9", INK = "#1c2430", Z90 = 1.645;

function plot(place, traces, layout) {
  const base = {
    height: 270, margin: { l: 52, r: 16, t: 8, b: 44 }, showlegend: false, dragmode: false,
    font: { family: "system-ui, sans-serif", color: INK },
  };
  Plotly.react(place, traces, { ...base, ...layout }, { displayModeBar: false, responsive: true });
}

function elasticityRange({ elasticity, elasticity_sd }) {
  return [elasticity - Z90 * elasticity_sd, Math.min(elasticity + Z90 * elasticity_sd, 0)];
}

function drawTrend(place, series, tickformat) {
  const points = Object.entries(series).filter(([, value]) => value !== null);
  if (!points.length) return place.append("Nothing to show yet.");
  const trace = { x: points.map(([day]) => day), y: points.map(([, value]) => value), mode: "lines+markers", line: { color: BLUE } };
  const xaxis = { tickformat: "%b %d", dtick: 864e5 * Math.ceil(points.length / 5) };
  plot(place, [trace], { xaxis, yaxis: { rangemode: "tozero", tickformat } });
}

function drawHistory(place, { days, prices, units, planned }) {
  const known = [...prices, ...Object.values(planned)].filter((price) => price > 0);
  const range = known.length ? [0.85 * Math.min(...known), 1.1 * Math.max(...known)] : undefined;
  plot(place, [
    { x: days, y: units, type: "bar", name: "units", marker: { color: GREY } },
    { x: days, y: prices, name: "price", yaxis: "y2", mode: "lines", line: { color: BLUE, shape: "hv" } },
    { x: Object.keys(planned), y: Object.values(planned), name: "planned", yaxis: "y2", mode: "lines", line: { color: BLUE, dash: "dot" } },
  ], {
    margin: { l: 52, r: 58, t: 8, b: 44 },
    xaxis: { tickformat: "%b %d" },
    yaxis: { title: { text: "units" }, rangemode: "tozero" },
    yaxis2: { title: { text: "price paid", font: { color: BLUE } }, overlaying: "y", side: "right", showgrid: false, tickmode: "auto", range },
  });
}

function drawDemand(place, item, period) {
  const shelf = item.previous_price, moved = item.price && item.price !== shelf;
  const [low, high] = elasticityRange(item);
  const from = Math.min(0.8 * shelf, moved ? 0.95 * item.price : Infinity), to = Math.max(1.2 * shelf, moved ? 1.05 * item.price : 0);
  const prices = Array.from({ length: 41 }, (_, i) => from + ((to - from) * i) / 40);
  const units = (price, elasticity) => item.forecast * (price / shelf) ** elasticity;
  const curve = (elasticity, style) => ({ x: prices, y: prices.map((price) => units(price, elasticity)), mode: "lines", ...style });
  const marked = moved ? { shelf, new: item.price } : { shelf };
  plot(place, [
    curve(low, { line: { width: 0 }, hoverinfo: "skip" }),
    curve(high, { line: { width: 0 }, hoverinfo: "skip", fill: "tonexty", fillcolor: "rgba(36,87,197,0.16)" }),
    curve(item.elasticity, { name: "expected", line: { color: BLUE } }),
    {
      x: Object.values(marked), y: Object.values(marked).map((price) => units(price, item.elasticity)), text: Object.keys(marked),
      name: "", mode: "markers+text", textposition: ["bottom left", "top right"], marker: { color: INK, size: 9 },
    },
  ], { xaxis: { title: { text: "price" } }, yaxis: { title: { text: `units a ${period}` }, rangemode: "tozero" } });
}
