// Tables sort, filter, copy and save themselves. A long one makes its rows as they are needed.
const collator = new Intl.Collator(document.documentElement.lang || "en", { numeric: true });
const files = once(() => readJson("files"));
const ROWS_AT_ONCE = 200;
const FEW_ROWS = 4;
const SMALLEST_FIT = 0.78;
const PRINTED_WIDTH = 750; // the text's width on A4 or letter paper, in pixels of the screen's larger type

// "> 1000" has no number of its own, and lies just above 1000.
function sortNumber(cell) {
  if (cell.dataset.sort) return Number(cell.dataset.sort);
  const [, sign, number] = mainText(cell).match(/^([<>≤≥]) ?(-?\d+(?:[.,]\d+)?)$/) ?? [];
  const bound = Number(number?.replace(",", "."));
  return bound + ("<≤".includes(sign) ? -1e-9 : 1e-9) * Math.abs(bound);
}

class Listing {
  // `more` gives the rows that the table lacks, `csv` its own file, and `shared` is as in `gridOf`.
  constructor(table, name, { more, csv, shared } = {}) {
    Object.assign(this, { table, name, csv, shared, body: table.tBodies[0], query: "" });
    table.listing = this;
    this.rows = this.matching = [...this.body.rows];
    this.isPartial = Boolean(more);
    this.complete = once(async () => {
      if (more) this.rows = this.rows.concat(await more());
      this.isPartial = false;
    });
    this.addTools();
    this.listen();
  }

  addTools() {
    const { table } = this;
    const tools = element("div", "tools");
    const input = Object.assign(element("input", "filter"), { type: "search", placeholder: words.filter });
    input.setAttribute("aria-label", words.filter);
    input.addEventListener("input", () => this.show({ query: input.value.trim() }));
    this.count = element("span", "count");
    this.count.setAttribute("role", "status");
    const copy = button("", words.copy, async () => {
      if (!copyGrid(await this.grid())) return;
      copy.textContent = words.copied;
      setTimeout(() => (copy.textContent = words.copy), 1500);
    });
    const saveCsv = button("", words.save_csv, async () => {
      const content = this.csv && !this.query ? await unzipped(this.csv) : asCsv(await this.grid());
      save(`${this.name}.csv`, new Blob([content], { type: "text/csv" }));
    });
    tools.append(this.count, ...(this.rows.length > FEW_ROWS ? [input] : []), copy, saveCsv);
    table.parentNode.before(tools);
    if (!this.isPartial && this.rows.length > ROWS_AT_ONCE / 10) this.tell();
  }

  listen() {
    const { table } = this;
    const headers = this.rows.length > 1 ? [...table.tHead.lastElementChild.cells] : [];
    for (const header of headers) header.classList.add("sortable");
    const act = (cell) => (headers.includes(cell) ? this.sortBy(cell) : cell?.dispatchEvent(new Event("opened", { bubbles: true })));
    const stops = () => [...table.querySelectorAll(".sortable, td[data-basis], td[data-value]")];
    table.addEventListener("click", ({ target }) => act(target.closest("th, td")));
    table.addEventListener("keydown", (event) => {
      if (event.key === "Enter") act(event.target);
      else if (!this.moveFrom(event.target, event.key, stops())) return;
      event.preventDefault();
    });
    this.keepStop = () => stops().some((stop) => stop.tabIndex === 0) || (stops()[0] && (stops()[0].tabIndex = 0));
    this.keepStop();
    const box = table.parentNode;
    box.addEventListener("scroll", () => {
      const isNearEnd = box.scrollTop + 2 * box.clientHeight > box.scrollHeight;
      const lacksRows = this.isPartial || this.body.rows.length < this.matching.length;
      if (isNearEnd && lacksRows) this.show({}, this.body.rows.length + ROWS_AT_ONCE);
    }, { passive: true });
  }

  // A table is one stop of the Tab key, and the arrows move within it.
  moveFrom(cell, key, stops) {
    const isVertical = ["ArrowUp", "ArrowDown"].includes(key);
    if (!isVertical && !["ArrowLeft", "ArrowRight"].includes(key)) return false;
    const at = stops.indexOf(cell);
    const ahead = ["ArrowUp", "ArrowLeft"].includes(key) ? stops.slice(0, at).reverse() : stops.slice(at + 1);
    const elsewhere = ahead.filter((stop) => stop.parentNode !== cell.parentNode);
    const next = isVertical ? elsewhere.find((stop) => stop.cellIndex === cell.cellIndex) ?? elsewhere[0] : ahead[0];
    if (next) {
      cell.tabIndex = -1;
      next.tabIndex = 0;
      next.focus();
    }
    return true;
  }

