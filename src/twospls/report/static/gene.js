// The explorer's panel for one gene: where it lies, what it acts on, what acts on it, and why it lacks what it lacks.
const MOST_LISTED = 12;

function geneDetails(gene, shownEdges) {
  const position = ["Position", about.chrom[gene] ? interval(about.chrom[gene], about.start[gene], about.end[gene]) : "not known"];
  const heading = element("h3", "", fullName(gene));
  if (about.left_out[gene]) return [heading, element("p", "note", network.reasons[about.left_out[gene]]), facts([position, candidacies(gene)])];

  const all = findEdges(gene, NO_FILTER);
  const partners = (title, here, there) => {
    const [own, every] = [shownEdges, all].map((edges) => edges.filter((edge) => column[here][edge] === gene));
    const hidden = every.length - own.length;
    const list = shortList(own, MOST_LISTED, (edge) => {
      const probability = network.fdr ? element("span", "soft", ` ${chance(column.probability[edge])}`) : "";
      return [geneLink(column[there][edge]), probability, isConfirmed(edge) ? element("span", "soft", " *") : ""];
    });
    const remark = hidden ? [element("div", "note", `The filters hide ${grouped(hidden)}${own.length ? " more" : ""}. `, action("Show them", clearFilters))] : [];
    return [title, every.length ? list : "none", ...remark];
  };
  const key = [network.fdr && "A number is the edge's probability.", network.threshold && "A star marks a confirmed edge: the regulator's locus acts, but perhaps through another gene."].filter(Boolean);
  const beyond = about.edges_left_out[gene];
  return [
    heading,
    facts([
      position,
      candidacies(gene),
      partners("Targets", "regulator", "target"),
      partners("Regulators", "target", "regulator"),
      lociActingOn(gene),
      ["Instruments", instrumentsOf(gene)],
    ]),
    curveOf(gene) < 0 ? "" : element("p", "", Object.assign(element("a", "", "See its LOD curve and its loci"), { href: "#scan" })),
    ...limitsOf(gene).map((text) => element("p", "note", text)),
    beyond ? element("p", "note", `The report has no room for ${count(beyond, "faint edge")} of this gene. The tables have them.`) : "",
    all.length ? element("p", "soft", key.join(" ")) : "",
  ];
}

function candidacies(gene) {
  const lines = network.hotspots.flatMap(({ hotspot, targets, candidates }) => {
    const rank = candidates.findIndex(([candidate]) => candidate === gene);
    if (rank < 0) return [];
    return [element("div", "", `Candidate ${rank + 1} for `, hotspotLink(hotspot), ` (${count(targets, "target")}), with probability ${chance(candidates[rank][1])}`)];
  });
  return lines.length && ["As a cause", ...lines];
}

function lociActingOn(gene) {
  const own = rowsWith(signals.target, gene);
  const show = (signal) => {
    if (signals.hotspot[signal]) return [hotspotLink(signals.hotspot[signal])];
    return [signals.chrom[signal] ? `chromosome ${chromosome(signals.chrom[signal]).name} at ${grouped(signals.position[signal])}` : "one with no position"];
  };
  return own.length && ["Distant loci that act on it", shortList(own, MOST_LISTED, show)];
}

/** Why an analysis could not give the gene a role. */
function limitsOf(gene) {
  const texts = [];
  const nameable = network.fdr && !about.no_candidate[gene];
  if (!network.instruments[gene].length) {
    const role = network.targets === "instrumented" ? "is not in the 2SPLS fit" : "cannot be a regulator in the 2SPLS fit";
    texts.push(`Without an instrument it ${role}.${nameable ? " Fine-mapping needs none." : ""}`);
  }
  if (about.no_candidate[gene]) texts.push(`Fine-mapping cannot name it as a cause: ${network.reasons[about.no_candidate[gene]]}.`);
  if (network.targets === "listed") texts.push("Regulators were sought only for the genes that the config lists as targets.");
  return texts;
}
