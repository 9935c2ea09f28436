// The dialog that says what a number is and lists its values, and shows each one's curve and source.
const dialog = document.querySelector("dialog#trace");
const content = dialog.querySelector(".content");
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const FEW_VALUES = 8;
const FRAME = { left: 62, right: 380, top: 10, bottom: 226 };

const linesOf = (lines) => lines.filter(([text]) => text).map(([text, kind]) => `<div class="${kind}">${text}</div>`).join("");

function svgText(markup, attributes) {
  const spans = markup
    .replaceAll("<i>", '<tspan font-style="italic">')
    .replace(/<(sub|sup)>/g, (_, tag) => `<tspan font-size="72%" dy="${tag === "sub" ? 3 : -5}">`)
    .replace(/<\/(sub|sup)>/g, (_, tag) => `</tspan><tspan dy="${tag === "sub" ? -3 : 5}">\u200b</tspan>`)
    .replaceAll("</i>", "</tspan>");
  return `<text ${attributes}>${spans}</text>`;
}

// The look of a reading with a flag, and its sample in a legend.
const FLAGGED = {
  doubtful: { sample: "○", draw: (x, y) => `<circle cx="${x}" cy="${y}" r="2.3" fill="white"/>` },
  glitch: { sample: "◉", draw: (x, y) => `<circle cx="${x}" cy="${y}" r="1.4"/><circle cx="${x}" cy="${y}" r="5.5" fill="none"/>` },
  compliance: { sample: "❘", draw: (x, y) => `<path d="M${x} ${y - 3.5}v7"/>` },
  masked: { sample: "×", draw: (x, y) => `<path d="M${x - 3} ${y - 3}l6 6m0 -6l-6 6"/>` },
};

// A flagged reading beyond the frame stands at its edge, with an arrow.
const inFrame = (share) => (share < 0 ? 15 : share > 1000 ? 985 : share);

