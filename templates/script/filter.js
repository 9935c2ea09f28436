// What a reader types to filter a table: words, and amounts such as "die 7", "77 K" or "L = 1 µm".
const SIGNED = String.raw`-?\d+(?:\.\d+)?(?:e-?\d+)?`;
const TYPED_AMOUNT = new RegExp(`^(${SIGNED})([\\p{L}%°]\\S*)?$`, "u");
const AMOUNT_IN_TEXT = new RegExp(`(?<![\\p{L}\\d._-])(?:(\\p{L}+)(?: = | ))?(${SIGNED})(?![\\p{L}\\d_-]|\\.\\d)(?: ([^\\s\\d,;:(]+))?`, "gu");
const COMPARISON = /[<>≤≥]=? *[-−+]?[.,]?\d/;

// As it is typed on any keyboard: no accents, u for µ, and a decimal point.
const simplified = (text) => tidy(text).normalize("NFKD").replace(/\p{M}/gu, "").replaceAll("μ", "u").replace(/(\d),(?=\d)/g, "$1.");
const folded = (text) => simplified(text).toLowerCase();

// "Vds (V)" gives the name vds and the unit V.
function headingParts(heading) {
  const [, name, unit = ""] = simplified(heading).match(/^(.*?)(?: ?\(([^()]*)\))?$/);
  return { name: name.toLowerCase(), unit };
}

function amountsIn(text) {
  return [...simplified(text).matchAll(AMOUNT_IN_TEXT)].map(([, name = "", number, unit = ""]) => ({ name: name.toLowerCase(), number: Number(number), unit }));
}

// A result's cell has no unit where its row's first cell gives one, as "Vth (V)" does.
function amountsOfCell(cell, column) {
  const { number, unit } = readingOf(cell);
  if (!number) return amountsIn(textOf(cell));
  const isResult = cell.matches("[data-basis], [data-value]");
  const ownUnit = simplified(unit ?? "") || column.unit || (isResult ? simplified(unitOfRow(cell)) : "");
  return [{ name: column.name, number: Number(withPoint(number.number)), unit: ownUnit, isResult }];
}

// What a filter looks at in a row. Long tables repeat few cells, so each is read once.
function rowReader(table) {
  const columns = headingsOf(table).map(headingParts);
  const known = new Map();
  const readCell = (cell) => {
    const key = cell.matches("[data-basis], [data-value]") ? cell : `${cell.cellIndex} ${cell.title} ${cell.textContent}`;
    const said = () => folded(`${textOf(cell)} ${cell.title} ${cell.matches(".doubtful") ? words.doubtful : ""}`);
    if (!known.has(key)) known.set(key, { text: said(), amounts: amountsOfCell(cell, columns[cell.cellIndex]) });
    return known.get(key);
  };
  const readRow = (row) => {
    const cells = [...row.cells].map(readCell);
    const amounts = cells.flatMap((cell) => cell.amounts);
    // A row's only result also goes by the name in its first cell, as in "vth = 0.4".
    const [result, another] = amounts.filter(({ isResult }) => isResult);
    if (result && !another) amounts.push({ ...result, name: headingParts(mainText(row.cells[0])).name });
    return { text: cells.map((cell) => cell.text).join(" | "), amounts };
  };
  return (row) => (row.read ??= readRow(row));
}

// A reader types 77 k for 77 K, and 5 mrad for 5 Mrad.
const powerFromTyped = (typed, unit) => powerBetween(typed, unit, (each) => each.toLowerCase());

function amountTest(name, number, unit) {
  const fits = (amount) => {
    const power = unit ? powerFromTyped(unit, amount.unit) : 0;
    if ((name && amount.name !== name) || power === undefined) return false;
    const wanted = number * 10 ** power;
    return Math.abs(amount.number - wanted) <= 1e-9 * Math.abs(wanted);
  };
  return ({ amounts }) => amounts.some(fits);
}

// A number is found from its start, so 233 is not in 0.0233.
function wordTest(word) {
  const fromStart = /^[\d.]+$/.test(word) && new RegExp(`(?<![\\d.])${word.replaceAll(".", "\\.")}`);
  return ({ text }) => (fromStart ? fromStart.test(text) : text.includes(word));
}

// Each term as it was typed, with its test. The table's own `amounts` tell which words are names or
// units. Without "=", a label's name holds on to its number, as in "die 7", and a result's does not.
function termsOf(query, amounts) {
  const tokens = simplified(query).match(/=|[^ ,;=]+/g) ?? [];
  const isLabel = (word) => amounts.some(({ name, isResult }) => name === word.toLowerCase() && !isResult);
  const isUnit = (word, name) => amounts.some((each) => (!name || each.name === name) && powerFromTyped(word, each.unit) !== undefined);
  const terms = [];
  while (tokens.length) {
    const hasName = tokens[1] === "=" || (TYPED_AMOUNT.test(tokens[1]) && isLabel(tokens[0]));
    const name = hasName ? tokens.shift().toLowerCase() : "";
    if (tokens[0] === "=") tokens.shift();
    const word = tokens.shift() ?? "";
    const [, number, glued] = word.match(TYPED_AMOUNT) ?? [];
    const hasUnitNext = number && !glued && tokens.length && isUnit(tokens[0], name);
    const unit = hasUnitNext ? tokens.shift() : glued;
    const isAmount = number && (unit ? isUnit(unit, name) : name);
    if (isAmount) terms.push({ typed: [name, number, unit].filter(Boolean).join(" "), test: amountTest(name, Number(number), unit) });
    else terms.push(...[name, word].filter(Boolean).map((typed) => ({ typed, test: wordTest(typed.toLowerCase()) })));
  }
  return terms;
}

// What stands above all the rows, as a parameter or a bin does where it has a column.
function headOf(table) {
  const headings = headingsOf(table);
  const caption = textOf(table.closest(".table").querySelector(".caption, .shared"), "b");
  const amounts = [...headings.flatMap(amountsIn), ...amountsIn(caption).filter(({ unit }) => unit)];
  return { text: folded([...headings, caption].join(" | ")), amounts };
}

// The rows that hold every term. No rows would pass for an answer to "Ppk < 1", so a comparison
// leaves them all, and a `remark` says why. It also names a term that the table does not have.
function filtered(rows, query, table) {
  if (!query) return { rows };
  if (COMPARISON.test(query)) return { rows, remark: words.no_comparison };
  const [head, read] = [headOf(table), rows.map(rowReader(table))];
  const kinds = new Map([head, ...read].flatMap(({ amounts }) => amounts).map((each) => [`${each.name} ${each.unit} ${each.isResult}`, each]));
  const terms = termsOf(query, [...kinds.values()]);
  const inRows = terms.filter(({ test }) => read.some(test));
  const unknown = terms.find((term) => !inRows.includes(term) && !term.test(head));
  if (unknown) return { rows: [], remark: `${words.not_in_table}: “${unknown.typed}”` };
  return { rows: rows.filter((_, at) => inRows.every(({ test }) => test(read[at]))) };
}
