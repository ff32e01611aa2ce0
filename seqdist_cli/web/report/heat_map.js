/* global FONT, LEAST_ROW, widestOf */
/* exported Matrix, HeatMap */

class Matrix {
  constructor(packed, size) {
    Object.assign(this, packed, {size});
    const bytes = atob(packed.bytes), {width, least} = packed;
    this.values = new Float64Array(bytes.length / width);
    [this.low, this.high] = [Infinity, -Infinity];
    for (let i = 0; i < this.values.length; i++) {
      let value = 0;
      for (let byte = width; byte--;) value = value * 256 + bytes.charCodeAt(i * width + byte);
      value += least;
      this.values[i] = value = value === packed.unknown ? NaN : value;
      // The diagonal is left out of the range, or close values would all look alike.
      if (value < this.low) this.low = value;
      if (value > this.high) this.high = value;
    }
    if (this.low > this.high) this.low = this.high = this.diagonal;
  }

  at(i, j) {
    if (i === j) return this.diagonal;
    return this.values[i > j ? (i * (i - 1)) / 2 + j : (j * (j - 1)) / 2 + i];
  }

  spell(value, padding = this.padding) {
    if (Number.isNaN(value)) return "";
    if (this.places < 0) return value ? `${value}e${- this.places}` : "0";
    const digits = String(Math.abs(value)).padStart(this.places + 1, "0");
    const point = digits.length - this.places;
    const fraction = digits.slice(point).replace(/0+$/, "").padEnd(padding, "0");
    return (value < 0 ? "-" : "") + digits.slice(0, point) + (fraction && `.${fraction}`);
  }

  short(value) {
    if (Number.isNaN(value)) return "";
    return this.places ? String(Number(Number(this.spell(value)).toPrecision(4)))
                       : this.spell(value);
  }

  lines(names) {
    const row = (name, i) =>
      `${name}\t${names.map((_, j) => this.spell(this.at(i, j))).join("\t")}\n`;
    return [`name\t${names.join("\t")}\n`, ...names.map(row)];
  }
}

// From near to far. Lightness rises all the way, so the order needs no colour vision.
const STOPS = [[12, 30, 78], [24, 96, 156], [78, 160, 178], [176, 212, 176], [253, 246, 200]];
const COLOURS = Array.from({length: 256}, (_, level) => {
  const place = (level / 256) * (STOPS.length - 1), stop = Math.floor(place);
  return [
    ...STOPS[stop].map((from, i) => from + (STOPS[stop + 1][i] - from) * (place - stop)), 255
  ];
});
const PIXELS = new Uint32Array(Uint8Array.from(COLOURS.flat()).buffer);
const [GREY] = new Uint32Array(Uint8Array.of(160, 160, 160, 255).buffer);

