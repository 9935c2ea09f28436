// How a file is cut into a table: the settings for when that was misjudged, and the file's own lines.
import { field, listFrom, select, setting, spelt, textBox } from "./controls.js";
import { h, scrolling } from "./dom.js";
import { say } from "./state.js";

const DELIMITERS = [[",", "commas"], [";", "semicolons"], ["tab", "tabs"], ["space", "spaces"], ["|", "bars"]];
const BRANCHES = [["first", "the first"], ["second", "the second"], ["up", "the rising one"], ["down", "the falling one"], ["both", "both"]];
const REPEATS = [["first", "the first"], ["last", "the last"], ["mean", "their mean"]];

function choice(words, key, options, topic = "reading") {
  const name = topic === "reading" ? key : "";
  return field(words, select(words, [["", "as found"], ...options], setting(key), (value) => value && say(topic, name, value)));
}

function ofCurves(sample) {
  const [joinKey = "", joined] = Object.entries(sample.settings).find(([key]) => key.startsWith("join.")) ?? [];
  const join = (text) => {
    const [word, other = ""] = text.split(":").map((part) => part.trim());
    say("join", word, other);
  };
  const typed = (words, value, hint, entered) => field(words, textBox(words, spelt(value), hint, entered));
  return [
    choice("Of a double sweep, use", "branch", BRANCHES),
    typed("Columns that tell curves apart", setting("labels"), "such as Sample, Run", (text) => say("parting", "", listFrom(text))),
    typed("Line above each block", setting("blocks"), "such as Vgs={vg}", (text) => say("reading", "blocks", [text])),
    typed("Join with the file that differs by", joined ? `${joinKey.slice("join.".length)}: ${joined.value}` : "", "such as drain: gate", join),
  ];
}

export function asWritten({ lines }) {
  if (!lines.length) return h("p", { class: "blank" }, "This file is no text.");
  return scrolling("The file as written", h("ol", { class: "lines" }, lines.map((line) => h("li", null, line))));
}

export function readingOptions(sample) {
  const lines = sample.lines.map((line, index) => [String(index + 1), `line ${index + 1}: ${line.slice(0, 50)}`]);
  return h("details", { open: sample.kind === "none" },
    h("summary", null, "How the file is laid out"),
    h("div", { class: "fields" },
      sample.sheets.length ? choice("Sheet", "sheet", sample.sheets.map((name) => [name, name])) : choice("Cells are parted by", "delimiter", DELIMITERS),
      choice("Names of the columns", "header", [["none", "there are none"], ...lines.filter((_, index) => sample.lines[index].trim())]),
      choice("Decimal mark", "decimal", [[".", "point"], [",", "comma"]]),
      field("Encoding", textBox("Encoding", setting("encoding"), "such as cp1251", (name) => say("reading", "encoding", name))),
      choice("Of repeated runs, use", "repeats", REPEATS, "repeats"),
      sample.kind !== "results" && ofCurves(sample)),
    sample.kind !== "none" && asWritten(sample));
}
