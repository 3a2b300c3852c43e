// The panel for one hotspot: its interval, its candidates, its targets and what they have in common.
const hotspotNumbered = (number) => network.hotspots.find(({ hotspot }) => hotspot === number);

function hotspotDetails(spot) {
  const inside = spot.chrom ? genesIn(spot) : [];
  const beside = network.hotspots.filter((other) => other !== spot && spot.chrom && other.chrom === spot.chrom && other.start < spot.end && other.end > spot.start);
  const seen = new Set();
  const own = rowsWith(signals.hotspot, spot.hotspot).filter((signal) => !seen.has(signals.target[signal]) && seen.add(signals.target[signal]));
  const saved = action("Save them as TSV", () => download(targetTable(own), `hotspot-${spot.hotspot}-targets.tsv`));
  const unmeasured = inside.filter((gene) => about.left_out[gene]);
  const genes = (listed) => (listed.length ? shortList(listed, 10, (gene) => [geneLink(gene)]) : "none");
  return [
    element("h3", "", `Hotspot ${spot.hotspot}: ${count(spot.targets, "target")}`),
    element("p", "", spot.chrom ? `On ${interval(spot.chrom, spot.start, spot.end)}, with its peak at ${spot.marker}. ` : `At ${spot.marker}, which has no position. `,
      `One marker alone shows ${grouped(spot.strong_targets)} of the targets, where chance gives up to ${grouped(spot.threshold)}.`,
      spot.two_causes >= 0.1 ? ` It may hold two causes, with a probability of ${chance(spot.two_causes)}.` : "",
      ...(beside.length ? [" Other targets of this stretch may have another cause: ", shortList(beside, 3, ({ hotspot }) => [hotspotLink(hotspot)]), "."] : [])),
    ...(spot.chrom ? [causeTrack(spot, Math.max(byId("hotspot").clientWidth - 30, 240)), element("p", "soft small", TRACK_KEY)] : []),
    element("h4", "", "Which gene is the cause"),
    ...causeTable(spot),
    facts([
      spot.chrom && [`Genes in the interval (${grouped(inside.length)})`, genes(inside)],
      unmeasured.length && ["Of them, not measured or dropped", genes(unmeasured)],
      [`Targets (${grouped(own.length)}), the surest first`, shortList(own, 10, (signal) => [geneLink(signals.target[signal])]), own.length ? ". " : "", saved],
    ]),
    element("h4", "", "Gene sets that the targets are enriched for"),
    ...enrichmentOf(spot),
  ];
}

function genesIn({ chrom, start, end }) {
  const genes = [...network.genes.keys()].filter((gene) => about.chrom[gene] === chrom && about.end[gene] >= start && about.start[gene] <= end);
  return genes.sort((a, b) => about.start[a] - about.start[b]);
}

function enrichmentOf({ terms, all_terms: all }) {
  if (network.enrichment === "later") return [element("p", "soft", "They are tested for the full report, if the data set has gene sets.")];
  if (!network.enrichment) return [element("p", "soft", "Give the data set a GMT file as ", element("code", "", "gene_sets"), " to test them.")];
  if (!all) return [element("p", "soft", "None, at q < 0.05.")];
  const row = (tag, first, ...numbers) => element("tr", "", element(tag, "long", first), ...numbers.map((text) => element(tag, "number", text)));
  const rows = terms.map((term) => row("td", term.gene_set, `${term.overlap} of ${term.set_size}`, `${term.fold.toFixed(1)}×`, rounded(term.q_value, 2)));
  return [
    element("table", "terms", row("th", "Gene set", "Its genes that are targets", "Over chance", "q"), ...rows),
    all > terms.length ? element("p", "soft", `The best ${terms.length} of ${all}. `, element("code", "", "hotspot_enrichment.tsv"), " has all.") : "",
  ];
}
