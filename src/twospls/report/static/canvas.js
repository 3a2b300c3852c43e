// Draws edges with Cytoscape.js: only as many as stay readable, and with no label on another.
const canvas = document.getElementById("canvas");
const NODE_HEIGHT = 20;
const GAP = network.fdr ? 34 : 22; // an edge needs room for its probability

const cy = cytoscape({
  container: canvas,
  maxZoom: 2.5,
  userZoomingEnabled: false, // until the drawing is clicked, the wheel scrolls the page
  boxSelectionEnabled: false,
  autounselectify: true,
  style: [
    {
      selector: "node",
      style: {
        label: "data(text)", width: "data(width)", height: NODE_HEIGHT, shape: "round-rectangle",
        "font-size": 12, "font-family": "sans-serif", "text-valign": "center", color: colour("--ink"),
        "background-color": colour("--wash"), "border-width": 1, "border-color": "#8a96a3",
      },
    },
    { selector: "node.focus", style: { "background-color": "#fdf0d0", "border-color": "#e69f00", "border-width": 2 } },
    {
      selector: "edge",
      style: {
        "curve-style": "bezier", "control-point-step-size": 18, width: "data(width)", "line-opacity": "data(opacity)",
        "line-style": (line) => (line.data("dashes") ? "dashed" : "solid"), "line-dash-pattern": (line) => line.data("dashes") ?? [1, 0],
        "line-color": "data(colour)", "target-arrow-color": "data(colour)", "target-arrow-shape": "data(head)",
        "target-distance-from-node": 2, "arrow-scale": 0.9,
        "font-size": 10, color: colour("--ink"), "text-background-color": "white", "text-background-opacity": 1, "text-background-padding": 1,
      },
    },
    { selector: "edge.among-all, edge.to-left", style: { label: "data(probability)" } },
    // Around one gene, lines end at the side of a label, so that they do not run under the labels beside it.
    { selector: "edge.from-left", style: { "source-endpoint": "50% 0" } },
    { selector: "edge.to-right", style: { "target-endpoint": "-50% 0" } },
    { selector: "edge.to-left", style: { "target-endpoint": "50% 0" } },
    { selector: "edge.focus", style: { "underlay-color": "#e69f00", "underlay-opacity": 0.45, "underlay-padding": 5 } },
  ],
});
cy.on("tapstart", () => cy.userZoomingEnabled(true));
canvas.addEventListener("mouseleave", () => cy.userZoomingEnabled(false));

function fitView() {
  cy.resize().fit(undefined, 16);
  if (cy.zoom() > 1.3) cy.zoom(1.3).center();
}

/** Draws the first of `edges`, around `focus` unless that is null. Returns how many. */
function drawEdges(edges, focus) {
  const drawn = focus === null ? firstThatFit(edges) : nearest(edges, focus);
  const genes = new Set(focus === null ? [] : [focus]);
  for (const edge of drawn) genes.add(column.regulator[edge]).add(column.target[edge]);
  cy.elements().remove();
  cy.add([...[...genes].map((gene) => nodeOf(gene, gene === focus)), ...drawn.map(lineOf)]);
  if (focus === null) placeComponents();
  else placeAround(cy.getElementById(`g${focus}`));
  fitView();
  return drawn.length;
}

function nodeOf(gene, focused) {
  const name = shortened(label(gene));
  return { data: { id: `g${gene}`, gene, label: name, ...boxFor(name) }, classes: focused ? "focus" : "" };
}

const boxFor = (text) => ({ text, width: ruler.measureText(text).width + 12 });

function lineOf(edge) {
  const frequency = network.replicates ? column.frequency[edge] || 0 : 1;
  const supported = !network.fdr || column.probability[edge] >= 0.05 || isConfirmed(edge) || frequency >= Math.fround(network.stable);
  const [look, head] = !hasSign(edge) ? ["--soft", "vee"] : effectOf(edge) > 0 ? ["--activation", "triangle"] : ["--repression", "tee"];
  return {
    data: {
      id: `e${edge}`, edge, source: `g${column.regulator[edge]}`, target: `g${column.target[edge]}`,
      colour: colour(look), head, opacity: supported ? 1 : 0.4,
      dashes: frequency <= Math.fround(0.9) ? [2, 3] : frequency <= Math.fround(0.95) ? [8, 4] : null,
      width: isConfirmed(edge) ? 3 : 1.4, probability: column.source[edge] & MAPPED ? chance(column.probability[edge]) : "",
    },
  };
}

function firstThatFit(edges) {
  const room = Math.max((canvas.clientWidth * canvas.clientHeight) / (230 * GAP), 12);
  const genes = new Set();
  let count = 0;
  for (const edge of edges) {
    genes.add(column.regulator[edge]).add(column.target[edge]);
    if (genes.size > room || count >= 2 * room) break;
    count++;
  }
  return edges.slice(0, count);
}

function nearest(edges, focus) {
  const room = Math.floor(canvas.clientHeight / (NODE_HEIGHT + 6));
  return ["target", "regulator"].flatMap((end) => edges.filter((edge) => column[end][edge] === focus).slice(0, room));
}

