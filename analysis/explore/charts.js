// What the pages share: a chart that answers to the pointer and the keyboard, and a front's view.
// Users' text only ever becomes a text node.
var Charts = (() => {
  "use strict";

  const STYLE = {fontSize: "12px", fontFamily: "inherit"};
  const GLYPHS = {circle: "●", cross: "✚", diamond: "◆", square: "■", times: "✕"};

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const number = (value, digits = 5) =>
    Number.isFinite(value) ? String(+value.toPrecision(digits)).replace("-", "−") : "–";

  // Plot would print 10¹² in full, and 10⁻⁶ as 0.000001.
  const tick = (value) => (value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e6)
    ? number(value, 8) : d3.format(".4~e")(value));

  // The mark that shows the `text` of the item nearest to the pointer.
  const tip = (items, x, y) =>
    Plot.tip(items, Plot.pointer({x, y, title: "text", lineWidth: 40, maxRadius: 30}));

  // Fill `container` with the plots that `draw(current)` returns, and a line of text below them.
  // `groups` holds lists of items. Left and right move `current` within a list, and up and down
  // between the lists. Enter or a click passes an item to `choose`.
  function interactive(container, {name, groups, draw, choose}) {
    const hint = `Point at the chart, or focus it and use the arrow keys.${
      choose ? " Click or press Enter to look closer." : ""}`;
    const readout = element("p", {className: "readout", ariaLive: "polite"}, hint);
    const chart = element("div", {className: "chart", tabIndex: 0, role: "application", ariaLabel: name});
    const lists = groups.filter((items) => items.length);
    let list = 0, place = -1, pointedAt = null;
    const current = () => lists[list]?.[place];
    const say = (item) => (readout.textContent = item ? item.text.replaceAll("\n", "; ") : hint);

    chart.addEventListener("input", (event) => say((pointedAt = event.target.value)));
    chart.addEventListener("click", () => pointedAt && choose?.(pointedAt));
    chart.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && current()) return choose?.(current());
      const move = {
        ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0],
        Home: [0, -Infinity], End: [0, Infinity],
      }[event.key];
      if (!move || !lists.length) return;
      event.preventDefault();
      if (place >= 0) list = (list + move[0] + lists.length) % lists.length;
      place = Math.max(0, Math.min(place + move[1], lists[list].length - 1));
      chart.replaceChildren(...draw(current()));
      say(current());
    });
    chart.append(...draw(undefined));
    container.append(chart, readout);
  }

  // A front has the titles of its `axes`, and `series` of `rows`, which have `values` and may have
  // `errors` and `details`. A series that is a `backdrop` is drawn small, and cannot be pointed at.
  function showFront(container, {axes, series}) {
    const shown = series.filter((one) => one.rows.length);
    let count = 0;
    const groups = shown.map((one) => one.rows.map((row) => ({
      ...row,
      series: one,
      number: ++count,
      text: [
        one.label,
        ...axes.map((axis, m) =>
          `${axis}: ${number(row.values[m])}${row.errors?.[m] ? ` ± ${number(row.errors[m], 2)}` : ""}`),
        ...(row.details ? [row.details] : []),
      ].join("\n"),
    })));
    container.replaceChildren(element("p", {className: "keys"}, ...shown.map((one) => {
      const glyph = element("b", {ariaHidden: true}, `${GLYPHS[one.symbol]} `);
      glyph.style.color = one.color;
      return element("span", {}, glyph, one.label);
    })));
    if (!shown.length) return container.append("There are no points to show.");
    const width = Math.max(container.clientWidth, 300);
    const draw = axes.length > 3 ? parallelCoordinates : pairs;
    interactive(container, {
      name: "The front",
      groups: groups.filter((items) => !items[0].series.backdrop),
      draw: (current) => draw(axes, groups, width, current),
    });
  }

  // A scatter plot for each pair of objectives. Column −1 stands for the point's number.
  function pairs(axes, groups, width, current) {
    const columns = [[[-1, 0]], [[0, 1]], [[0, 1], [0, 2], [1, 2]]][axes.length - 1];
    const size = Math.min(width < 720 ? width : Math.floor(width / columns.length), 640);
    const active = groups.flat().filter((item) => !item.series.backdrop);
    return columns.map(([across, up]) => {
      const x = (item) => item.values[across] ?? item.number, y = (item) => item.values[up];
      const dx = (item) => item.errors?.[across] ?? 0, dy = (item) => item.errors?.[up] ?? 0;
      const marks = groups.flatMap((items) => {
        const {color, symbol, backdrop} = items[0].series;
        const bar = {stroke: color, strokeOpacity: 0.35}, uncertain = items.filter(dy);
        return [
          Plot.ruleY(uncertain, {y, x1: (d) => x(d) - dx(d), x2: (d) => x(d) + dx(d), ...bar}),
          Plot.ruleX(uncertain, {x, y1: (d) => y(d) - dy(d), y2: (d) => y(d) + dy(d), ...bar}),
          Plot.dot(items, {
            x, y, symbol, r: backdrop ? 1.2 : 3.5, className: backdrop ? "backdrop" : "points",
            [symbol === "times" ? "stroke" : "fill"]: color,
          }),
        ];
      });
      return Plot.plot({
        width: size, height: Math.min(size, 400), marginLeft: 60, marginTop: 30, marginBottom: 42,
        inset: 8, style: STYLE,
        x: {label: axes[across] ?? "Number", labelArrow: false, tickFormat: tick, ticks: size / 110},
        y: {label: axes[up], labelArrow: false, tickFormat: tick, grid: true},
        marks: [...marks, Plot.dot(current ? [current] : [], {x, y, r: 8}), tip(active, x, y)],
      });
    });
  }

  // A vertical axis for each objective, over the range of its values, and a line for each point.
  function parallelCoordinates(axes, groups, width, current) {
    const items = groups.flat();
    const scales = axes.map((_, m) => d3.scaleLinear(d3.extent(items, (d) => d.values[m]), [0, 1]).nice());
    const vertices = (some) =>
      some.flatMap((item) => item.values.map((value, m) => ({...item, m, height: scales[m](value)})));
    const line = (some, options) => Plot.line(vertices(some), {x: "m", y: "height", z: "number", ...options});
    const ticks = scales.flatMap((scale, m) => scale.ticks(4).map((value) => ({m, value})));
    // A line can be pointed at between the axes too.
    const pointable = items.filter((item) => !item.series.backdrop).flatMap((item) => {
      const heights = item.values.map((value, m) => scales[m](value));
      const along = d3.scaleLinear(d3.range(axes.length), heights);
      return d3.range(0, axes.length - 0.99, 1 / 8).map((m) => ({...item, m, height: along(m)}));
    });
    return [Plot.plot({
      width, height: 400, marginTop: 12, marginBottom: 60, marginLeft: 20, marginRight: 20, style: STYLE,
      x: {domain: [-0.4, axes.length - 0.6], axis: null},
      y: {axis: null, domain: [0, 1]},
      marks: [
        Plot.axisX(d3.range(axes.length), {
          label: null, tickFormat: (m) => axes[m], lineWidth: width / axes.length / 14,
        }),
        Plot.ruleX(d3.range(axes.length), {stroke: "#888"}),
        groups.map((some) => line(some, some[0].series.backdrop
          ? {stroke: some[0].series.color, strokeWidth: 0.4, strokeOpacity: 0.25, className: "backdrop"}
          : {stroke: some[0].series.color, strokeWidth: 1, strokeOpacity: 0.7, className: "points"})),
        line(current ? [current] : [], {strokeWidth: 3}),
        Plot.text(ticks, {
          x: "m", y: (d) => scales[d.m](d.value), text: (d) => tick(d.value),
          textAnchor: "start", dx: 4, fill: "black", stroke: "white",
        }),
        tip(pointable, "m", "height"),
      ],
    })];
  }

  return {STYLE, element, number, tick, tip, interactive, showFront};
})();
