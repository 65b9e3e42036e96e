// Every text from the user's file is set with textContent, or escaped for Plotly.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const format = (value) => value.toLocaleString("en-US", { maximumFractionDigits: Math.abs(value) < 10 ? 3 : 2 });
const forPlotly = (text) => text.replace(/[&<>$%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const hasPlan = Object.keys(data.plans).map(Number);
const STATUS_LOOKS = {
  efficient: { symbol: "diamond-open", color: "#009e73", size: 13, line: { width: 2 } },
  dominated: { symbol: "x", color: "#222" },
  unbeaten: { symbol: "square-open", color: "#222" },
  impossible: { symbol: "triangle-down", color: "#cc3311", size: 11 },
};
const links = new Map(); // from a table's row to the plan that a click on it shows
let chosen = data.start;

function planRows(row) {
  return data.labels.map((_, n) => {
    const cells = data.plans[row].map((column) => column[n]);
    if (data.risks) {
      const states = cells[0].split(" ");
      cells[0] = data.risks[n].map((risk, place) => `${risk} = ${states[place]}`).join(", ");
    }
    return cells;
  });
}

function add(parent, tag, text, className) {
  const element = parent.appendChild(document.createElement(tag));
  if (text !== undefined) element.textContent = text;
  if (className) element.className = className;
  return element;
}

function fillTable(table, header, rows) {
  table.replaceChildren();
  const isNumber = (cell) => typeof cell === "number";
  const head = add(add(table, "thead"), "tr");
  header.forEach((title, n) => add(head, "th", title, rows.some((row) => isNumber(row[n])) && "number"));
  const body = add(table, "tbody");
  return rows.map((cells) => {
    const row = add(body, "tr");
    cells.forEach((cell) => add(row, "td", isNumber(cell) ? format(cell) : cell, isNumber(cell) && "number"));
    return row;
  });
}

function drawFront() {
  const [x, y] = [Number(byId("x").value), Number(byId("y").value)];
  const third = data.objectives.findIndex((_, n) => n !== x && n !== y);
  const column = (points, n) => points.map((point) => point[n]);
  const trace = (points, name, marker, more) => ({
    x: column(points, x), y: column(points, y), mode: "markers", name, marker, ...more,
  });
  const points = hasPlan.map((row) => data.points[row]);
  const colour = third < 0 ? { color: "#0072b2" } : {
    color: column(points, third), colorscale: "Viridis",
    colorbar: { title: { text: forPlotly(data.objectives[third]), side: "right" } },
  };
  const tips = hasPlan.map((row) => [`plan ${row + 1}`, ...data.points[row].map(
    (value, n) => `${forPlotly(data.objectives[n])}: ${format(value)}`)].join("<br>"));
  const traces = [
    trace(points, "front", { size: 7, ...colour }, { text: tips, hoverinfo: "text" }),
    trace([data.points[chosen]], "chosen plan",
      { size: 16, symbol: "circle-open", color: "#d55e00", line: { width: 3 } }, { hoverinfo: "skip" }),
  ];
  for (const [status, audited] of Object.entries(data.audited ?? {})) {
    const look = STATUS_LOOKS[status] ?? { symbol: "cross", color: "#999" };
    traces.push(trace(audited, `audited: ${status}`, { size: 9, ...look }, { hoverinfo: "skip" }));
  }
  const axis = (n) => ({ title: { text: forPlotly(data.objectives[n]) }, automargin: true, zeroline: false, exponentformat: "none" });
  const layout = {
    xaxis: axis(x), yaxis: axis(y), hovermode: "closest", uirevision: `${x} ${y}`,
    margin: { t: 30, r: 20 }, legend: { orientation: "h", y: 1.1 },
  };
  return Plotly.react("front", traces, layout, { displaylogo: false, responsive: true });
}

function drawPlan() {
  const plan = planRows(chosen);
  const values = data.points[chosen].map((value, n) => `${data.objectives[n]} ${format(value)}`);
  byId("plan-title").textContent = `Plan ${chosen + 1}: ${values.join(", ")}`;
  const cells = plan.map((row, n) => [data.labels[n], ...row]);
  if (!data.gantt) {
    fillTable(byId("plan"), data.header, cells);
    return;
  }
  byId("plan").className = "gantt";
  const header = [...data.header, "timeline (striped orange is critical)"];
  fillTable(byId("plan"), header, cells).forEach((row, n) => {
    const [, start, finish, slack] = plan[n];
    const bar = add(add(row, "td", undefined, "track"), "div", undefined, slack === 0 && "critical");
    bar.style.marginLeft = `${(100 * start) / data.longest}%`;
    bar.style.width = `${(100 * (finish - start)) / data.longest}%`;
  });
}

function drawChanges() {
  const [plan, base] = [planRows(chosen), planRows(data.baseline)];
  const choice = (row) => (data.gantt ? row[0] : row.join(", "));
  const rows = plan.map((row, n) => [data.labels[n], choice(base[n]), choice(row)]).filter((row) => row[1] !== row[2]);
  const gaps = data.points[chosen].map((value, n) => {
    const gap = value - data.points[data.baseline][n];
    return `${data.objectives[n]} ${gap > 0 ? "+" : ""}${format(gap)}`;
  });
  byId("gaps").textContent = chosen === data.baseline ? "This is that plan." : gaps.join(", ");
  fillTable(byId("changes"), rows.length ? [data.header[0], "from", "to"] : [], rows);
}

function choose(row) {
  const distance = (other) => Math.abs(other - row);
  chosen = hasPlan.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  byId("number").value = chosen + 1;
  links.forEach((plan, element) => element.classList.toggle("chosen", plan === chosen));
  drawPlan();
  drawChanges();
  return drawFront();
}

function link(element, row) {
  if (!(row in data.plans)) return;
  links.set(element, row);
  element.tabIndex = 0;
  element.onclick = () => {
    choose(row);
    byId("plan-title").scrollIntoView({ behavior: "smooth" });
  };
  element.onkeydown = (event) => event.key === "Enter" && element.click();
}

fillTable(byId("picks"), ["", "plan", ...data.objectives],
  data.picks.map(([name, row]) => [name, row + 1, ...data.points[row]]),
).forEach((element, n) => link(element, data.picks[n][1]));
for (const [id, { header, rows }] of Object.entries(data.tables)) {
  const elements = fillTable(byId(id), header, rows);
  if (id === "crashing") elements.forEach((element, n) => link(element, rows[n][0] - 1));
}
["x", "y"].forEach((id, axis) => {
  data.objectives.forEach((name, n) => (add(byId(id), "option", name).value = n));
  byId(id).value = Math.min(axis, data.objectives.length - 1);
  byId(id).onchange = drawFront;
});
byId("number").onchange = (event) => choose(Number(event.target.value) - 1);
choose(chosen).then(() => {
  byId("front").on("plotly_click", (event) => choose(hasPlan[event.points[0].pointIndex]));
});
