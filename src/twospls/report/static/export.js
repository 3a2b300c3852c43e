// Tables to save, written as results.py writes them.

/** A spreadsheet must not run a name as a formula. */
function cell(text) {
  const guarded = /^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /["\t\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

const nameList = (genes) => genes.map((gene) => network.genes[gene]).map((name) => (/[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join(",");
const sixDigits = (value) => (Number.isNaN(value) ? "" : Number(value.toPrecision(6)));

/** `writers` has a function for each column, from an item to its cell. */
function asTable(items, writers) {
  const cells = Object.values(writers);
  const rows = [Object.keys(writers), ...items.map((item) => cells.map((write) => write(item)))];
  return new Blob([rows.map((row) => `${row.join("\t")}\n`).join("")], { type: "text/tab-separated-values" });
}

/** Every column of edges.tsv, and then those of finemapped.tsv. An edge that one of them lacks has empty cells there. */
function edgeTable(edges) {
  const number = (name) => (edge) => sixDigits(column[name][edge]);
  const truth = (name) => (edge) => ["FALSE", "TRUE"][column[name][edge]] ?? "";
  const numbers = (...names) => Object.fromEntries(names.map((name) => [name, number(name)]));
  const lists = new Map();
  const linkedCell = (gene) => lists.get(gene) ?? lists.set(gene, cell(nameList(linkedTo(gene)))).get(gene);
  const writers = {
    regulator: (edge) => cell(network.genes[column.regulator[edge]]),
    target: (edge) => cell(network.genes[column.target[edge]]),
    ...numbers("effect", "std_effect", "frequency", "boot_mean", "boot_sd", "p_value"),
    confirmed: network.threshold ? truth("confirmed") : () => "",
    linked_genes: (edge) => (column.source[edge] & FITTED ? linkedCell(column.regulator[edge]) : ""),
    linked_to_target: truth("linked_to_target"),
    ...numbers("iv_effect", "iv_se", "probability"),
    boot_replicates: (edge) => column.boot_replicates[edge] || "",
    ...numbers("frequency_se", "q_value", "finemap_effect"),
    mechanism: (edge) => ["variant", "level"][column.by_level[edge]] ?? "",
    signal: (edge) => column.signal[edge] || "",
    similar: truth("similar"),
  };
  if (network.symbols.some(Boolean)) {
    for (const name of ["regulator", "target"]) writers[`${name}_symbol`] = (edge) => cell(network.symbols[column[name][edge]]);
  }
  return asTable(edges, writers);
}

function targetTable(ofHotspot) {
  return asTable(ofHotspot, {
    target: (signal) => cell(network.genes[signals.target[signal]]),
    target_symbol: (signal) => cell(network.symbols[signals.target[signal]]),
    probability: (signal) => sixDigits(signals.probability[signal]),
  });
}

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
