// Draws each <figure class="chart"> from the JSON inside it, and keeps its controls, table and
// the page's address in step. report/components/figures.py describes a figure.
(() => {
  "use strict";
  const chosen = new URLSearchParams(location.search);
  const figures = new Map();
  const PRINTED_WIDTH = 688; // of A4 within its margins, in pixels

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  function toRows(columns) {
    const names = Object.keys(columns);
    return (columns[names[0]] ?? []).map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]])));
  }

  /** [value, label] for each control: the reader's choice where this figure offers it. */
  function selection(figure) {
    const option = ({ name, options, default: fallback }) =>
      options.find(([value]) => String(value) === chosen.get(name)) ?? options.find(([value]) => value === fallback);
    return Object.fromEntries(figure.controls.map((control) => [control.name, option(control)]));
  }

  function selectedRows(figure, name) {
    const columns = figure.data[name] ?? figures.get(figure.borrowed[name]).data[name];
    const filters = Object.entries(selection(figure)).filter(([column]) => column in columns);
    const areas = chosen.getAll("area"); // of the page that compares them
    const rows = toRows(columns).filter((row) => !("compared" in row) || areas.includes(row.compared));
    return rows.filter((row) => filters.every(([column, [value]]) => row[column] === value));
  }

  function subtitle(figure) {
    const labels = selection(figure);
    const first = selectedRows(figure, Object.keys(figure.data)[0])[0] ?? {};
    return figure.subtitle.replace(/\{(\w+)\}/g, (all, name) => labels[name]?.[1] ?? first[name] ?? all);
  }

  /** The same table as Figure.table in Python, for the present selection. */
  function tabulate(figure) {
    const rows = selectedRows(figure, figure.tabulated);
    const keys = figure.columns.map(([key]) => key);
    const value = figure.across && keys.pop();
    const spread = figure.across ? [...new Set(rows.map((row) => row[figure.across]))] : [];
    const lines = new Map();
    rows.forEach((row, position) => {
      const lead = keys.map((key) => row[key] ?? "–");
      const id = figure.across ? JSON.stringify([row.href, lead]) : position;
      if (!lines.has(id)) lines.set(id, { href: row.href, cells: [...lead, ...spread.map(() => "–")] });
      if (figure.across) lines.get(id).cells[keys.length + spread.indexOf(row[figure.across])] = row[value] ?? "–";
    });
    const table = figure.node.querySelector("table");
    const headings = [...figure.columns.slice(0, keys.length).map(([, label]) => label), ...spread];
    table.tHead.rows[0].replaceChildren(...headings.map((label) => element("th", { scope: "col" }, label)));
    table.tBodies[0].replaceChildren(
      ...[...lines.values()].map(({ href, cells: [first, ...rest] }) => {
        const name = href ? element("a", { href: window.atlasAddress(href) }, first) : first;
        return element("tr", {}, element("th", { scope: "row" }, name), ...rest.map((cell) => element("td", {}, cell)));
      }),
    );
  }

  /** The figure's spec with its selected data, sized to `width` pixels. */
  function fitted(figure, width) {
    const spec = structuredClone(figure.spec);
    const names = [...Object.keys(figure.data), ...Object.keys(figure.borrowed)];
    spec.datasets = { ...spec.datasets, ...Object.fromEntries(names.map((name) => [name, selectedRows(figure, name)])) };
    const { panel, most = 4, aspect, row } = spec.usermeta ?? {};
    if (spec.facet) {
      const [axis, gap] = [46, 12];
      const panels = new Set(spec.datasets[spec.data.name].map((row) => row[spec.facet.field])).size;
      const room = Math.floor((width - axis + gap) / ((panel ?? 150) + gap));
      spec.columns = Math.max(1, Math.min(room, most, panels));
      spec.spacing = { column: gap, row: 16 };
      spec.spec.width = Math.floor((width - axis + gap) / spec.columns - gap);
    } else {
      spec.width = width;
      spec.autosize = { type: "fit-x", contains: "padding" };
      if (row) spec.height = Math.max(row * spec.datasets[names[0]].length, Math.min(0.4 * width, 220));
      if (aspect) spec.height = Math.round(Math.min(width * aspect, aspect > 1.5 ? 500 : 390));
    }
    return spec;
  }

  const tip = element("div", { className: "tooltip", hidden: true });
  function tooltip(handler, event, item, value) {
    tip.hidden = value == null || value === "";
    if (tip.hidden) return;
    const lines = typeof value === "object" ? Object.values(value) : [value];
    tip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    const { clientX: x, clientY: y } = event.changedTouches?.[0] ?? event;
    tip.style.left = `${Math.max(4, Math.min(x + 12, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.max(4, y - tip.offsetHeight - 12)}px`;
  }

  const loader = {
    load: (address) => Promise.reject(new Error(`Charts take their data from the page, not ${address}`)),
    sanitize: async (href) => ({ href: window.atlasAddress(href) + location.search }),
  };

  function embed(figure, width, container) {
    const options = { mode: "vega-lite", renderer: "svg", actions: false, defaultStyle: false, loader, tooltip };
    options.logLevel = 1; // errors only: Vega warns of every layer that a selection leaves empty
    return vegaEmbed(container, fitted(figure, width), options);
  }

  async function picture(figure, width) {
    const drawn = await embed(figure, width, element("div"));
    return drawn.view.toSVG().finally(drawn.finalize);
  }

  async function draw(figure) {
    const plot = figure.node.querySelector(".plot");
    const width = plot.clientWidth;
    const state = JSON.stringify([width, selection(figure), chosen.getAll("area")]);
    later(() => drawForPrint(figure)); // also when folded away, as paper shows everything
    if (!width || state === figure.state) return; // a hidden chart is drawn when it gains a width
    figure.state = state;
    const container = element("div", { ariaHidden: "true" }); // the plot around it has the label
    const drawn = await embed(figure, width, container);
    figure.drawn?.finalize();
    figure.drawn = drawn;
    plot.replaceChildren(container);
    figure.node.dataset.drawn = "";
  }

  /** Printing cannot wait for a drawing, so each chart keeps a second one that suits A4. */
  async function drawForPrint(figure) {
    const columns = Number(/columns-(\d)/.exec(figure.node.parentElement.className)?.[1] ?? 1);
    const state = JSON.stringify([selection(figure), chosen.getAll("area")]);
    if (state === figure.printState) return;
    figure.printState = state;
    // Drawn a little wide and then shrunk, which gives smaller type on paper.
    const svg = await picture(figure, Math.round((1.4 * PRINTED_WIDTH) / columns));
    const image = element("img", { className: "on-paper", alt: "", src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
    figure.node.querySelector(".on-paper")?.remove();
    figure.node.querySelector(".plot").after(image);
  }

  // One drawing at a time, with a pause between, so that a phone can scroll meanwhile.
  let queue = Promise.resolve();
  let waiting = 0;
  function later(task) {
    document.documentElement.dataset.drawing = ++waiting;
    queue = queue
      .then(() => new Promise((resume) => setTimeout(resume)))
      .then(task)
      .catch((error) => console.error(error))
      .then(() => (document.documentElement.dataset.drawing = --waiting));
  }

  function showSelection(figure) {
    figure.node.querySelector(".chart-subtitle").textContent = subtitle(figure);
    tabulate(figure);
    later(() => draw(figure));
  }

  /** The control that an input stands for: its own figure's, or that of the next figure. */
  function controlOf(input) {
    const follows = ({ node }) => node.contains(input) || input.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING;
    const figure = [...figures.values()].find((each) => follows(each) && each.controls.some(({ name }) => name === input.name));
    return [figure, figure.controls.find(({ name }) => name === input.name)];
  }

  function showChoices() {
    for (const input of document.querySelectorAll(".controls [name]")) {
      const [figure, control] = controlOf(input);
      const option = selection(figure)[input.name];
      if (input.type === "range") {
        input.value = control.options.indexOf(option);
        input.setAttribute("aria-valuetext", option[1]);
        input.nextElementSibling.textContent = option[1];
      } else input.selectedIndex = control.options.indexOf(option);
    }
  }

  function choose(input) {
    const [, control] = controlOf(input);
    const [value] = control.options[input.type === "range" ? Number(input.value) : input.selectedIndex];
    if (value === control.default) chosen.delete(input.name);
    else chosen.set(input.name, value);
    showChoices();
    for (const figure of figures.values()) {
      if (figure.controls.some(({ name }) => name === input.name)) showSelection(figure);
    }
    recordChoices();
  }

  function compare(areas) {
    chosen.delete("area");
    for (const area of areas) chosen.append("area", area);
    figures.forEach(showSelection);
    recordChoices();
  }

  function recordChoices() {
    const address = new URL(location.href);
    address.search = chosen;
    history.replaceState(null, "", address);
  }

  async function download(figure, format) {
    if (format === "csv") return window.atlasExport.csv(figure.node, selectedRows(figure, figure.tabulated));
    return window.atlasExport[format](figure.node, await picture(figure, 760));
  }

  for (const node of document.querySelectorAll("figure.chart")) {
    figures.set(node.id, { node, ...JSON.parse(node.querySelector("script").textContent) });
  }
  const resized = new ResizeObserver((entries) => {
    if (matchMedia("print").matches) return;
    for (const { target } of entries) later(() => draw(figures.get(target.id)));
  });
  for (const figure of figures.values()) {
    if (figure.controls.some(({ name }) => chosen.has(name))) showSelection(figure);
    else later(() => draw(figure));
    resized.observe(figure.node);
    for (const button of figure.node.querySelectorAll("[data-download]")) {
      button.addEventListener("click", () => download(figure, button.dataset.download));
    }
  }
  showChoices();
  document.body.append(tip);
  addEventListener("scroll", () => (tip.hidden = true), { passive: true });
  document.addEventListener("atlas-compare", ({ detail }) => compare(detail));
  document.addEventListener("input", ({ target }) => target.matches(".controls [name]") && choose(target));

  // Charts above a linked section push it down as they are drawn, unless the reader has moved on.
  let settled = false;
  for (const name of ["wheel", "pointerdown", "keydown"]) addEventListener(name, () => (settled = true), { passive: true });
  later(() => settled || document.querySelector(":target")?.scrollIntoView());
})();