  async sortBy(header) {
    const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    await this.complete();
    const keyed = this.rows.map((row) => {
      const cell = row.cells[header.cellIndex];
      row.classList.remove("starts");
      return { row, number: sortNumber(cell), text: cell.textContent };
    });
    keyed.sort((a, b) => {
      const gaps = Number.isNaN(a.number) - Number.isNaN(b.number); // missing values go last
      return gaps || direction * (a.number - b.number || collator.compare(a.text, b.text));
    });
    this.rows = keyed.map((entry) => entry.row);
    await this.show({});
  }

  async show(changes, most = 0) {
    Object.assign(this, changes);
    await this.complete();
    ({ rows: this.matching, remark: this.remark } = filtered(this.rows, this.query, this.table));
    const wanted = this.matching.slice(0, Math.max(most, 3 * ROWS_AT_ONCE));
    if (most) this.body.append(...wanted.slice(this.body.rows.length));
    else this.body.replaceChildren(...wanted);
    this.table.closest(".table").classList.toggle("filtered", Boolean(this.query));
    this.keepStop();
    this.tell();
    this.table.dispatchEvent(new Event("rows", { bubbles: true }));
  }

  tell() {
    const rows = `${words.rows}: ${this.query ? `${this.matching.length} ${words.rows_of.toLowerCase()} ` : ""}${this.rows.length}`;
    this.count.textContent = [this.query && `${words.filtered} “${this.query}”`, rows, this.remark].filter(Boolean).join(". ");
  }

  async grid() {
    await this.complete();
    const sums = this.query ? [] : [...this.table.querySelectorAll(".sum tr")];
    return gridOf(this.table, [...filtered(this.rows, this.query, this.table).rows, ...sums], this.shared);
  }
}

function rowsFrom(markup) {
  const holder = document.createElement("template");
  holder.innerHTML = markup.join("");
  return [...holder.content.children];
}

// A table that is a little too wide is set smaller. On paper, which cannot scroll, any is.
function fit(table, width, least) {
  table.style.removeProperty("font-size");
  table.style.width = "min-content";
  const share = width / table.offsetWidth;
  table.style.removeProperty("width");
  if (share < 1 && share >= least) table.style.fontSize = `${Math.floor(98 * share)}%`;
}

// A table in the author's own prose gets the frame of the others.
for (const table of document.querySelectorAll(".prose table:has(thead):has(tbody)")) {
  const frame = element("div", "table");
  table.replaceWith(frame);
  frame.appendChild(element("div", "scroll")).append(table);
}

const listings = [...document.querySelectorAll("main .table table")].map((table) => {
  const { id } = table.closest(".table");
  const { rows, csv } = files().tables[id] ?? {};
  const more = rows && (async () => rowsFrom(JSON.parse(await unzipped(rows)).map((row) => `<tr${row.starts ? ' class="starts"' : ""}>${row.cells}</tr>`)));
  const isOfAllValues = id === "tab-values" && files().values;
  const ownName = id === "tab-values" ? "some-values" : id.replace(/^tab-/, "");
  const name = isOfAllValues ? "parameters" : ownName || "table";
  return new Listing(table, name, { more, csv: isOfAllValues || csv });
});

const fitOnScreen = (box) => fit(box.querySelector("table"), box.clientWidth, SMALLEST_FIT);
const nearness = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    fitOnScreen(target);
    const { listing } = target.querySelector("table");
    if (listing.isPartial) listing.show({}, ROWS_AT_ONCE);
  }
}, { rootMargin: "50%" });
for (const { table } of listings) {
  nearness.observe(table.parentNode);
  table.addEventListener("rows", () => fitOnScreen(table.parentNode));
}

// Printing cannot wait for rows to be unpacked, so a table that it would show gets them early.
const toPrint = () => [...document.querySelectorAll(".table table")]
  .map((table) => table.listing)
  .filter((listing) => listing && (listing.query || !listing.table.closest("#sec-values")));
addEventListener("load", () => setTimeout(() => {
  for (const listing of toPrint().filter(({ isPartial }) => isPartial)) listing.show({}, ROWS_AT_ONCE);
}));
addEventListener("beforeprint", () => {
  for (const { table, body, matching } of toPrint()) {
    body.replaceChildren(...matching);
    fit(table, PRINTED_WIDTH, 0);
  }
});
addEventListener("afterprint", () => listings.forEach(({ table }) => fitOnScreen(table.parentNode)));

// Whoever has only this page cannot open a file beside it, so the page holds that file.
for (const note of document.querySelectorAll("main :is(.notes, .note, .caption, .findings li)")) {
  for (const text of [...note.childNodes].filter((node) => node.data?.includes("parameters.csv"))) {
    const name = text.splitText(text.data.indexOf("parameters.csv"));
    name.splitText("parameters.csv".length);
    const saveIt = async () => save(name.data, new Blob([await unzipped(files().values)], { type: "text/csv" }));
    if (files().values) name.replaceWith(button("link", name.data, saveIt));
    else name.after(` ${words.no_values_file}`);
  }
}
