// The list of contents shows which section is being read.
const contentsLinks = [...document.querySelectorAll('nav a[href^="#"]')];
let currentLink;

addEventListener("scroll", () => {
  const begun = (link) => document.getElementById(link.getAttribute("href").slice(1))?.getBoundingClientRect().top < innerHeight / 3;
  const link = contentsLinks.findLast(begun);
  if (link === currentLink) return;
  currentLink?.removeAttribute("aria-current");
  (currentLink = link)?.setAttribute("aria-current", "location");
  link?.closest("nav").scrollTo({ left: link.offsetLeft - 40 });
}, { passive: true });

// The first Tab offers the contents. They are always in view, so the page need not move.
document.querySelector(".skip").addEventListener("click", (event) => {
  const link = currentLink ?? contentsLinks[0];
  if (!link) return;
  event.preventDefault();
  link.focus();
});

// A page that was sent alone has no overview or neighbours beside it.
const batchLinks = document.querySelector(".batches[data-folder]");
if (batchLinks) {
  const folder = decodeURIComponent(location.pathname.split("/").at(-2).replace(/%(?![\da-f]{2})/gi, "%25"));
  if (folder.normalize().toLowerCase() !== batchLinks.dataset.folder.normalize().toLowerCase()) batchLinks.remove();
}

// A finding about one wafer frames that wafer's map.
for (const link of document.querySelectorAll("a[data-map]")) {
  link.addEventListener("click", () => {
    const home = document.getElementById(link.getAttribute("href").slice(1));
    const figure = figures.find(({ stage }) => home?.contains(stage));
    // After the browser's own jump, which goes to the top of the figure.
    if (figure) setTimeout(() => figure.frameMap(Number(link.dataset.map)));
  });
}
