// Unpacks what explorer.py wrote. A gene is its position in `network.genes`, and an edge its row number, best supported first.
const network = JSON.parse(document.getElementById("network").textContent);
const ARRAYS = { float32: Float32Array, float64: Float64Array, uint32: Uint32Array, uint16: Uint16Array, uint8: Uint8Array };
const FITTED = 1; // the bits of an edge's `source`: it is in the 2SPLS fit, or among fine-mapping's pairs
const MAPPED = 2;

function unpack(packed) {
  return Object.fromEntries(Object.entries(packed).map(([name, { type, length, bytes }]) => {
    const text = atob(bytes);
    const raw = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
    const values = new ARRAYS[type](raw.buffer);
    return [name, values.length === length ? values : new ARRAYS[type](length).fill(values[0])];
  }));
}

const about = unpack(network.about); // by gene
const signals = unpack(network.signals);
const linked = unpack(network.linked);
const column = unpack(network.edges.every); // by edge, with NaN where it has no such value
for (const [bit, packed] of [[FITTED, network.edges.fitted], [MAPPED, network.edges.mapped]]) {
  for (const [name, values] of Object.entries(unpack(packed))) {
    const all = (column[name] = new Float64Array(network.held).fill(NaN));
    for (let edge = 0, next = 0; edge < all.length; edge++) if (column.source[edge] & bit) all[edge] = values[next++];
  }
}

const linkedTo = (gene) => [...linked.genes.subarray(linked.end[gene - 1] ?? 0, linked.end[gene])];
for (const each of network.chromosomes) each.name = each.name.replace(/^chr(?!om)/i, "");
const chromosome = (number) => network.chromosomes[number - 1]; // none for 0
const label = (gene) => network.symbols[gene] || network.genes[gene];
const fullName = (gene) => (label(gene) === network.genes[gene] ? label(gene) : `${label(gene)} (${network.genes[gene]})`);

/** The rows in which a column has this value. */
function rowsWith(values, wanted) {
  const found = [];
  values.forEach((each, row) => { if (each === wanted) found.push(row); });
  return found;
}
