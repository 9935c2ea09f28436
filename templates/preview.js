// Added by `reportgen serve`: renews the page where it was, and shows mistakes over it.
(() => {
  let { version, frame } = document.currentScript.dataset;
  const memory = `reportgen ${location.pathname}`;
  const MARKS_KEPT = 6;
  const panel = document.createElement("div");
  let events, shown;
  let dialogs = []; // those that are open, the topmost last

  const marks = () => [...document.querySelectorAll("main :is(section[id], figure[id], .table[id], .piece)")];

  const outline = () => marks().map((mark) => mark.id).join();

  // A block is known by its words, since a new section above it may take over its number and its id.
  function wordsOf(mark) {
    const words = (mark.querySelector("figcaption, .caption") ?? mark.querySelector(".piece") ?? mark).textContent;
    return `${mark.tagName} ${mark.className} ${words.replace(/\d+/, "").slice(0, 200)} ${mark.querySelector("img")?.alt}`;
  }

  // The nearest blocks mark the place, since what lies above them may change its height.
  function reload() {
    const near = marks().filter((mark) => mark.offsetHeight).map((mark) => [mark, mark.getBoundingClientRect()]);
    const distance = ([, { top, bottom }]) => Math.abs(top) + (bottom < 0 ? innerHeight : 0);
    near.sort((a, b) => distance(a) - distance(b));
    const described = near.slice(0, scrollY ? MARKS_KEPT : 0).map(([mark, { top }]) => ({ id: mark.id, words: wordsOf(mark), top }));
    sessionStorage.setItem(memory, JSON.stringify({ marks: described, outline: outline(), y: scrollY }));
    history.scrollRestoration = "manual";
    events.close();
    location.reload();
  }

  // Loading a long report takes longer than building it, so changed figures are swapped in place.
  async function renew() {
    const page = await (await fetch(location.href)).text();
    const [, latest, itsFrame] = page.match(/<script data-version="(\w*)" data-frame="(\w*)">/) ?? [];
    if (itsFrame !== frame || document.querySelector("dialog[open]")) return reload();
    const fresh = document.createElement("template");
    fresh.innerHTML = page.match(/<img [^>]* data-chart="[^>]*>/g)?.join("") ?? "";
    const data = page.match(/<script [^>]* id="charts">([^<]*)/)?.[1];
    const detail = { images: [...fresh.content.children], data };
    const unheard = document.dispatchEvent(new CustomEvent("redrawn", { detail, cancelable: true }));
    if (unheard) return reload(); // as where a template leaves the report's script out
    version = latest;
    listen();
  }

  function restore() {
    const place = JSON.parse(sessionStorage.getItem(memory));
    if (!place) return;
    const present = marks().map((mark) => ({ mark, words: wordsOf(mark) }));
    const byId = ({ id }) => document.getElementById(id);
    const byWords = (old) => {
      const alike = present.filter(({ words }) => words === old.words).map(({ mark }) => mark);
      return alike.includes(byId(old)) ? byId(old) : alike[0];
    };
    // With the same blocks as before, it is their words that may have changed.
    const find = place.outline !== outline() && place.marks.some(byWords) ? byWords : byId;
    const kept = place.marks.find(find);
    const top = kept ? scrollY + find(kept).getBoundingClientRect().top - kept.top : place.y;
    scrollTo({ top, behavior: "instant" });
  }

  function add(parent, tag, text, style = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.textContent = text;
    element.style.cssText = style;
    return element;
  }

  // A modal dialog covers all that is outside it, so the panel moves into the topmost one.
  function raise() {
    const open = [...document.querySelectorAll("dialog[open]")];
    dialogs = [...new Set([...dialogs.filter((dialog) => dialog.open), ...open])];
    const home = dialogs.at(-1) ?? document.body;
    if (!panel.hasChildNodes()) panel.remove();
    else if (panel.parentNode !== home) home.append(panel);
  }

  function show(title, entries, isMistake) {
    if (shown === (shown = JSON.stringify([title, entries]))) return;
    panel.replaceChildren();
    if (title) fill(title, entries, isMistake, true);
    raise();
  }

  // Hidden, the messages shrink to their title: a stale page must never look current.
  function fill(title, entries, isMistake, isOpen) {
    const [ink, paper] = isMistake ? ["#b03a00", "#fff4ee"] : ["#8a5a00", "#fffaeb"];
    panel.id = "preview-messages";
    panel.setAttribute("role", isMistake ? "alert" : "status");
    panel.style.cssText = `position:fixed;z-index:99;left:0;${isOpen ? "right:0;" : ""}${isMistake && isOpen ? "top" : "bottom"}:0;
      max-height:45vh;overflow:auto;padding:${isOpen ? ".7em 1.2em" : ".3em .7em"};font:15px/1.45 system-ui,sans-serif;
      color:#1a1a1a;background:${paper};border-left:6px solid ${ink};box-shadow:0 0 14px #0005`;
    panel.replaceChildren();
    add(panel, "button", isOpen ? "Hide" : "Show", `float:right;margin-left:1em;color:${ink};background:#fff`).onclick = () => {
      fill(title, entries, isMistake, !isOpen);
      panel.firstChild.focus();
    };
    add(panel, "b", title, `color:${ink}`);
    for (const [message, line] of isOpen ? entries : []) {
      add(panel, "div", message, "margin-top:.4em;white-space:pre-wrap");
      if (line) add(panel, "pre", line, "margin:.2em 0;padding:.3em .6em;background:#fff;overflow:auto");
    }
  }

  // A hidden tab lets go, since a browser allows only a few connections to one server.
  function listen() {
    events?.close();
    if (document.hidden) return;
    events = new EventSource("/.events");
    events.onerror = () => show("reportgen serve has stopped, so this page no longer follows.", []);
    events.onmessage = ({ data }) => {
      const { version: latest, mistakes, warnings } = JSON.parse(data);
      const behind = document.querySelector("main") ? " This is the last good report." : "";
      if (latest !== version) (events.close(), renew().catch(reload));
      else if (mistakes.length) show(`Not built.${behind}`, mistakes, true);
      else show(warnings.length ? "Built, with warnings." : "", warnings.map((w) => [w]));
    };
  }

  function settle() {
    document.getElementById("haste")?.remove();
    restore();
    sessionStorage.removeItem(memory);
    history.scrollRestoration = "auto";
  }

  restore();
  addEventListener("load", () => requestAnimationFrame(() => setTimeout(settle)));
  addEventListener("beforeunload", () => (events.onerror = null));
  new MutationObserver(raise).observe(document.body, { subtree: true, attributeFilter: ["open"] });
  document.addEventListener("visibilitychange", listen);
  listen();
})();
