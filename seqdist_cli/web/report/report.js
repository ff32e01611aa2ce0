/* global unpackTree, rootedAbove, rootedAtMidpoint, branchParting, layOut, nodeLabel, toNewick */
/* global MARGIN, LEAST_ROW, widestOf, drawTree, scaleBar, figureOf, Matrix, HeatMap */

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const {names, views} = data;
const pane = byId("tree-view"), widest = widestOf(names);
const heatMap = views[0].matrix && new HeatMap(names);
// Up to here all names are in the page at once, so that the browser can find and print them.
const FEW_TAXA = 400;
const READABLE_ROW = names.length > 40 ? 16 : 24;
const MOST_GROUPS_LISTED = 200;

// `rooting` is null, "midpoint", or the set of taxa on one side of the root.
const state = {
  view: views[0],
  rooting: null,
  chosen: null,
  found: new Set(),
  stretch: 1
};

const count = (number, one, many) => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
const say = (text) => (byId("status").textContent = text);
const taxaOf = (node) =>
  state.layout.leaves.slice(node.first, node.last + 1).map((leaf) => leaf.taxon);
const fittingRow = () =>
  Math.min((0.7 * innerHeight - 2 * MARGIN - 1) / names.length, READABLE_ROW);
const isHeld = (node) => views.length > 1 && node.held === views.length;

function labelOf(node) {
  if (views.length > 1) return node.held ? String(node.held) : "";
  return nodeLabel(node);
}

function drawingOptions() {
  const label = byId("supports").checked ? labelOf : () => "";
  return {names, isHeld, labelOf: label};
}

function draw() {
  const {layout, row} = state, svg = byId("tree");
  svg.setAttribute("height", Math.floor(names.length * row + 2 * MARGIN));
  const labels = row >= LEAST_ROW ? Math.min(row - 1, 13) * widest + 8 : 24;
  const room = pane.clientWidth - 2 * MARGIN;
  const span = Math.max(room - labels, 0.5 * room, 50) * state.stretch;
  svg.setAttribute("width", Math.floor(span + labels + 2 * MARGIN));
  const scale = (state.scale = span / (layout.deepest || 1));
  const seen = names.length <= FEW_TAXA ? {} : {
    top: (pane.scrollTop - pane.clientHeight) / row,
    bottom: (pane.scrollTop + 2 * pane.clientHeight) / row,
  };
  const {found, chosen} = state;
  const options = {...drawingOptions(), ...seen, row, scale, left: MARGIN, found, chosen};
  const {group, isThinned} = drawTree(layout, {...options, thinsOut: true});
  svg.replaceChildren(group);
  const lacking = row < LEAST_ROW ? "the names" : isThinned && "all numbers";
  byId("hint").textContent = lacking ? `Zoom in to see ${lacking}.` : "";
  const bar = layout.hasLengths && layout.deepest > 0 &&
    scaleBar(layout, scale, Math.min(span / 3, 140), 0.5, 6);
  byId("scale-bar").replaceChildren(bar ? bar.path : "");
  byId("scale-bar").setAttribute("width", bar ? bar.width + 1 : 0);
  const noScale =
    layout.hasLengths ? "No branch is longer than 0." : "The branches have no lengths.";
  byId("scale").textContent = bar ? `${bar.length}\u2002${state.view.quantity}` : noScale;
}

function showTree() {
  const {view, rooting} = state;
  let root = unpackTree(view.nodes);
  const node = rooting instanceof Set && branchParting(root, rooting);
  if (node)
    root = rootedAbove(node, shareOf(node));
  else if (rooting === "midpoint")
    root = rootedAtMidpoint(root);
  state.isRerooted = Boolean(node) || rooting === "midpoint";
  state.layout = layOut(root);
  byId("reset-root").disabled = !rooting;
  byId("rerooted").hidden = !state.isRerooted;
  byId("midpoint").disabled = !state.layout.hasLengths || names.length < 3;
  byId("supports-label").hidden = !state.layout.nodes.some((one) => one.parent && labelOf(one));
  choose(null);
  if (rooting instanceof Set && !node)
    say("This tree lacks the branch that you chose, and keeps its own root.");
  if (views.length > 1) listGroups();
  if (!heatMap) return;
  if (!view.unpacked) view.unpacked = new Matrix(view.matrix, names.length);
  heatMap.show(view.unpacked, taxaOf(root));
}

// The two branches at a root of two are one, and the new root goes to the middle of that.
function shareOf(node) {
  const pair = node.parent.children;
  if (node.parent.parent || pair.length !== 2 || !node.length) return 0.5;
  return (pair[0].length + pair[1].length) / 2 / node.length;
}

