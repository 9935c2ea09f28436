// What a reader types to filter a table: words, and amounts such as "die 7", "77 K" or "L < 1 µm".
const SIGNED = String.raw`-?\d+(?:\.\d+)?(?:e-?\d+)?`;
const TYPED_AMOUNT = new RegExp(`^(${SIGNED})([\\p{L}%°]\\S*)?$`, "u");
const AMOUNT_IN_TEXT = new RegExp(`(?<![\\p{L}\\d._-])(?:(\\p{L}+)(?: = | ))?(${SIGNED})(?![\\p{L}\\d_-]|\\.\\d)(?: ([^\\s\\d,;:(]+))?`, "gu");
const COMPARISONS = { "=": [0], "<": [-1], ">": [1], "<=": [-1, 0], ">=": [0, 1], "≤": [-1, 0], "≥": [0, 1] };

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
    if (!known.has(key)) known.set(key, { words: folded(`${textOf(cell)} ${cell.title}`), amounts: amountsOfCell(cell, columns[cell.cellIndex]) });
    return known.get(key);
  };
  const readRow = (row) => {
    const cells = [...row.cells].map(readCell);
    const amounts = cells.flatMap((cell) => cell.amounts);
    // A row's only result also goes by the name in its first cell, as in "vth > 0.4".
    const [result, another] = amounts.filter(({ isResult }) => isResult);
    if (result && !another) amounts.push({ ...result, name: headingParts(mainText(row.cells[0])).name });
    return { words: cells.map((cell) => cell.words).join(" | "), amounts };
  };
  return (row) => (row.read ??= readRow(row));
}

function amountTest({ name, sign = "=", number, unit }) {
  const fits = (amount) => {
    const power = unit ? powerBetween(unit, amount.unit) : 0;
    if ((name && amount.name !== name) || power === undefined) return false;
    const wanted = number * 10 ** power;
    const isEqual = Math.abs(amount.number - wanted) <= 1e-9 * Math.abs(wanted);
    return COMPARISONS[sign].includes(isEqual ? 0 : Math.sign(amount.number - wanted));
  };
  return ({ amounts }) => amounts.some(fits);
}

// A number is found from its start, so 233 is not in 0.0233.
function wordTest(word) {
  const fromStart = /^[\d.]+$/.test(word) && new RegExp(`(?<![\\d.])${word.replaceAll(".", "\\.")}`);
  return ({ words }) => (fromStart ? fromStart.test(words) : words.includes(word));
}

// The table's own `amounts` tell which words are names or units. "vth 0.13" has no sign, so a
// result's name stands apart from the number there, and a label's, as in "die 7", does not.
function testsFor(query, amounts) {
  const tokens = simplified(query).match(/[<>]=?|[=≤≥]|[^ ,;<>=≤≥]+/g) ?? [];
  const isLabel = (word) => amounts.some(({ name, isResult }) => name === word.toLowerCase() && !isResult);
  const isUnit = (word, name) => amounts.some((each) => (!name || each.name === name) && powerBetween(word, each.unit) !== undefined);
  const tests = [];
  while (tokens.length) {
    const hasName = tokens[1] in COMPARISONS || (TYPED_AMOUNT.test(tokens[1]) && isLabel(tokens[0]));
    const name = hasName ? tokens.shift().toLowerCase() : "";
    const sign = tokens[0] in COMPARISONS ? tokens.shift() : undefined;
    const word = tokens.shift() ?? "";
    const [, number, glued] = word.match(TYPED_AMOUNT) ?? [];
    const hasUnitNext = number && !glued && tokens.length && isUnit(tokens[0], name);
    const unit = hasUnitNext ? tokens.shift() : glued;
    const isAmount = number && (unit ? isUnit(unit, name) : name || sign);
    if (isAmount) tests.push(amountTest({ name, sign, number: Number(number), unit }));
    else tests.push(...[name, word.toLowerCase()].filter(Boolean).map(wordTest));
  }
  return tests;
}

// What no row has may stand above them all, as a parameter does where it has a column.
function filtered(rows, query, table) {
  if (!query) return rows;
  const read = rows.map(rowReader(table));
  const caption = textOf(table.closest(".table").querySelector(".caption, .shared"), "b");
  const above = { words: folded([...headingsOf(table), caption].join(" | ")), amounts: amountsIn(caption).filter(({ unit }) => unit) };
  const kinds = new Map([above, ...read].flatMap(({ amounts }) => amounts).map((each) => [`${each.name} ${each.unit} ${each.isResult}`, each]));
  const tests = testsFor(query, [...kinds.values()]).filter((test) => read.some(test) || !test(above));
  return rows.filter((_, at) => tests.every((test) => test(read[at])));
}
