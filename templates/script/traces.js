// The values behind the numbers. They are unpacked once the page is shown, and used only after that.
let tracesText;
const tracesReady = once(async () => (tracesText = await unzipped(readJson("traces"))));
addEventListener("load", () => setTimeout(tracesReady));

const traces = once(() => {
  const stored = JSON.parse(tracesText);
  stored.lists = stored.steps.map((steps) => once(() => summed(steps)));
  stored.curves = stored.chunks.flatMap((chunk) => chunk.curves.map(([panels, masks]) => ({ panels, masks: chunk.parts[masks], parts: chunk.parts })));
  return stored;
});

function summed(steps) {
  let sum = 0;
  return steps.map((step) => (sum += step));
}

function valueAt(index) {
  const { values, strings, curves, rules } = traces();
  const [device, parameter, value, origin, status, limits, reason, source] = values[index].slice(0, 8).map((i) => strings[i]);
  const [state, curve, deviceNumber, pointsAre, rule, number] = values[index].slice(8);
  return { device, parameter, value, origin, status, limits, reason, source, state, number, deviceNumber, curve: curves[curve], pointsAre: strings[pointsAre], rule: rules[rule] };
}

const deviceOf = (index) => traces().values[index][10];

// What a cell or a point is. With `value` it is that value itself; otherwise `lists` holds its values.
// `indexes` are those that tell whose it is, and `isWhole` says that the page keeps them all.
function basisAt(index) {
  const { bases, strings, lists: indexesOf } = traces();
  const stored = bases[index] ?? {};
  const lists = (stored.lists ?? []).map((list) => ({ ...list, values: indexesOf[list.values](), heading: strings[list.heading], sampling: strings[list.sampling] }));
  const kept = lists.filter((list) => list.kind !== "left-out");
  const [name, number, how, subject, bar] = [stored.name, stored.number, stored.how, stored.subject, stored.bar].map((i) => strings[i]);
  const isValue = "value" in stored;
  return {
    name, number, how, subject, lists, isValue,
    bar: isValue ? escaped(words.interval) : bar,
    indexes: isValue ? [stored.value] : kept.flatMap((list) => list.values),
    isWhole: kept.every((list) => !list.sampling),
  };
}

const isOfOneDevice = ({ indexes, isWhole }) => indexes.length > 0 && isWhole && indexes.every((index) => deviceOf(index) === deviceOf(indexes[0]));
