// Finds genes by name, and edges by gene and evidence.
const folded = network.genes.map((name, gene) => [name, label(gene), fullName(gene)].map((text) => text.toLowerCase()));
const NO_FILTER = { probability: 0, frequency: 0, passed: false, confirmed: false };

const passes = (edge) => column.q_value[edge] <= Math.fround(network.fdr);
const isConfirmed = (edge) => column.confirmed[edge] === 1;
/** Fine-mapping's estimate if it is the better evidence, or the only one. */
const effectOf = (edge) => (column.probability[edge] >= 0.5 || !(column.source[edge] & FITTED) ? column.finemap_effect : column.effect)[edge];
/** A doubtful variant's effect is a slope among samples of one genotype, which may be mere noise. */
const hasSign = (edge) => column.source[edge] & FITTED || column.by_level[edge] === 1 || column.probability[edge] >= 0.5;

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

/** The edges that the filter lets through, of one gene or, with `gene` null, of all. */
function findEdges(gene, filter) {
  const edges = [];
  // Limits are rounded as the columns were, so that an edge at the limit passes. An unknown value counts as 0.
  const [probability, frequency] = [filter.probability, filter.frequency].map(Math.fround);
  for (let edge = 0; edge < network.held; edge++) {
    if (gene !== null && column.target[edge] !== gene && column.regulator[edge] !== gene) continue;
    if ((column.probability[edge] || 0) < probability || (column.frequency[edge] || 0) < frequency) continue;
    if ((filter.confirmed && !isConfirmed(edge)) || (filter.passed && !passes(edge))) continue;
    edges.push(edge);
  }
  return edges;
}