function setRoot(rooting, words) {
  state.rooting = rooting;
  showTree();
  if (rooting instanceof Set) reveal(branchParting(state.layout.root, rooting));
  say(words);
  // A button that has just been disabled would lose the keyboard's place.
  if (document.activeElement.disabled || document.activeElement === document.body)
    pane.focus({preventScroll: true});
}

function rootAtChosen() {
  if (!state.chosen || byId("reroot").disabled) return;
  const taxa = taxaOf(state.chosen);
  setRoot(new Set(taxa), `Rooted beside ${listOf(taxa, 3)}.`);
}

function listOf(taxa, most) {
  const rest = taxa.length > most ? ` and ${(taxa.length - most).toLocaleString("en")} more` : "";
  return taxa.slice(0, most).map((taxon) => names[taxon]).join(", ") + rest;
}

function describe(node) {
  const taxa = taxaOf(node);
  const size = node.children.length ? `${count(taxa.length, "taxon", "taxa")}: ` : "";
  const facts = [size + listOf(taxa, 3)];
  if (node.length !== null) facts.push(`length ${Number(node.length.toPrecision(6))}`);
  if (node.held)
    facts.push(`in ${node.held} of ${views.length} trees`);
  else if (nodeLabel(node))
    facts.push(`${data.supports.toLowerCase()} ${nodeLabel(node)}`);
  return facts.join(" · ");
}

function choose(node) {
  state.chosen = node;
  byId("reroot").disabled = !node || taxaOf(node).length === names.length;
  say(node ? describe(node) : "");
  draw();
}

function reveal(node) {
  const y = MARGIN + (node.row + 0.5) * state.row, x = MARGIN + node.depth * state.scale;
  if (y < pane.scrollTop + MARGIN || y > pane.scrollTop + pane.clientHeight - MARGIN) {
    pane.scrollTop = y - pane.clientHeight / 2;
  }
  if (x < pane.scrollLeft || x > pane.scrollLeft + pane.clientWidth - 80)
    pane.scrollLeft = x - pane.clientWidth / 2;
  draw();
}

// Rows grow until names are readable, and from there the branches do.
function zoom(factor) {
  const middle =
    state.chosen ? state.chosen.row : (pane.scrollTop + pane.clientHeight / 2 - MARGIN) / state.row;
  if (factor > 1 ? state.row >= READABLE_ROW : factor && state.stretch > 1) {
    state.stretch = Math.min(Math.max(state.stretch * factor, 1), 64);
  } else {
    state.row = Math.min(Math.max(state.row * factor, fittingRow()), READABLE_ROW);
    state.stretch = 1;
  }
  draw();
  pane.scrollTop = MARGIN + middle * state.row - pane.clientHeight / 2;
  if (state.chosen)
    reveal(state.chosen);
  else
    draw();
}

// `step` moves on to the next or the previous match.
function search(step) {
  const plain = (text) => text.toLowerCase().replaceAll("_", " ");
  const wanted = plain(byId("search").value.trim());
  const matches =
    wanted ? state.layout.leaves.filter((leaf) => plain(names[leaf.taxon]).includes(wanted)) : [];
  state.found = new Set(matches.map((leaf) => leaf.taxon));
  const exact = Math.max(matches.findIndex((leaf) => plain(names[leaf.taxon]) === wanted), 0);
  const last = matches.indexOf(state.chosen);
  const place = last < 0 || !step ? exact : (last + step + matches.length) % matches.length;
  if (step && matches.length) state.row = READABLE_ROW;
  choose(matches[place] || null);
  if (!state.chosen) return say(wanted && "No taxon matches.");
  reveal(state.chosen);
  const all = count(matches.length, "match", "matches");
  return say(`${place + 1} of ${all}: ${describe(state.chosen)}`);
}

