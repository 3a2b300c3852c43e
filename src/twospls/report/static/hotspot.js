// The panel for one hotspot: its interval, its candidates, its targets and what they have in common.
const MOST_BARS = 6;
const hotspotNumbered = (number) => network.hotspots.find(({ hotspot }) => hotspot === number);

function hotspotDetails(spot) {
  const inside = spot.chrom ? genesIn(spot) : [];
  const seen = new Set();
  const own = signalsWith("hotspot", spot.hotspot).filter((signal) => !seen.has(signals.target[signal]) && seen.add(signals.target[signal]));
  const saved = action("Save them as TSV", () => download(targetTable(own), `hotspot-${spot.hotspot}-targets.tsv`));
  const unmeasured = inside.filter((gene) => about.left_out[gene]);
  const genes = (listed) => (listed.length ? shortList(listed, 10, (gene) => [geneLink(gene)]) : "none");
  return [
    element("h3", "", `Hotspot ${spot.hotspot}: ${count(spot.targets, "target")}`),
    element("p", "", spot.chrom ? `On ${interval(spot.chrom, spot.start, spot.end)}, with its peak at ${spot.marker}. ` : `At ${spot.marker}, which has no position. `,
      `That marker alone shows ${grouped(spot.strong_targets)} of the targets, where chance gives up to ${grouped(spot.threshold)}.`),
    spot.chrom ? geneTrack(spot, inside) : "",
    element("h4", "", "The probability of being the cause"),
    candidateBars(spot),
    facts([
      spot.chrom && [`Genes in the interval (${grouped(inside.length)})`, genes(inside)],
      unmeasured.length && ["Of them, not measured or dropped. Any could be the cause", genes(unmeasured)],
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

/** All rows add up to one. */
function candidateBars(spot) {
  const table = element("table", "bars");
  const row = (name, probability, look) => {
    const bar = element("span", `bar ${look}`);
    bar.style.width = `${100 * probability}%`;
    return element("tr", "", element("td", "", ...name), element("td", "number", chance(probability)), element("td", "", bar));
  };
  const fill = (most) => {
    const named = spot.candidates.slice(0, most);
    const rest = 1 - spot.unexplained - named.reduce((sum, [, probability]) => sum + probability, 0);
    const more = spot.candidates.length > most ? [" ", action("(list more)", () => fill(Infinity))] : [];
    table.replaceChildren(
      ...named.map(([gene, probability]) => row([geneLink(gene)], probability, "own")),
      ...(rest >= 0.01 || more.length ? [row(["All other genes", ...more], Math.max(rest, 0), "rivals")] : []),
      row(["No measured gene"], spot.unexplained, "unexplained"),
    );
  };
  fill(MOST_BARS);
  return table;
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

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The interval with a box for each gene, and over each candidate a stem as tall as its probability. */
function geneTrack(spot, inside) {
  const [width, base, tallest] = [Math.max(byId("hotspot").clientWidth - 30, 240), 78, 58];
  const x = (position) => 4 + (width - 8) * Math.min(Math.max((position - spot.start) / (spot.end - spot.start || 1), 0), 1);
  const probability = new Map(spot.candidates);
  const track = shape("svg", { class: "track", viewBox: `0 0 ${width} 126`, role: "img", "aria-label": "The genes in the interval" });
  track.append(shape("path", { class: "peak", d: `M${x(spot.position)} ${base}V108` }));
  inside.forEach((gene, index) => {
    const [left, right] = [x(about.start[gene]), x(about.end[gene])];
    const wide = Math.max(right - left, inside.length > 60 ? 2 : 6);
    const look = about.left_out[gene] ? "unmeasured" : probability.get(gene) >= 0.01 ? "candidate" : "";
    const box = { class: look, x: (left + right - wide) / 2, y: base + 3 + 11 * (index % 2), width: wide, height: 8, "data-gene": network.genes[gene] };
    track.append(shape("rect", box, shape("title", {}, fullName(gene))));
  });
  const labelled = [];
  const here = spot.candidates.filter(([gene, each]) => each >= 0.01 && inside.includes(gene));
  for (const [gene, each] of here) {
    const [middle, top] = [x((about.start[gene] + about.end[gene]) / 2), base - (tallest * each) / Math.max(here[0][1], 0.3)];
    track.append(shape("path", { class: "stem", d: `M${middle} ${base}V${top}` }));
    const text = shortened(label(gene));
    const half = ruler.measureText(text).width / 2 + 3;
    const at = Math.min(Math.max(middle, half), width - half);
    // Taller stems came first, so a label is free if it clears their labels and their stems.
    const free = labelled.every((other) => Math.abs(other.middle - at) > half && (!other.half || Math.abs(other.at - at) > half + other.half || top - other.top > 14));
    if (free) track.append(shape("text", { x: at, y: top - 4, "text-anchor": "middle", "data-gene": network.genes[gene] }, text));
    labelled.push({ middle, at, top, half: free ? half : 0 });
  }
  const ends = [[4, "start", spot.start], [width - 4, "end", spot.end]];
  track.append(shape("path", { class: "axis", d: `M4 108H${width - 4}` }));
  track.append(...ends.map(([at, anchor, position]) => shape("text", { class: "soft", x: at, y: 122, "text-anchor": anchor }, grouped(position))));
  track.append(shape("text", { class: "soft", x: width / 2, y: 122, "text-anchor": "middle" }, width > 520 ? "Boxes: genes (hollow if not measured). Orange: the peak" : ""));
  return track;
}
