// Two small SVG charts. Positions are percentages, so they stretch while their text keeps its size.
import { h, svg } from "./dom.js";
import { number } from "./format.js";

const percent = (value) => `${value.toFixed(2)}%`;

/** A round number at or above the peak, whose half is round too. */
function ceiling(peak) {
  const scale = 10 ** Math.floor(Math.log10(Math.max(peak, 2)));
  return [1, 2, 3, 4, 6, 8, 10].map((step) => step * scale).find((top) => top >= Math.max(peak, 2) && top % 2 === 0);
}

function frame(label, top, [first, last], marks) {
  const grid = [0, 50, 100].map((y) => [
    svg("line", { class: "grid", x1: 0, x2: "100%", y1: percent(y), y2: percent(y) }),
    svg(
      "text",
      { x: -8, y: percent(y), dy: 4, "text-anchor": "end" },
      number(top * (1 - y / 100), { notation: "compact" }),
    ),
  ]);
  const ends = [
    svg("text", { x: 0, y: "100%", dy: 20 }, first),
    svg("text", { x: "100%", y: "100%", dy: 20, "text-anchor": "end" }, last),
  ];
  return h("div", { class: "chart" }, svg("svg", { role: "img", "aria-label": label }, grid, ends, marks));
}

/** A level that holds until its next change. Each value gets the same width. */
export function stepChart(label, values, ends) {
  const top = ceiling(Math.max(...values));
  const y = (value) => 100 - (100 * value) / top;
  const line = `M0 ${y(values[0])}${values.map((value, at) => `V${y(value)}H${(100 * (at + 1)) / values.length}`).join("")}`;
  const paths = [svg("path", { class: "area", d: `${line}V100H0Z` }), svg("path", { class: "line", d: line })];
  return frame(label, top, ends, svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, paths));
}

/** Each bucket has `good` and `bad` counts, stacked, and a `title`. */
export function barChart(label, buckets, ends) {
  const top = ceiling(Math.max(...buckets.map(({ good, bad }) => good + bad)));
  const slot = 100 / buckets.length;
  const bars = buckets.map(({ good, bad, title }, at) => {
    const bar = (kind, from, count) =>
      count > 0 &&
      svg("rect", {
        class: kind,
        x: percent(slot * (at + 0.15)),
        width: percent(slot * 0.7),
        y: percent(100 - (100 * (from + count)) / top),
        height: percent((100 * count) / top),
      });
    return svg("g", {}, svg("title", {}, title), bar("good", 0, good), bar("bad", good, bad));
  });
  return frame(label, top, ends, bars);
}