function pick(event) {
  const box = byId("tree").getBoundingClientRect(), {scale, row} = state;
  const x = event.clientX - box.left - MARGIN, y = event.clientY - box.top - MARGIN;
  let nearest = null, least = 24;
  for (const node of state.layout.nodes.slice(1)) {
    // A leaf reaches over its name.
    const beyond = node.children.length ? x - node.depth * scale : 0;
    const away =
      Math.hypot(Math.max(node.parent.depth * scale - x, beyond, 0), (node.row + 0.5) * row - y);
    if (away < least) [nearest, least] = [node, away];
  }
  choose(nearest);
}

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const {chosen, layout: {leaves}} = state;
  const go = (node) => {
    if (!node || !node.parent) return;
    choose(node);
    reveal(node);
  };
  const action = {
    ArrowDown: () => go(leaves[chosen ? Math.floor(chosen.row) + 1 : 0]),
    ArrowUp: () => go(leaves[chosen ? Math.ceil(chosen.row) - 1 : 0]),
    ArrowLeft: () => go(chosen ? chosen.parent : leaves[0]),
    ArrowRight: () => go(chosen ? chosen.children[0] : leaves[0]),
    Home: () => go(leaves[0]),
    End: () => go(leaves.at(-1)),
    Enter: rootAtChosen,
    Escape: () => choose(null),
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

// A group is named by the smaller side of its branch.
function listGroups() {
  const {root, nodes} = state.layout, all = taxaOf(root);
  const twin = root.children.length === 2 && root.children[1];
  const sizeOf = (node) =>
    Math.min(node.last - node.first + 1, names.length - (node.last - node.first + 1));
  const groups =
    nodes.filter((node) => isHeld(node) && node !== twin).sort((a, b) => sizeOf(b) - sizeOf(a));
  const possible = count(Math.max(names.length - 3, 0), "possible group", "possible groups");
  let summary = `All ${views.length} trees share ${groups.length} of ${possible}.`;
  if (groups.length > MOST_GROUPS_LISTED) summary += ` Here are the largest ${MOST_GROUPS_LISTED}.`;
  byId("groups-summary").textContent = summary;
  byId("groups").replaceChildren(...groups.slice(0, MOST_GROUPS_LISTED).map((node) => {
    const item = document.createElement("li"),
          button = item.appendChild(document.createElement("button"));
    const own = taxaOf(node), others = [...all.slice(0, node.first), ...all.slice(node.last + 1)];
    button.textContent = listOf(own.length <= others.length ? own : others, 12);
    button.onclick = () => {
      choose(node);
      reveal(node);
      pane.focus();
    };
    return item;
  }));
}

function showView(index) {
  byId("view").selectedIndex = index = (index + views.length) % views.length;
  state.view = views[index];
  showTree();
}

function save(name, suffix, type, parts) {
  const {words, k} = state.view, link = document.createElement("a");
  link.download = `${name}${views.length > 1 ? `-${words}-k${k}` : ""}.${suffix}`;
  link.href = URL.createObjectURL(new Blob(parts, {type}));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function saveFigure() {
  const {layout, view} = state, options = drawingOptions();
  let caption = "";
  if (views.length > 1) {
    caption = `${view.words}, k = ${view.k}. Thick branches are in all ${views.length} trees`;
    caption += byId("supports").checked ? "; numbers count the trees with a group." : ".";
  } else if (data.supports !== "Label" && layout.nodes.some(options.labelOf)) {
    caption = `Numbers: ${data.supports.toLowerCase()}, in percent`;
  }
  save("tree", "svg", "image/svg+xml", [figureOf(layout, options, view.quantity, caption)]);
}

const clicks = {
  "zoom-in": () => zoom(2),
  "zoom-out": () => zoom(0.5),
  "zoom-fit": () => zoom(0),
  reroot: rootAtChosen,
  midpoint: () => setRoot("midpoint", "Rooted at the midpoint."),
  "reset-root": () => setRoot(null, "The root is back where the command put it."),
  supports: draw,
  tree: pick,
  "previous-view": () => showView(views.indexOf(state.view) - 1),
  "next-view": () => showView(views.indexOf(state.view) + 1),
  "save-newick": () => save(
    "tree", "nwk", "text/x-nh",
    [
      state.isRerooted ? toNewick(state.layout.root, names) : state.view.newick,
    ]),
  "save-matrix": () =>
    save("matrix", "tsv", "text/tab-separated-values", state.view.unpacked.lines(data.sheetNames)),
  "save-svg": saveFigure,
};
for (const [id, action] of Object.entries(clicks)) {
  if (byId(id)) byId(id).addEventListener("click", action);
}
if (views.length > 1)
  byId("view").addEventListener("change", (event) => showView(event.target.selectedIndex));
byId("search").addEventListener("input", () => search(0));
byId("search").addEventListener(
  "keydown", (event) => event.key === "Enter" && search(event.shiftKey ? -1 : 1));
pane.addEventListener("keydown", press);
pane.addEventListener("scroll", () => names.length > FEW_TAXA && draw());
addEventListener("resize", () => {
  draw();
  if (heatMap) heatMap.resize();
});

state.row = names.length > FEW_TAXA ? fittingRow() : Math.max(fittingRow(), 16);
showTree();
document.body.dataset.ready = "true";