// The canvas is as large as its window, and is drawn anew as that scrolls.
class HeatMap {
  constructor(names) {
    const part = (name) => document.getElementById(`heat-${name}`);
    Object.assign(this, {names, part, view: part("view"), canvas: part("map"), zoom: 1});
    this.widest = widestOf(names);
    this.tip = document.getElementById("tip");
    part("in").onclick = () => this.zoomBy(2);
    part("out").onclick = () => this.zoomBy(0.5);
    part("fit").onclick = () => this.zoomBy(0);
    this.view.onscroll = () => this.draw();
    this.view.onkeydown = (event) => this.press(event);
    this.canvas.onpointermove = this.canvas.onpointerdown = (event) => this.point(event);
    this.canvas.onpointerleave = () => (this.tip.hidden = true);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  show(matrix, order) {
    Object.assign(this, {matrix, order, cursor: null});
    this.part("least").textContent = matrix.short(matrix.low);
    this.part("most").textContent = matrix.short(matrix.high);
    this.part("quantity").textContent =
      matrix.quantity + (matrix.values.includes(NaN) ? "; unknown pairs are grey" : "");
    this.part("value").textContent = "Point at a cell, or use the arrow keys.";
    const pixels = matrix.diagonal ? PIXELS.slice().reverse() : PIXELS;
    const image = new ImageData(new Uint8ClampedArray(pixels.buffer), 256);
    this.part("colours").getContext("2d").putImageData(image, 0, 0);
    this.resize();
  }

  resize() {
    const size = this.order.length, width = this.view.offsetWidth;
    const height = Math.max(0.85 * innerHeight, 320);
    const labels = Math.round(Math.min(12 * this.widest + 14, 0.3 * Math.min(width, height)));
    const cellFor = (margin) =>
      Math.min((Math.min(width, height) - margin - 8) / size, 48) * this.zoom;
    this.margin = cellFor(labels) >= LEAST_ROW ? labels : 8;
    this.cell = cellFor(this.margin);
    const extent = Math.floor(this.margin + size * this.cell + 8), {style} = this.part("extent");
    style.width = style.height = `${extent}px`;
    style.margin = "auto";
    this.view.style.height = `${Math.min(extent, Math.ceil(Math.min(width, height)))}px`;
    this.extent = extent;
    this.draw();
  }

  zoomBy(factor) {
    const {view} = this, middle = (start, span) => (start + (span - this.margin) / 2) / this.cell;
    const centre = this.cursor
      ? this.cursor.map((place) => place + 0.5)
      : [middle(view.scrollTop, this.height), middle(view.scrollLeft, this.width)];
    if (factor > 1 && this.cell >= 48) return;
    this.zoom = Math.max(this.zoom * factor, 1);
    this.resize();
    view.scrollTop = centre[0] * this.cell - (this.height - this.margin) / 2;
    view.scrollLeft = centre[1] * this.cell - (this.width - this.margin) / 2;
    this.draw();
  }

  draw() {
    const {view, canvas, margin, cell, order, matrix} = this, ratio = devicePixelRatio;
    const width = (this.width = Math.min(view.clientWidth, this.extent));
    const height = (this.height = Math.min(view.clientHeight, this.extent));
    if (width <= margin || height <= margin) return;
    Object.assign(canvas, {width: width * ratio, height: height * ratio});
    Object.assign(canvas.style, {width: `${width}px`, height: `${height}px`});
    const taxaAlong = (start, span) => Array.from(
      {length: Math.ceil((span - margin) * ratio)},
      (_, pixel) => order[Math.floor((start + pixel / ratio) / cell)],
    );
    const rows = taxaAlong(view.scrollTop, height), columns = taxaAlong(view.scrollLeft, width);
    const image = new ImageData(columns.length, rows.length),
          pixels = new Uint32Array(image.data.buffer);
    rows.forEach((i, y) => {
      const start = y * columns.length;
      if (i === undefined) return;
      if (i === rows[y - 1])
        pixels.copyWithin(start, start - columns.length, start);
      else
        for (let x = 0; columns[x] !== undefined; x++)
          pixels[start + x] = this.colour(matrix.at(i, columns[x]));
    });
    const pen = canvas.getContext("2d");
    pen.putImageData(image, margin * ratio, margin * ratio);
    pen.scale(ratio, ratio);
    if (margin > 8) this.label(pen);
    if (!this.cursor) return;
    const side = Math.max(cell, 6),
          corner = (place, start) => margin + (place + 0.5) * cell - start - side / 2;
    for (const [strokeStyle, lineWidth] of [["#000", 4], ["#fff", 2]]) {
      Object.assign(pen, {strokeStyle, lineWidth});
      pen.strokeRect(
        corner(this.cursor[1], view.scrollLeft), corner(this.cursor[0], view.scrollTop), side,
        side);
    }
  }

  colour(value) {
    return Number.isNaN(value) ? GREY : PIXELS[this.level(value)];
  }

  // Only identities have a diagonal other than 0, and there high values are the near ones.
  level(value) {
    const {low, high, diagonal} = this.matrix;
    if (value === diagonal) return 0;
    const share = high > low ? (diagonal ? high - value : value - low) / (high - low) : 1;
    return Math.round(255 * share);
  }

  label(pen) {
    const {view, margin, cell, order, matrix} = this;
    const seen = (start, span) =>
      order.map((taxon, place) => [taxon, margin + (place + 0.5) * cell - start])
        .filter(([, at]) => at > margin && at < span);
    const rows = seen(view.scrollTop, this.height), columns = seen(view.scrollLeft, this.width);
    const cut = (taxon) => {
      const letters = [...this.names[taxon]].slice(0, 80);
      let text = letters.join("");
      while (pen.measureText(text).width > margin - 10 && letters.pop())
        text = `${letters.join("")}…`;
      return text;
    };
    pen.font = `${Math.min(cell, 12)}px ${FONT}`;
    Object.assign(
      pen, {fillStyle: getComputedStyle(view).color, textBaseline: "middle", textAlign: "right"});
    for (const [taxon, y] of rows) pen.fillText(cut(taxon), margin - 5, y);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    for (const [taxon, x] of columns) pen.fillText(cut(taxon), 5 - margin, x);
    pen.restore();
    if (cell < 40) return;
    Object.assign(pen, {font: `10px ${FONT}`, textAlign: "center"});
    for (const [i, y] of rows) {
      for (const [j, x] of columns) {
        const value = matrix.at(i, j), text = matrix.short(value);
        pen.fillStyle = this.level(value) < 90 ? "#fff" : "#000";
        pen.fillText(text, x, y, cell - 4);
      }
    }
  }

  read(row, column) {
    const i = this.order[row], j = this.order[column];
    const pair = `${this.names[i]} and ${this.names[j]}`,
          value = this.matrix.spell(this.matrix.at(i, j), 0) || "unknown";
    this.part("value").textContent = `${pair}: ${value}`;
    return `${pair}\n${value}`;
  }

  point(event) {
    const {view, tip, margin} = this;
    const cell = [event.offsetY + view.scrollTop, event.offsetX + view.scrollLeft].map(
      (at) => Math.floor((at - margin) / this.cell));
    tip.hidden =
      Math.min(event.offsetX, event.offsetY) < margin || Math.max(...cell) >= this.order.length;
    if (tip.hidden) return;
    tip.textContent = this.read(...cell);
    tip.style.left = "0";
    tip.style.left =
      `${Math.max(Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20), 0)}px`;
    tip.style.top = `${event.clientY - tip.offsetHeight - 10}px`;
    if (event.type !== "pointerdown") return;
    this.cursor = cell;
    this.draw();
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = {"+": 2, "=": 2, "-": 0.5}[event.key];
    const step = {ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [
                    0, 1
                  ]}[event.key];
    if (factor) this.zoomBy(factor);
    if (!step) return;
    event.preventDefault();
    const {view, cell, margin} = this,
                       stride = event.shiftKey ? Math.ceil(this.order.length / 20) : 1;
    const within = (value, least, most) => Math.max(least, Math.min(value, most));
    const [row, column] =
      (this.cursor =
         (this.cursor || [
           0, 0
         ]).map((place, axis) => within(place + stride * step[axis], 0, this.order.length - 1)));
    view.scrollTop = within(view.scrollTop, (row + 1) * cell + margin - this.height, row * cell);
    view.scrollLeft =
      within(view.scrollLeft, (column + 1) * cell + margin - this.width, column * cell);
    this.read(row, column);
    this.draw();
  }
}
