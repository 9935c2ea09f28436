// Sorts and filters tables, and opens the curve behind a value. The page reads well without it.
"use strict";
(() => {
  const words = JSON.parse(document.getElementById("words").textContent);
  const dialog = document.getElementById("trace");
  const content = dialog.querySelector(".content");
  const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
  const FRAME = { left: 62, right: 380, top: 10, bottom: 226 };
  const collator = new Intl.Collator(document.documentElement.lang || "en", { numeric: true });
  let stored;

  function element(tag, className, text) {
    return Object.assign(document.createElement(tag), { className, textContent: text });
  }

  function activate(target, action) {
    target.tabIndex = 0;
    target.addEventListener("click", action);
    target.addEventListener("keydown", (event) => {
      if (event.key === "Enter") { event.preventDefault(); action(); }
    });
  }

  function sortBy(table, header) {
    const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keyed = [...table.tBodies[0].rows].map((row) => {
      const cell = row.cells[header.cellIndex];
      row.classList.remove("starts");
      return { row, number: Number(cell.dataset.sort ?? NaN), text: cell.textContent };
    });
    keyed.sort((a, b) => {
      const gaps = Number.isNaN(a.number) - Number.isNaN(b.number); // missing values go last
      return gaps || direction * (a.number - b.number || collator.compare(a.text, b.text));
    });
    table.tBodies[0].append(...keyed.map((entry) => entry.row));
  }

  function addFilter(table) {
    const input = Object.assign(element("input", "filter", ""), { type: "search", placeholder: words.filter });
    const folded = (text) => text.toLowerCase().replaceAll("−", "-");
    input.setAttribute("aria-label", words.filter);
    input.addEventListener("input", () => {
      const terms = folded(input.value).split(/\s+/);
      for (const row of table.tBodies[0].rows) {
        const text = folded([...row.cells].map((cell) => `${cell.textContent} ${cell.title}`).join(" "));
        row.hidden = !terms.every((term) => text.includes(term));
      }
    });
    table.parentNode.before(input);
  }

  // Texts in the stored data were escaped when the report was built; they hold only i, sub and sup.
  function traces() {
    if (!stored) {
      stored = JSON.parse(document.getElementById("traces").textContent);
      stored.curves = stored.chunks.flatMap((chunk) => chunk.curves.map((panels) => ({ panels, parts: chunk.parts })));
    }
    return stored;
  }

  function valueAt(index) {
    const row = traces().values[index];
    const [device, parameter, value, status, reason, source] = row.slice(0, 6).map((i) => stored.strings[i]);
    return { device, parameter, value, status, reason, source, state: row[6], curve: stored.curves[row[7]] };
  }

  function svgText(markup, attributes) {
    const spans = markup
      .replaceAll("<i>", '<tspan font-style="italic">')
      .replace(/<(sub|sup)>/g, (_, tag) => `<tspan font-size="72%" dy="${tag === "sub" ? 3 : -5}">`)
      .replace(/<\/(sub|sup)>/g, (_, tag) => `</tspan><tspan dy="${tag === "sub" ? -3 : 5}">\u200b</tspan>`)
      .replaceAll("</i>", "</tspan>");
    return `<text ${attributes}>${spans}</text>`;
  }

  function plot([xAxis, yAxis, series, marks], parts) {
    const { left, right, top, bottom } = FRAME;
    const across = (v) => left + ((right - left) * v) / 1000;
    const up = (v) => bottom - ((bottom - top) * v) / 1000;
    const legend = new Map();
    let inside = "";
    let axes = "";
    for (const [axis, ends, label] of marks) {
      const [a, b] = parts[ends].map(axis === "x" ? across : up).sort((p, q) => p - q);
      const size = Math.max(b - a, 1);
      const box = axis === "x" ? [a, top, size, bottom - top] : [left, a, right - left, size];
      inside += `<rect x="${box[0]}" y="${box[1]}" width="${box[2]}" height="${box[3]}" fill="${size > 1 ? "#ececec" : "#888"}"/>`;
      legend.set(parts[label], '<b style="color:#ddd">■</b>');
    }
    for (const [style, colourIndex, label, xs, ys] of series) {
      const colour = COLOURS[(colourIndex ?? 0) % COLOURS.length];
      const points = parts[xs].map((x, i) => [x, parts[ys][i]]).filter((p) => !p.includes(null)).map(([x, y]) => [across(x), up(y)]);
      const hollow = style === "hollow";
      inside += style === "line"
        ? `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="1.5"/>`
        : points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="${hollow ? 4.5 : 2}" fill="${hollow ? "none" : colour}" stroke="${hollow ? colour : "none"}" stroke-width="1.8"/>`).join("");
      legend.set(parts[label], `<b style="color:${colour}">${style === "line" ? "―" : hollow ? "○" : "●"}</b>`);
    }
    for (const [at, text] of parts[xAxis][1]) {
      axes += `<path d="M${across(at)} ${bottom}v-5" stroke="#1a1a1a"/>` + svgText(text, `x="${across(at)}" y="${bottom + 16}" text-anchor="middle"`);
    }
    for (const [at, text] of parts[yAxis][1]) {
      axes += `<path d="M${left} ${up(at)}h5" stroke="#1a1a1a"/>` + svgText(text, `x="${left - 5}" y="${up(at) + 4}" text-anchor="end"`);
    }
    axes += svgText(parts[xAxis][0], `x="${(left + right) / 2}" y="${bottom + 36}" text-anchor="middle"`);
    axes += svgText(parts[yAxis][0], `transform="translate(14 ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle"`);
    legend.delete("");
    const box = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
    return `<div><div class="legend">${[...legend].map(([name, sample]) => `<span>${sample} ${name}</span>`).join("") || "&nbsp;"}</div>
      <svg viewBox="0 0 396 270" role="img"><svg ${box} viewBox="${left} ${top} ${right - left} ${bottom - top}">${inside}</svg>
      <rect ${box} fill="none" stroke="#1a1a1a"/>${axes}</svg></div>`;
  }

  function showValue(index, back) {
    const value = valueAt(index);
    const plots = (value.curve?.panels ?? []).map((panel) => plot(panel, value.curve.parts)).join("");
    content.innerHTML = `<h3>${value.device}</h3><p>${value.parameter}: <b>${value.value}</b></p>
      <p class="${value.state}"><span></span> <b>${value.status}</b>${value.reason && " — " + value.reason}</p>
      <div class="plots">${plots}</div><p class="note source"><span></span> ${value.source}</p>`;
    const [status, source] = content.querySelectorAll("p > span");
    status.textContent = `${words.status}:`;
    source.textContent = `${words.source}:`;
    if (!plots) content.querySelector(".plots").append(element("p", "note", words.no_curve));
    if (back) content.appendChild(element("button", "back", words.back)).addEventListener("click", back);
  }

  function showList(indexes, hasMore) {
    const table = document.createElement("table");
    for (const index of indexes) {
      const value = valueAt(index);
      const row = table.insertRow();
      row.innerHTML = `<td>${value.device}</td><td class="number traced">${value.value}</td><td class="${value.state}">${value.status}</td>`;
      activate(row, () => showValue(index, () => showList(indexes, hasMore)));
    }
    content.replaceChildren(element("h3", "", words.members), table, element("p", "note", hasMore ? words.more : ""));
  }

  for (const table of document.querySelectorAll(".table table")) {
    const count = table.tBodies[0].rows.length;
    for (const header of count > 1 ? table.tHead.lastElementChild.cells : []) {
      header.classList.add("sortable");
      activate(header, () => sortBy(table, header));
    }
    if (count > 3) addFilter(table);
  }
  for (const cell of document.querySelectorAll("td[data-values]")) {
    cell.classList.add("traced");
    activate(cell, () => {
      const indexes = cell.dataset.values.split(" ");
      if (indexes.length === 1 && !cell.dataset.more) showValue(indexes[0]);
      else showList(indexes, Boolean(cell.dataset.more));
      dialog.showModal();
    });
  }
  dialog.querySelector(".close").addEventListener("click", () => dialog.close());
  dialog.addEventListener("click", (event) => event.target === dialog && event.offsetX < 0 && dialog.close());
  document.getElementById("hint")?.removeAttribute("hidden");
})();
