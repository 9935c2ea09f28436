// Points at and clicks everything in a report, and gives back what the reader is then shown.
// Of a long curve or listing it takes `most` evenly spaced entries.
async (most) => {
  const text = (node) => {
    const copy = node?.cloneNode(true);
    copy?.querySelectorAll("sup.mark").forEach((mark) => mark.remove());
    copy?.querySelectorAll("sup").forEach((power) => power.prepend("^"));
    copy?.querySelectorAll("small").forEach((below) => below.prepend(" "));
    return (copy?.textContent ?? "").replaceAll("−", "-").replaceAll("\u2060", "").replace(/\s+/g, " ").trim();
  };
  const texts = (node, selector) => [...node.querySelectorAll(selector)].map(text);
  const spaced = (items) => items.filter((_, at) => at % Math.ceil(items.length / most) === 0);
  const summary = (node) => Object.fromEntries(
    ["title", "device", "reading", "how", "limits", "flag", "count"].map((name) => [name, texts(node, `.${name}`)]),
  );

  function list(section) {
    const shared = section.querySelector(".shared");
    const values = [...section.querySelectorAll("tbody tr")].map((row) => Object.fromEntries(
      ["device", "parameter", "number", "origin", "status", "limits"].map(
        (name) => [name, text(row.querySelector(`.${name}`) ?? shared.querySelector(`.${name}`))],
      ),
    ));
    return { kind: section.classList[0], heading: text(section.querySelector("h4")), sampling: text(section.querySelector(".sampling")), values };
  }

  // A list makes its rows as it is scrolled. Here it makes them all.
  const { show } = Listing.prototype;
  Listing.prototype.show = function (changes) { return show.call(this, changes, Infinity); };

  async function opened() {
    await scheduler.yield();
    const box = document.querySelector("dialog#trace");
    if (!box.open) return null;
    const part = (selector) => text(box.querySelector(selector));
    const shown = box.querySelector("#traced")
      ? { value: { device: part("h3"), parameter: part(".parameter"), number: part("#traced b"), origin: part(".origin").slice(1, -1), status: part(".status b"), limits: part(".limits") } }
      : { header: summary(box.querySelector("header")), lists: [...box.querySelectorAll("section")].map(list) };
    box.close();
    return shown;
  }

  // Marking a device in every figure is slow, and is tested elsewhere.
  mark = () => {};
  await tracesReady();
  await Promise.all(listings.map((listing) => listing.show({})));
  const [cells, points] = [[], []];
  for (const table of document.querySelectorAll("main .table")) {
    for (const cell of spaced([...table.querySelectorAll("tbody tr")]).flatMap((row) => [...row.querySelectorAll("td.traced")])) {
      cell.click();
      cells.push({ table: table.id, cell: text(cell), dialog: await opened() });
    }
  }
  for (const figure of figures) {
    for (const layer of figure.layers()) {
      const drawn = [...layer.places.keys()].filter((at) => isDrawn(layer.places[at]));
      const flagged = layer.die ? drawn.filter((at) => layer.flag(at)) : [];
      const isOneCurve = -1 in layer.links || !Object.keys(layer.links).length;
      const chosen = isOneCurve && !layer.die ? [drawn[0], drawn.at(-1)] : [...spaced(drawn), ...spaced(flagged)];
      for (const at of new Set(drawn.length ? chosen : [])) {
        figure.point({ layer, at });
        const tip = summary(figure.tip);
        figure.open();
        points.push({ figure: figure.image.closest("figure").id, isDie: Boolean(layer.die), tip, dialog: await opened() });
      }
    }
  }
  return { cells, points };
}
