// The edges that explorer.py packed, best supported first. An edge is its row number, and a gene its position in `genes`.
const network = JSON.parse(document.getElementById("network").textContent);
const ARRAYS = { float32: Float32Array, float64: Float64Array, uint32: Uint32Array, uint8: Uint8Array };
const column = {};
for (const [name, { type, bytes }] of Object.entries(network.columns)) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
  column[name] = new ARRAYS[type](raw.buffer);
}

const label = (gene) => network.symbols[gene] || network.genes[gene];
const fullName = (gene) => (label(gene) === network.genes[gene] ? label(gene) : `${label(gene)} (${network.genes[gene]})`);
const folded = network.genes.map((name, gene) => [name, label(gene), fullName(gene)].map((text) => text.toLowerCase()));

/** The genes whose name or symbol holds `text`: whole matches, then those that start with it, then the rest. */
function findGenes(text) {
  const wanted = text.trim().toLowerCase();
  const exact = network.genes.indexOf(text.trim());
  const groups = [exact < 0 ? [] : [exact], [], [], []];
  folded.forEach((names, gene) => {
    if (gene === exact) return;
    if (names.includes(wanted)) groups[1].push(gene);
    else if (names.some((name) => name.startsWith(wanted))) groups[2].push(gene);
    else if (names[2].includes(wanted)) groups[3].push(gene);
  });
  const genes = groups.flat();
  return { genes, certain: exact >= 0 || groups[1].length === 1 || genes.length === 1 };
}

/** The edges that pass, of one gene or, with `gene` null, of all. */
function findEdges(gene, frequency, confirmedOnly) {
  const edges = [];
  const lowest = Math.fround(frequency); // as the column was rounded, so that an edge at the limit passes
  for (let edge = 0; edge < column.target.length; edge++) {
    if (gene !== null && column.target[edge] !== gene && column.regulator[edge] !== gene) continue;
    if (column.frequency[edge] < lowest || (confirmedOnly && !column.confirmed[edge])) continue;
    edges.push(edge);
  }
  return edges;
}

/** As edges.tsv writes it: a spreadsheet must not run a name as a formula. */
function cell(text) {
  const guarded = /^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /["\t\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function asTable(edges) {
  const number = (name) => (edge) => (Number.isNaN(column[name][edge]) ? "" : Number(column[name][edge].toPrecision(6)));
  const truth = (name) => (edge) => (column[name][edge] ? "True" : "False");
  const writers = {
    regulator: (edge) => cell(network.genes[column.regulator[edge]]),
    target: (edge) => cell(network.genes[column.target[edge]]),
  };
  for (const name of ["effect", "std_effect", "frequency", "boot_mean", "boot_sd", "p_value"]) writers[name] = number(name);
  writers.confirmed = network.threshold ? truth("confirmed") : () => "";
  writers.linked_to_target = truth("linked_to_target");
  for (const name of ["iv_effect", "iv_se", "probability", "boot_replicates", "frequency_se"]) writers[name] = number(name);
  if (network.symbols.some(Boolean)) {
    for (const name of ["regulator", "target"]) writers[`${name}_symbol`] = (edge) => cell(network.symbols[column[name][edge]]);
  }
  const cells = Object.values(writers);
  return [Object.keys(writers), ...edges.map((edge) => cells.map((write) => write(edge)))].map((row) => `${row.join("\t")}\n`).join("");
}
