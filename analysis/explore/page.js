// The controls of explore.html. page.py describes the data.
(() => {
  "use strict";

  const {STYLE, element, number, tick, tip, interactive, showFront} = Charts;
  const DASHES = {solid: null, dashed: "7 3", dotted: "2 3", dashdot: "8 3 2 3"};
  const MISSING = 65535;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);

  // Methods, scores and seeds are remembered by name, so a choice outlasts a change of problem.
  const chosen = {problem: data.cases[0], score: null, byTime: false, method: null, seed: null};
  const ticks = new Map();
  const isTicked = (method) => ticks.get(method.label) ?? method.ticked;
  const scoreIndex = () => Math.max(0, chosen.problem.scores.findIndex((one) => one.title === chosen.score));
  const openMethod = () => chosen.problem.methods.find((one) => one.label === chosen.method);
  const axisTitle = () => (chosen.byTime ? `${data.clock} (s)` : chosen.problem.unit);

  // Each number is rounded to the digits that its code can vouch for.
  function unpacked({low, step, codes}) {
    const bytes = Uint8Array.from(atob(codes), (letter) => letter.charCodeAt(0));
    const unit = step ? 10 ** Math.ceil(Math.log10(step)) : 0;
    const value = (code) => (unit ? Math.round((low + code * step) / unit) * unit : low);
    return Array.from(new Uint16Array(bytes.buffer), (code) => (code === MISSING ? NaN : value(code)));
  }

  function setOptions(select, labels, index) {
    select.replaceChildren(...labels.map((label) => new Option(label)));
    select.selectedIndex = index;
  }

  // Curves of points that have an `x`, a `y` and a `text`. `marks` draws them.
  function showCurves(container, name, curves, marks, choose) {
    const groups = curves.map((points) => points.filter((point) => Number.isFinite(point.y)));
    container.replaceChildren();
    if (!groups.flat().length) return container.append(element("p", {}, "Nothing that is chosen has this score."));
    const width = Math.max(container.clientWidth, 300);
    const draw = (current) => [Plot.plot({
      width, height: 400, marginLeft: 60, marginTop: 30, marginBottom: 42, insetRight: 6, style: STYLE,
      x: chosen.byTime
        ? {type: "log", label: axisTitle(), labelArrow: false, ticks: 5, tickFormat: "~g"}
        : {label: axisTitle(), labelArrow: false},
      y: {label: chosen.problem.scores[scoreIndex()].title, labelArrow: false, tickFormat: tick, grid: true},
      marks: [marks, Plot.dot(current ? [current] : [], {x: "x", y: "y", r: 7}), tip(groups.flat(), "x", "y")],
    })];
    interactive(container, {name, groups, draw, choose});
  }

  function showMeans() {
    const methods = chosen.problem.methods.filter(isTicked), score = chosen.problem.scores[scoreIndex()];
    const curves = methods.map((method) => {
      const {mean, error} = method.curves[scoreIndex()];
      return mean.map((y, i) => {
        const x = (chosen.byTime ? method.seconds : method.spent)[i];
        const value = `${number(y, 4)}${method.seeds.length > 1 ? ` ± ${number(error[i], 2)}` : ""}`;
        const text = `${method.label}\n${axisTitle()}: ${number(x, 4)}\n${score.title}: ${value}`;
        return {x, y: y ?? NaN, error: error[i], text, method};
      });
    });
    const marks = curves.map((points, i) => {
      const {color, dash} = methods[i];
      return [
        Plot.areaY(points, {x: "x", y1: (d) => d.y - d.error, y2: (d) => d.y + d.error, fill: color, fillOpacity: 0.12}),
        Plot.line(points, {x: "x", y: "y", stroke: color, strokeDasharray: DASHES[dash], strokeWidth: 1.8, className: "mean"}),
        Plot.dot(points.slice(-1), {x: "x", y: "y", fill: color}),
      ];
    });
    showCurves(byId("means"), "Mean curves", curves, marks, (point) => chooseMethod(point.method));
    byId("about-means").textContent =
      `Means over the seeds, with two standard errors. ${score.isLoss ? "Lower" : "Higher"} is better. Choose a method to see its seeds.`;
  }

  function showMethodList() {
    byId("methods").replaceChildren(...chosen.problem.methods.map((method) => {
      const box = element("input", {type: "checkbox", checked: isTicked(method), ariaLabel: `Show ${method.label}`});
      box.addEventListener("change", () => { ticks.set(method.label, box.checked); showMeans(); });
      const swatch = d3.create("svg").attr("width", 30).attr("height", 10).attr("aria-hidden", true);
      swatch.append("path").attr("d", "M3 4H30").attr("stroke", method.color).attr("stroke-width", 2.5)
        .attr("stroke-dasharray", DASHES[method.dash]);
      const button = element("button", {type: "button", ariaPressed: method === openMethod()}, method.label);
      button.addEventListener("click", () => chooseMethod(method));
      const last = number(method.curves[scoreIndex()].mean.at(-1), 4);
      const cells = [[box, swatch.node()], [button], [last, element("small", {}, ` at ${number(method.spent.at(-1))}`)]];
      return element("tr", {}, ...cells.map((content) => element("td", {}, ...content)));
    }));
  }

  function showSeeds() {
    const method = openMethod();
    byId("method").hidden = !method;
    if (!method) return;
    byId("method-title").textContent = `${method.label} on ${chosen.problem.name}, seed by seed`;
    setOptions(byId("seed"), ["none", ...method.seeds], method.seeds.indexOf(chosen.seed) + 1);
    const values = unpacked(method.curves[scoreIndex()].seeds), logSeconds = unpacked(method.logSeconds);
    const title = chosen.problem.scores[scoreIndex()].title;
    const curves = method.seeds.map((seed, run) => method.kept.map((point, i) => {
      const place = run * method.kept.length + i, y = values[place];
      const x = chosen.byTime ? Math.exp(logSeconds[place]) : method.spent[point];
      const text = `Seed ${seed}\n${axisTitle()}: ${number(x, chosen.byTime ? 3 : 6)}\n${title}: ${number(y, 4)}`;
      return {x, y, seed, text};
    }));
    const at = {x: "x", y: "y"}, strokeOpacity = curves.length > 20 ? 0.45 : 0.8;
    const marks = [
      Plot.line(curves.flat(), {...at, z: "seed", stroke: method.color, strokeWidth: 1, strokeOpacity, className: "seeds"}),
      Plot.dot(curves.map((points) => points.at(-1)), {...at, fill: method.color, r: 2}),
      Plot.line(curves[method.seeds.indexOf(chosen.seed)] ?? [], {...at, strokeWidth: 3}),
    ];
    showCurves(byId("seeds"), "Each seed's curve", curves, marks, (point) => chooseSeed(point.seed));
  }

  function showRun() {
    const method = openMethod(), run = method ? method.seeds.indexOf(chosen.seed) : -1;
    byId("run").hidden = run < 0;
    if (run < 0) return;
    const {ends, spent, columns} = method.fronts;
    byId("run-title").textContent = `Seed ${chosen.seed}: the true values of its last recommendation, at ${number(spent[run])}`;
    const rows = (packed, ...span) =>
      d3.transpose(packed.map((column) => unpacked(column).slice(...span))).map((values) => ({values}));
    showFront(byId("front"), {
      axes: chosen.problem.axes,
      series: [
        {label: "Reference front", color: "#999", symbol: "circle", backdrop: true, rows: rows(chosen.problem.reference)},
        {label: method.label, color: method.color, symbol: "circle", rows: rows(columns, ends[run], ends[run + 1])},
      ],
    });
  }

  function chooseMethod(method) {
    chosen.method = method.label;
    byId("methods").querySelectorAll("button").forEach((button, i) => {
      button.ariaPressed = chosen.problem.methods[i] === method;
    });
    showSeeds();
    showRun();
    byId("method").scrollIntoView({block: "nearest"});
  }

  // The chart is drawn afresh, so it has to be given the keyboard's focus again.
  function chooseSeed(seed) {
    const hadFocus = byId("seeds").contains(document.activeElement);
    chosen.seed = seed;
    showSeeds();
    showRun();
    if (hadFocus) byId("seeds").querySelector(".chart").focus({preventScroll: true});
    byId("run").scrollIntoView({block: "nearest"});
  }

  function showAll() {
    setOptions(byId("score"), chosen.problem.scores.map((score) => score.title), scoreIndex());
    setOptions(byId("axis"), [chosen.problem.unit, data.clock], chosen.byTime ? 1 : 0);
    showMethodList();
    showMeans();
    showSeeds();
    showRun();
  }

  function onChange(id, change) {
    byId(id).addEventListener("change", (event) => { change(event.target.selectedIndex); showAll(); });
  }

  onChange("problem", (index) => (chosen.problem = data.cases[index]));
  onChange("score", (index) => (chosen.score = chosen.problem.scores[index].title));
  onChange("axis", (index) => (chosen.byTime = index === 1));
  byId("seed").addEventListener("change", (event) => chooseSeed(openMethod().seeds[event.target.selectedIndex - 1]));
  for (const id of ["all", "none"]) {
    byId(id).addEventListener("click", () => {
      for (const method of chosen.problem.methods) ticks.set(method.label, id === "all");
      showMethodList();
      showMeans();
    });
  }
  let width = innerWidth;
  addEventListener("resize", () => { if (width !== (width = innerWidth)) showAll(); });
  setOptions(byId("problem"), data.cases.map((one) => one.name), 0);
  showAll();
})();