// `pointsAre` replaces the legend's "measured", since a prediction's points are not.
function evidencePlot([xAxis, yAxis, series, marks], parts, pointsAre) {
  const { left, right, top, bottom } = FRAME;
  const across = (v) => left + ((right - left) * v) / 1000;
  const up = (v) => bottom - ((bottom - top) * v) / 1000;
  const legend = new Map();
  let inside = "";
  let readings = "";
  let axes = "";
  for (const [axis, ends, label] of marks) {
    const [a, b] = parts[ends].map(axis === "x" ? across : up).sort((p, q) => p - q);
    const size = Math.max(b - a, 1);
    const box = axis === "x" ? [a, top, size, bottom - top] : [left, a, right - left, size];
    inside += `<rect x="${box[0]}" y="${box[1]}" width="${box[2]}" height="${box[3]}" fill="${size > 1 ? "#ececec" : "#888"}"/>`;
    legend.set(parts[label], '<b style="color:#ddd">■</b>');
  }
  for (const [style, colourIndex, label, xs, ys, flags, mask, voltages] of series) {
    const colour = COLOURS[(colourIndex ?? 0) % COLOURS.length];
    const flagged = new Set(parts[flags].flatMap(([, , indexes]) => indexes));
    const places = parts[xs].map((x, i) => [x, parts[ys][i]].map((at) => (flagged.has(i) ? inFrame(at) : at)));
    const points = places.filter((p, i) => !p.includes(null) && !flagged.has(i)).map(([x, y]) => [across(x), up(y)]);
    const hollow = style === "hollow";
    const isLine = ["line", "dashed"].includes(style);
    inside += isLine
      ? `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="1.5" stroke-dasharray="${style === "line" ? "none" : "5 3"}"/>`
      : points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="${hollow ? 4.5 : 2}" fill="${hollow ? "none" : colour}" stroke="${hollow ? colour : "none"}" stroke-width="1.8"/>`).join("");
    // A reading is small, so a wider ring over it takes the click.
    for (const [at, voltage] of (parts[voltages] ?? []).entries()) {
      const [x, y] = places[at];
      if (![x, y, voltage].includes(null)) readings += `<circle cx="${across(x)}" cy="${up(y)}" r="4" data-mask="${mask}" data-voltage="${voltage}"/>`;
    }
    legend.set(parts[label] === traces().strings[traces().measured] ? pointsAre : parts[label], `<b style="color:${colour}">${isLine ? "―" : hollow ? "○" : "●"}</b>`);
    for (const [flag, name, indexes] of parts[flags]) {
      const { sample, draw } = FLAGGED[flag] ?? FLAGGED.doubtful;
      const drawn = indexes.filter((i) => !places[i].includes(null)).map((i) => {
        const [x, y] = [across(places[i][0]), up(places[i][1])];
        const beyond = Math.sign(parts[ys][i] - places[i][1]);
        return draw(x, y) + (beyond ? `<path d="M${x} ${y + 18 * beyond}v${-11 * beyond}m-3 ${4 * beyond}l3 ${-4 * beyond}l3 ${4 * beyond}" fill="none"/>` : "");
      });
      inside += `<g class="${flag}" fill="${colour}" stroke="${colour}" stroke-width="1.2">${drawn.join("")}</g>`;
      legend.set(parts[name], `<b style="color:${colour}">${sample}</b>`);
    }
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
    <svg viewBox="0 0 396 270" role="img" aria-labelledby="traced"><svg ${box} viewBox="${left} ${top} ${right - left} ${bottom - top}">${inside}${readings}</svg>
    <rect ${box} fill="none" stroke="#1a1a1a"/>${axes}</svg></div>`;
}

function showValue(index, back) {
  const value = valueAt(index);
  const plots = (value.curve?.panels ?? []).map((panel) => evidencePlot(panel, value.curve.parts, value.pointsAre)).join("");
  content.innerHTML = `<h3>${value.device}</h3><p id="traced"><span class="parameter">${value.parameter}</span>: <b>${value.value}</b>
    <span class="origin">(${value.origin})</span></p>
    <p class="status ${value.state}">${escaped(words.status)}: <b>${value.status}</b>${value.reason && " — " + value.reason}</p>
    ${value.limits && `<p class="limits">${value.limits}</p>`}
    <div class="plots">${plots}</div><p class="note source">${escaped(words.source)}: ${value.source}</p>`;
  if (!plots) content.querySelector(".plots").append(element("p", "note", words.no_curve));
  if (value.rule) content.append(ownersSay(value.rule, value.curve?.masks ?? [], content.querySelector(".plots")));
  if (back) content.appendChild(button("back", words.back, back)).focus();
  mark([deviceOf(index)], value.device);
}

const asAttribute = (markup) => markup.replace(/<[^>]*>/g, "").replaceAll('"', "&quot;");

// What all the values of a list share stands above it, and what differs gets a column.
function listOf(list) {
  const values = list.values.map(valueAt);
  const varies = (name) => values.some((value) => value[name] !== values[0][name]);
  const fields = ["device", "parameter", "origin", "limits"];
  const columns = fields.filter(varies);
  if (!columns.includes("device") && !columns.includes("parameter")) columns.unshift("device");
  const shared = fields.filter((name) => !columns.includes(name) && values[0]?.[name]);
  const section = element("section", `${list.kind} table`);
  section.innerHTML = `<h4>${list.heading}</h4>
    <p class="shared">${shared.map((name) => `<span class="${name}">${values[0][name]}</span>`).join(" · ")}</p>
    ${list.sampling && `<p class="sampling">${list.sampling}</p>`}`;
  if (!values.length) return section;
  const headers = [...columns, "value", "status"].map((name) => `<th class="name" scope="col">${escaped(words[name])}</th>`);
  const rows = values.map((value, at) => `<tr>${columns.map((name) => `<td class="${name}">${value[name]}</td>`).join("")}
    <td class="number traced" data-value="${list.values[at]}" data-sort="${value.number ?? ""}">${value.value}</td>
    <td class="status ${value.state}" title="${asAttribute(value.reason)}">${value.status}</td></tr>`);
  const first = rows.slice(0, ROWS_AT_ONCE).join("");
  section.insertAdjacentHTML("beforeend", `<div class="scroll"><table><thead><tr>${headers.join("")}</tr></thead><tbody>${first}</tbody></table></div>`);
  const alike = shared.map((name) => [words[name], textOf(section.querySelector(`.shared .${name}`))]);
  if (list.sampling) alike.push([words.note, textOf(section.querySelector(".sampling"))]);
  new Listing(section.querySelector("table"), "values", { more: () => rowsFrom(rows.slice(ROWS_AT_ONCE)), shared: alike }).show({});
  return section;
}

function showBasis(basis, summary) {
  content.innerHTML = `<header>${summary}</header>`;
  // A long list would push the others out of sight, so they are all named above it.
  if (basis.lists.length > 1 && basis.indexes.length > FEW_VALUES) {
    content.insertAdjacentHTML("beforeend", `<p class="shared">${basis.lists.map((list) => list.heading).join(" · ")}</p>`);
  }
  content.append(...basis.lists.map(listOf));
  if (isOfOneDevice(basis)) mark([deviceOf(basis.indexes[0])], valueAt(basis.indexes[0]).device);
}

// The lists are put aside as they are, so the way back finds their order, filter and place.
content.addEventListener("opened", ({ target }) => {
  const cell = target.parentNode.querySelector("[data-value]");
  if (!cell) return;
  const lists = [...content.childNodes];
  const places = [dialog, ...content.querySelectorAll(".scroll")].map((box) => [box, box.scrollTop]);
  showValue(Number(cell.dataset.value), () => {
    content.replaceChildren(...lists);
    cell.tabIndex = 0;
    cell.focus({ preventScroll: true });
    for (const [box, top] of places) box.scrollTop = top;
  });
});

// `summary` says what was clicked. Only a number that is a value itself goes straight to that value.
function openEvidence(basis, summary) {
  if (basis.isValue) showValue(basis.indexes[0]);
  else showBasis(basis, summary);
  dialog.showModal();
  dialog.scrollTop = 0;
}

dialog.querySelector(".close").addEventListener("click", () => dialog.close());
closesOnBackdrop(dialog);
