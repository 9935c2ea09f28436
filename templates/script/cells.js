// A table's numbers open their evidence, and show the marked device.
const main = document.querySelector("main");

function showMarked(within) {
  const isMarked = (cell) => {
    const { indexes, isWhole } = basisAt(cell.dataset.basis);
    return indexes.length > 0 && isWhole && indexes.every((index) => marked.devices.has(deviceOf(index)));
  };
  for (const cell of within.querySelectorAll("td[data-basis]")) {
    cell.classList.add("traced");
    cell.classList.toggle("marked", marked.devices.size > 0 && isMarked(cell));
  }
}

main.addEventListener("opened", async ({ target }) => {
  if (!target.dataset.basis) return;
  await tracesReady();
  const basis = basisAt(target.dataset.basis);
  openEvidence(basis, linesOf([[basis.name, "title"], [`<b>${basis.number}</b>`, "reading"], [basis.how, "how"]]));
});
main.addEventListener("rows", ({ target }) => showMarked(target));
document.addEventListener("marked", () => showMarked(main));
showMarked(main);
