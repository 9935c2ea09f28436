// The files of this folder are joined into one script. The page reads well without it.
// Stored texts were escaped when the report was built, and hold no tags but i, sub and sup.
const readJson = (id) => JSON.parse(document.querySelector(`script#${id}`).textContent);
const words = readJson("words");

function once(make) {
  let made;
  return () => (made ??= make());
}

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function escaped(text) {
  return element("span", "", text).innerHTML;
}

function button(className, text, action) {
  const made = Object.assign(element("button", className, text), { type: "button" });
  made.addEventListener("click", action);
  return made;
}

const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
const unzipped = (base64) => new Response(new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream("gzip"))).text();

function save(name, blob) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function closesOnBackdrop(dialog) {
  dialog.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
    const box = dialog.getBoundingClientRect();
    if (target === dialog && (x < box.left || x > box.right || y < box.top || y > box.bottom)) dialog.close();
  });
}

// The marked devices, and the marked die's place. Figures and tables listen for a change.
const marked = { devices: new Set(), die: null };
const markedNotice = element("p", "marked-notice");
markedNotice.hidden = true;
markedNotice.setAttribute("role", "status");
document.body.append(markedNotice);

function mark(devices, name, die = null) {
  Object.assign(marked, { devices: new Set(devices), die });
  markedNotice.hidden = !name;
  markedNotice.innerHTML = `<span>${escaped(words.marked)}: <b>${name}</b></span>`;
  markedNotice.append(button("", words.unmark, () => mark([], "")));
  document.dispatchEvent(new Event("marked"));
}

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !markedNotice.hidden && !document.querySelector("dialog[open]")) mark([], "");
});

document.getElementById("hint")?.removeAttribute("hidden");
