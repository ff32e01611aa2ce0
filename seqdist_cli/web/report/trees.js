"use strict";
/* exported unpackTree, rootedAbove, rootedAtMidpoint, branchParting, layOut, nodeLabel, toNewick */

// A node's length, support and count of trees belong to the branch above it. Its name is its own.
// Nothing here recurses, since a tree can be as deep as it has taxa.

function unpackTree(rows) {
  const nodes = [];
  for (const [parent, length, name, support, held] of rows) {
    const node = {parent: nodes[parent], children: [], length};
    if (typeof name === "number")
      node.taxon = name;
    else
      Object.assign(node, {name, support, held});
    if (node.parent) node.parent.children.push(node);
    nodes.push(node);
  }
  return nodes[0];
}

// Each node before its children.
function nodesOf(root) {
  const nodes = [], waiting = [root];
  while (waiting.length) {
    const node = waiting.pop();
    nodes.push(node);
    for (let i = node.children.length; i--;) waiting.push(node.children[i]);
  }
  return nodes;
}

// This takes the old tree apart. `share` of the branch stays on the node's side.
function rootedAbove(node, share = 0.5) {
  const branchOf = ({length, support, held}) => ({length, support, held});
  const root = {children: [node], length: null};
  let branch = branchOf(node), last = root, child = node, parent = node.parent;
  if (node.length !== null) {
    node.length *= share;
    branch.length -= node.length;
  }
  node.parent = root;
  while (parent) {
    const next = parent.parent, own = branchOf(parent);
    parent.children.splice(parent.children.indexOf(child), 1);
    last.children.push(Object.assign(parent, branch, {parent: last}));
    [branch, last, child, parent] = [own, parent, parent, next];
  }
  // What is left of the old root may be a dead end, or a mere bend in a branch.
  while (!last.children.length) {
    last.parent.children.pop();
    last = last.parent;
  }
  if (last !== root && last.children.length === 1) {
    const [only] = last.children, siblings = last.parent.children;
    if (last.length !== null) only.length += last.length;
    if (only.children.length && !only.support) only.support = last.support;
    siblings[siblings.indexOf(last)] = Object.assign(only, {parent: last.parent});
  }
  return root;
}

function rootedAtMidpoint(root) {
  const {nodes, leaves, unit} = layOut(root);
  const deepest = leaves.reduce((a, b) => (b.depth > a.depth ? b : a));
  // For each node, the depth at which its way to the deepest leaf turns down.
  const forks = new Map();
  for (let node = deepest; node; node = node.parent) forks.set(node, node.depth);
  for (const node of nodes)
    if (!forks.has(node)) forks.set(node, forks.get(node.parent));
  const farthest =
    leaves.reduce((most, leaf) => Math.max(most, leaf.depth - 2 * forks.get(leaf)), -Infinity);
  const midpoint = (deepest.depth - farthest) / 2;
  let node = deepest;
  while (node.parent !== root && node.parent.depth > midpoint) node = node.parent;
  return rootedAbove(node, node.length > 0 ? (node.depth - midpoint) / (node.length / unit) : 0.5);
}

// The node whose branch parts this set of taxa from the others, if there is one.
function branchParting(root, taxa) {
  const {nodes, leaves} = layOut(root), before = [0];
  leaves.forEach((leaf, row) => before.push(before[row] + taxa.has(leaf.taxon)));
  return nodes.slice(1).find((node) => {
    const size = node.last - node.first + 1, inside = before[node.last + 1] - before[node.first];
    return inside ? inside === size && size === taxa.size : size === leaves.length - taxa.size;
  });
}

// Gives each node its depth, its row, and the rows of its first and last leaf.
// A negative branch counts as 0. Without any lengths, each counts as 1.
// Depths are multiples of `unit`, which is 1 unless the lengths would overflow a sum or a scale.
function layOut(root) {
  const nodes = nodesOf(root), leaves = nodes.filter((node) => !node.children.length);
  const hasLengths = nodes.some((node) => node.length !== null);
  const longest = nodes.reduce((most, node) => Math.max(most, node.length), 0);
  const unit = longest > 1e200 ? 1e200 : longest < 1e-200 ? 1e-200 : 1;
  let deepest = 0;
  for (const node of nodes) {
    const length = hasLengths ? Math.max(node.length, 0) / unit : 1;
    node.depth = node.parent ? node.parent.depth + length : 0;
    deepest = Math.max(deepest, node.depth);
  }
  leaves.forEach((leaf, row) => Object.assign(leaf, {row, first: row, last: row}));
  for (const node of [...nodes].reverse()) {
    const top = node.children[0], bottom = node.children.at(-1);
    if (top)
      Object.assign(node, {row: (top.row + bottom.row) / 2, first: top.first, last: bottom.last});
  }
  return {root, nodes, leaves, deepest, hasLengths, unit};
}

// As Newick has it: Primates, 95 or Primates/95.
const nodeLabel = ({name, support}) => [name, support].filter(Boolean).join("/");
const quoted = (text) => (/[\s()[\]':;,=]/.test(text) ? `'${text.replaceAll("'", "''")}'` : text);

function toNewick(root, names) {
  const parts = [], waiting = [root];
  while (waiting.length) {
    const node = waiting.pop();
    if (typeof node === "string") {
      parts.push(node);
      continue;
    }
    const length = node.length === null ? "" : `:${Number(node.length.toPrecision(12))}`;
    const label = node.children.length ? `)${quoted(nodeLabel(node))}` : quoted(names[node.taxon]);
    waiting.push(label + length);
    for (let i = node.children.length; i--;) waiting.push(node.children[i], i ? "," : "(");
  }
  return `${parts.join("")};\n`;
}
