/* exported MARGIN, LEAST_ROW, FONT, widestOf, drawTree, scaleBar, figureOf */

const MARGIN = 16;
// Rows of fewer pixels get no names.
const LEAST_ROW = 9;
const FONT = "Helvetica, Arial, sans-serif";

function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
  }
  element.textContent = text;
  return element;
}

// In pixels, for a font of one pixel.
function widestOf(texts) {
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `bold 100px ${FONT}`;
  const longest = [...texts].sort((a, b) => b.length - a.length).slice(0, 200);
  return Math.max(...longest.map((text) => pen.measureText(text).width)) / 100;
}

function overlap(a, b, height) {
  return Math.abs(a.y - b.y) < height && a.x < b.x + b.width + 1 && b.x < a.x + a.width + 1;
}

// Text is drawn only for the rows from `top` to `bottom`, which keeps large trees quick.
// With `thinsOut`, a branch's label is left off where it would cover another.
function drawTree(layout, options) {
  const {names, row, scale, left, labelOf, isHeld, found = new Set(), top = 0, bottom = Infinity} =
    options;
  const x = (node) => left + node.depth * scale, y = (node) => MARGIN + (node.row + 0.5) * row;
  const at = (node) => `${x(node).toFixed(2)} ${y(node).toFixed(2)}`;
  const branch = (node) => `M${at(node)}H${x(node.parent).toFixed(2)}`;
  const lines = [], held = [], marks = [], texts = [], size = Math.min(row - 1, 13);
  const small = Math.min(size - 1, 10), boxes = [];
  let isThinned = false;
  for (const node of layout.nodes) {
    if (node.last < top || node.first > bottom) continue;
    if (node.parent) (isHeld(node) ? held : lines).push(branch(node));
    const isSeen = row >= LEAST_ROW && node.row >= top && node.row <= bottom;
    if (node.children.length) {
      const ends = [node.children[0], node.children.at(-1)].map((end) => y(end).toFixed(2));
      lines.push(`M${x(node).toFixed(2)} ${ends[0]}V${ends[1]}`);
      const label = isSeen && node.parent && labelOf(node);
      if (!label) continue;
      const width = 0.56 * small * label.length;
      // On a branch too short for it, a label would cross the parent's line. It goes in the fork.
      const isAbove = (node.depth - node.parent.depth) * scale > width + 5 ||
        node.children.some((child) => Math.abs(child.row - node.row) < 0.4);
      const box = isAbove ? {x: x(node) - 3 - width, y: y(node) - 3, width}
                          : {x: x(node) + 2, y: y(node) + 0.35 * small, width};
      if (options.thinsOut && boxes.some((other) => overlap(box, other, 0.8 * small))) {
        isThinned = true;
        continue;
      }
      boxes.push(box);
      const place = isAbove ? {x: box.x + width, "text-anchor": "end"} : {x: box.x};
      const look = {class: "support", y: box.y, "font-size": small, fill: "#555"};
      texts.push(shape("text", {...look, ...place}, label));
    } else if (isSeen) {
      const kind = found.has(node.taxon) ? "name found" : "name";
      const place = {x: x(node) + 5, y: y(node) + 0.35 * size};
      texts.push(shape("text", {class: kind, ...place, "font-size": size}, names[node.taxon]));
    } else if (found.has(node.taxon)) {
      marks.push(`M${at(node)}m4 0h14`);
    }
  }
  const path = (parts, kind, width, stroke) => shape("path", {
    class: kind,
    d: parts.join(""),
    fill: "none",
    stroke,
    "stroke-width": width,
    "stroke-linecap": "square",
  });
  const group = shape("g", {"font-family": FONT}), {chosen} = options;
  group.append(path(lines, "branches", row < 3 ? 0.6 : 1, "#000"));
  if (held.length) group.append(path(held, "held", 3, "#0072b2"));
  if (marks.length) group.append(path(marks, "found", 3, "#b84f00"));
  if (chosen) {
    const height = Math.max((chosen.last - chosen.first + 1) * row, 2);
    group.prepend(
      shape("rect", {x: x(chosen.parent), y: MARGIN + chosen.first * row, width: "100%", height}));
    group.append(path([branch(chosen)], "chosen", 4, "#0072b2"));
  }
  for (const text of texts) group.append(text);
  return {group, isThinned};
}

// A round length of at most `most` pixels, and its drawing from (x, y).
function scaleBar({unit}, scale, most, x, y) {
  const power = 10 ** Math.floor(Math.log10(most / scale));
  const length =
    Number((power * ([5, 2].find((factor) => factor * power * scale <= most) || 1)).toPrecision(1));
  const width = length * scale, d = `M${x} ${y - 4}v8m0 -4h${width.toFixed(2)}m0 -4v8`;
  const path = shape("path", {d, fill: "none", stroke: "#000"});
  return {length: Number((length * unit).toPrecision(1)), width, path};
}

// The whole tree for a paper: black on white, with text that stays text.
function figureOf(layout, options, quantity, caption) {
  const row = 15, span = Math.min(380 + 2 * layout.leaves.length, 900),
        scale = span / (layout.deepest || 1);
  const svg = shape("svg", {"font-family": FONT});
  svg.setAttributeNS("http://www.w3.org/XML/1998/namespace", "xml:space", "preserve");
  svg.append(shape("rect", {width: "100%", height: "100%", fill: "#fff"}));
  svg.append(drawTree(layout, {...options, row, scale, left: MARGIN}).group);
  let width = span + 24 + 13 * widestOf(options.names),
      height = MARGIN + row * layout.leaves.length;
  const addLine = (x, text) => {
    svg.append(shape("text", {x: MARGIN + x, y: (height += 20), "font-size": 11}, text));
    width = Math.max(width, x + 11 * widestOf([text]));
  };
  if (layout.hasLengths && layout.deepest) {
    const bar = scaleBar(layout, scale, 120, MARGIN, height + 16);
    svg.append(bar.path);
    addLine(bar.width + 8, `${bar.length}\u2002${quantity}`.trim());
  }
  if (caption) addLine(0, caption);
  [width, height] = [Math.ceil(width + 2 * MARGIN), height + MARGIN];
  for (const [name, value] of Object.entries({width, height, viewBox: `0 0 ${width} ${height}`})) {
    svg.setAttribute(name, value);
  }
  // XML has no way to write these two.
  const text = new XMLSerializer().serializeToString(svg).replace(/[\ufffe\uffff]/g, "\ufffd");
  return `<?xml version="1.0" encoding="UTF-8"?>\n${text}\n`;
}
