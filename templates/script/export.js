// A table as a grid for a spreadsheet: a plain number to a cell, and labels as text.
const NUMBER = /^\(?([-+]?\d+(?:[.,]\d+)?)(?: ?± ?(\d+(?:[.,]\d+)?))?\)?(?: ?× ?10\^(-?\d+))?$/;

function plainText(node, without = "") {
  if (node.nodeType === Node.TEXT_NODE) return node.data;
  if (without && node.matches(without)) return "";
  const inside = [...node.childNodes].map((child) => plainText(child, without)).join("");
  return { SUP: `^${inside}`, SMALL: ` ${inside}` }[node.nodeName] ?? inside;
}

const tidy = (text) => text.replace(/\s+/g, " ").replaceAll("−", "-").trim();
const textOf = (node, without) => (node ? tidy(plainText(node, without)) : "");
const mainText = (cell) => textOf(cell, ".mark, small, .word");

// "(1.2 ± 0.1) × 10^-5" gives 1.2e-5 and 0.1e-5. A bound or a number with a unit gives nothing.
function numbersIn(text) {
  const [, number, error, power] = text.match(NUMBER) ?? [];
  return [number, error].map((each) => each && { number: each + (power ? `e${power}` : "") });
}

const POWERS = { a: -18, f: -15, p: -12, n: -9, u: -6, µ: -6, m: -3, k: 3, M: 6, G: 9 };

// The power of ten that turns a number in one unit into one in another, if only their prefixes differ.
// `spelt` says which spellings are one unit: letter case counts unless it says otherwise, as mΩ is not MΩ.
function powerBetween(from, to, spelt = (unit) => unit) {
  const readings = (unit) => [[unit, 0], [unit.slice(1), POWERS[unit[0]]]].filter(([base, power]) => base && power !== undefined);
  for (const [base, power] of readings(from)) {
    const same = readings(to).find(([other]) => spelt(other) === spelt(base));
    if (same) return power - same[1];
  }
}

const unitOfRow = (cell) => mainText(cell.parentNode.cells[0]).match(/ \(([^()]+)\)$/)?.[1] ?? "";