/** Regulators on the left, and targets on the right. A gene that is both goes left. */
function placeAround(centre) {
  const regulators = centre.incomers("node");
  const reach = Math.min(canvas.clientWidth / 4.5, 260) + centre.width() / 2;
  centre.position({ x: 0, y: 0 });
  centre.incomers("edge").addClass("from-left");
  centre.outgoers("edge").forEach((line) => { line.addClass(regulators.contains(line.target()) ? "to-left" : "to-right"); });
  [regulators, centre.outgoers("node").difference(regulators)].forEach((nodes, side) => {
    nodes.forEach((node, row) => {
      // In a fan of lines, a number on a line would be taken for its neighbour's.
      const probability = (side ? centre.edgesTo(node) : node.edgesTo(centre)).data("probability");
      if (probability) node.data(boxFor(`${node.data("label")} · ${probability}`));
      node.position({ x: (side ? 1 : -1) * (reach + node.width() / 2), y: (row - (nodes.length - 1) / 2) * (NODE_HEIGHT + 8) });
    });
  });
}

/** Each component by itself, and then all of them in rows of the width that leaves the labels largest. */
function placeComponents() {
  cy.edges().addClass("among-all");
  const components = cy.elements().components();
  components.forEach(placeConnected);
  const boxes = components.map((component) => ({ nodes: component.nodes(), ...component.nodes().boundingBox() }));
  boxes.sort((a, b) => Math.round(b.h - a.h));
  const inRows = (rowWidth) => {
    let [left, top, rowHeight, right] = [0, 0, 0, 0];
    const shifts = boxes.map((box) => {
      if (left > 0 && left + box.w > rowWidth) [left, top, rowHeight] = [0, top + rowHeight + GAP, 0];
      const shift = { x: left - box.x1, y: top - box.y1 };
      [left, rowHeight, right] = [left + box.w + GAP, Math.max(rowHeight, box.h), Math.max(right, left + box.w)];
      return shift;
    });
    return { shifts, size: Math.max(right / canvas.clientWidth, (top + rowHeight) / canvas.clientHeight) };
  };
  const options = Array.from({ length: 20 }, (_, step) => inRows((0.6 + 0.1 * step) * canvas.clientWidth));
  const { shifts } = options.reduce((best, option) => (option.size < best.size ? option : best));
  boxes.forEach((box, index) => box.nodes.shift(shifts[index]));
}

function placeConnected(component) {
  const nodes = component.nodes();
  if (nodes.length === 2) {
    const regulator = component.edges()[0].source();
    nodes.forEach((node) => { node.position({ x: (node.same(regulator) ? -1 : 1) * (node.width() / 2 + GAP), y: 0 }); });
    return;
  }
  nodes.forEach((node, i) => { node.position({ x: 30 * Math.sqrt(i) * Math.cos(2.4 * i), y: 30 * Math.sqrt(i) * Math.sin(2.4 * i) }); });
  component.layout({ name: "cose", animate: false, fit: false, randomize: false, idealEdgeLength: 40, nodeRepulsion: 9000, numIter: 400 }).run();
  const boxes = compact(component);
  for (let round = 1; pushApart(boxes); round++) {
    if (round % 20 === 0) for (const box of boxes) [box.x, box.y] = [box.x * 1.05, box.y * 1.05];
  }
  nodes.forEach((node, i) => { node.position({ x: boxes[i].x, y: boxes[i].y }); });
}

/** The nodes' boxes, turned so that the long side runs along the canvas's, and drawn in to about a label per line. */
function compact(component) {
  const points = component.nodes().map((node) => ({ ...node.position(), width: node.width() + GAP }));
  const mean = (value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
  const [x0, y0] = [mean(({ x }) => x), mean(({ y }) => y)];
  const axis = Math.atan2(2 * mean(({ x, y }) => (x - x0) * (y - y0)), mean(({ x, y }) => (x - x0) ** 2 - (y - y0) ** 2)) / 2;
  const angle = axis + (canvas.clientWidth < canvas.clientHeight ? Math.PI / 2 : 0);
  const lengths = component.edges().map((line) => Math.hypot(...["x", "y"].map((k) => line.source().position(k) - line.target().position(k))));
  const typical = lengths.sort((a, b) => a - b)[lengths.length >> 1] || 1;
  const [across, down] = [(mean(({ width }) => width) + GAP / 2) / typical, (NODE_HEIGHT + 1.5 * GAP) / typical];
  return points.map(({ x, y, width }) => ({
    x: across * (x * Math.cos(angle) + y * Math.sin(angle)), y: down * (y * Math.cos(angle) - x * Math.sin(angle)), width,
  }));
}

/** Parts each overlapping pair along the axis that needs the least, and says if there was one. */
function pushApart(boxes) {
  let moved = false;
  boxes.forEach((a, i) => {
    for (const b of boxes.slice(i + 1)) {
      const overlap = { x: (a.width + b.width) / 2 - Math.abs(b.x - a.x), y: NODE_HEIGHT + GAP - Math.abs(b.y - a.y) };
      if (!(overlap.x > 0 && overlap.y > 0)) continue;
      const axis = overlap.x < overlap.y ? "x" : "y";
      const push = (overlap[axis] / 2 + 0.5) * (b[axis] >= a[axis] ? 1 : -1);
      a[axis] -= push;
      b[axis] += push;
      moved = true;
    }
  });
  return moved;
}