// A cell's number, with its uncertainty and any unit of its own.
function readingOf(cell) {
  const text = mainText(cell);
  const [, bare = text, unit] = text.match(/^(.+) ([^\d ×±(][^ ]*)$/) ?? [];
  const [number, error] = numbersIn(bare);
  return { number, error, unit };
}

// 61.40 µA in a row of nA becomes 61.40e3, so that its column has one unit.
function inUnitOfRow(cell) {
  const { number, error, unit } = readingOf(cell);
  const power = unit && !cell.dataset.value ? powerBetween(unit, unitOfRow(cell)) : undefined;
  if (!number || power === undefined || number.number.includes("e")) return { number, error, unit };
  return { number: { number: `${number.number}e${power}` }, error: error && { number: `${error.number}e${power}` } };
}

// What a printed cell holds, by the heading that each part gets in a grid.
function partsOf(cell) {
  const text = mainText(cell);
  const { number, error, unit } = cell.matches(".number, .pair, .prose td:not(:first-child)") ? inUnitOfRow(cell) : {};
  const below = textOf(cell.querySelector("small"));
  const ends = below.split(" … ").map((end) => numbersIn(end)[0]);
  const isInterval = ends.length === 2 && ends.every(Boolean);
  return {
    "": number ?? (text === "—" ? "" : text),
    "±": error,
    [words.unit.toLowerCase()]: number && unit,
    [words.low.toLowerCase()]: isInterval && ends[0],
    [words.high.toLowerCase()]: isInterval && ends[1],
    "…": !isInterval && below,
    [words.verdict.toLowerCase()]: textOf(cell.querySelector(".word")),
  };
}

function headingsOf(table) {
  const [groups] = table.tHead.querySelectorAll(".groups");
  const over = [...(groups?.cells ?? [])].flatMap((cell) => Array(cell.colSpan).fill(textOf(cell)));
  return [...table.tHead.lastElementChild.cells].map((cell, at) => [over[at], textOf(cell)].filter(Boolean).join(": "));
}

// A doubt must travel with its number, so a row's footnotes become a last column.
// `shared` has the headings and texts that hold for every row.
function gridOf(table, rows, shared = []) {
  const headings = headingsOf(table);
  const columns = headings.flatMap((heading, at) => {
    const parts = rows.map((row) => (row.cells[at] ? partsOf(row.cells[at]) : {}));
    const names = Object.keys(parts[0] ?? {}).filter((name) => parts.some((part) => part[name]));
    return names.map((name) => [`${heading} ${name}`.trim(), ...parts.map((part) => part[name] || "")]);
  });
  columns.push(...shared.map(([heading, text]) => [heading, ...rows.map(() => text)]));
  const noteOn = (cell) => {
    const status = cell.matches(".doubtful") ? `${words.doubtful.toLowerCase()}: ` : "";
    return `${headings[cell.cellIndex]}: ${status}${cell.title}`;
  };
  const notes = rows.map((row) => [...row.cells].filter((cell) => cell.title && cell.matches(".status, :has(.mark)")).map(noteOn).join("; "));
  if (notes.some(Boolean)) columns.push([words.note, ...notes]);
  return (columns[0] ?? []).map((_, row) => columns.map((column) => column[row]));
}

// A spreadsheet would run a text that starts like a formula.
const harmless = (text) => (/^\s*[=+\-@]/.test(text) && !NUMBER.test(text) ? `'${text}` : text);

function delimited(grid, delimiter, numberAs) {
  const quoted = (text) => (text.includes(delimiter) || text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text);
  const written = (cell) => (cell.number ? numberAs(cell.number) : quoted(harmless(cell)));
  return grid.map((row) => `${row.map(written).join(delimiter)}\n`).join("");
}

const withPoint = (number) => number.replace(",", ".");
const asCsv = (grid) => delimited(grid, ",", withPoint);

// The format that keeps a number's digits: 0.00 for 2.20, and 0.0E+0 for 1.5e-3.
function digitsFormat(number) {
  const [, decimals = "", power] = withPoint(number).match(/(\.\d+)?(e.+)?$/);
  return `0${decimals.replace(/\d/g, "0")}${power ? "E+0" : ""}`;
}

// A spreadsheet would make 3 of the label 03, and text of a number with another language's decimal mark.
// So each cell says what it holds: to Excel in mso- and x:, and to LibreOffice in sd-.
function pastedCell(cell, tag) {
  const shownAs = (format) => `style="mso-number-format:'${format.replace(/[.@]/, "\\$&")}'" sdnum="1033;0;${format}"`;
  if (!cell.number) return `<${tag} ${shownAs("@")}>${escaped(cell)}</${tag}>`;
  const value = Number(withPoint(cell.number));
  return `<td align="right" ${shownAs(digitsFormat(cell.number))} x:num="${value}" sdval="${value}">${cell.number}</td>`;
}

function putOnClipboard(clipboard, grid) {
  const rows = grid.map((row, at) => `<tr>${row.map((cell) => pastedCell(cell, at ? "td" : "th")).join("")}</tr>`);
  const attributes = 'xmlns:x="urn:schemas-microsoft-com:office:excel" border="1" style="border-collapse:collapse"';
  clipboard.setData("text/html", `<table ${attributes}>${rows.join("")}</table>`);
  clipboard.setData("text/plain", delimited(grid, "\t", (number) => number));
}

// The clipboard's own interface asks for leave in some browsers, and this way never does.
function copyGrid(grid) {
  const put = (event) => {
    event.preventDefault();
    event.stopImmediatePropagation();
    putOnClipboard(event.clipboardData, grid);
  };
  addEventListener("copy", put, { capture: true, once: true });
  const isCopied = document.execCommand("copy");
  removeEventListener("copy", put, { capture: true });
  return isCopied;
}

// Cells that were selected by hand are copied as whole rows of that grid.
document.addEventListener("copy", (event) => {
  const selection = getSelection();
  const isSelected = (node) => selection.containsNode(node, true);
  const [table, another] = [...document.querySelectorAll(".table table")].filter(isSelected);
  const within = selection.rangeCount && selection.getRangeAt(0).commonAncestorContainer;
  if (!table || another || !table.closest(".piece, .front, dialog").contains(within)) return;
  const rows = [...table.querySelectorAll("tbody tr")].filter(isSelected);
  if (rows.flatMap((row) => [...row.cells]).filter(isSelected).length < 2) return;
  event.preventDefault();
  putOnClipboard(event.clipboardData, gridOf(table, rows));
});
