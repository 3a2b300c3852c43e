// What the explorer says of an edge, in its side panel and in its table.
const plotted = new Map([...document.querySelectorAll("figure[data-regulator]")].map((plot) => [`${plot.dataset.regulator}\t${plot.dataset.target}`, plot.id]));

function instrumentsOf(gene) {
  const markers = network.instruments[gene].map(([marker, f]) => `${marker} (F = ${f}${f < network.weak ? ", weak" : ""})`);
  const reason = network.reasons[about.no_instrument[gene]];
  return markers.join(", ") || (reason ? `none: ${reason}` : "none");
}

function flags(edge) {
  const stable = column.frequency[edge] >= Math.fround(network.stable);
  const earned = [[passes(edge), "flag good", "fine-mapped"], [isConfirmed(edge), "flag good", "confirmed"], [stable, "flag plain", "stable"]];
  return earned.filter(([has]) => has).flatMap(([, look, text]) => [" ", element("span", look, text)]);
}

/** The other genes that could explain the same signal, the likeliest first. */
function rivalsOf(edge) {
  const same = (other) => other !== edge && column.signal[other] === column.signal[edge];
  const rivals = findEdges(column.target[edge], NO_FILTER).filter(same).sort((a, b) => column.probability[b] - column.probability[a]);
  return rivals.length ? shortList(rivals, 5, (other) => [geneLink(column.regulator[other]), ` ${chance(column.probability[other])}`]) : "none";
}

function edgeDetails(edge) {
  const of = (name) => column[name][edge];
  const [regulator, target] = [of("regulator"), of("target")];
  const [fitted, mapped] = [of("source") & FITTED, of("source") & MAPPED];
  const [doubtful, sure] = effectOf(edge) > 0 ? ["may activate", "activates"] : ["may repress", "represses"];
  const verb = (network.fdr ? passes(edge) : isConfirmed(edge)) ? sure : hasSign(edge) ? doubtful : "may act on";
  const plot = plotted.get(`${network.genes[regulator]}\t${network.genes[target]}`);
  const neighbours = linkedTo(regulator);
  return [
    element("h3", "", geneLink(regulator, fullName(regulator)), ` ${verb} `, geneLink(target, fullName(target))),
    element("p", "", ...flags(edge), plot ? Object.assign(element("a", "", "See the data"), { href: `#${plot}` }) : ""),
    facts([
      network.fdr && ["Fine-mapped probability", chance(of("probability")), mapped ? ` (q = ${rounded(of("q_value"), 2)})` : ""],
      of("similar") === 1 && ["Similar genes", "You listed this pair as cross-mapping, so the edge cannot pass"],
      of("signal") && ["Rivals at its locus", rivalsOf(edge)],
      mapped && ["Effect by fine-mapping", `${rounded(of("finemap_effect"))}, through ${of("by_level") ? "the regulator's level" : "a variant of the regulator"}`],
      fitted ? ["Effect in the 2SPLS fit", `${rounded(of("effect"))}, or ${rounded(of("std_effect"), 2)} in standard deviations`]
        : ["The 2SPLS fit", "does not have this edge, so it has no frequency and no confirmation"],
      fitted && network.replicates && ["Frequency", `${share(of("frequency"))} of ${count(of("boot_replicates") || network.replicates, "replicate")}`],
      !Number.isNaN(of("frequency_se")) && ["Its standard error", share(of("frequency_se"))],
      fitted && network.replicates && ["Bootstrap mean ± SD", `${rounded(of("boot_mean"))} ± ${rounded(of("boot_sd"), 2)}`],
      fitted && network.threshold && ["p-value", `${rounded(of("p_value"), 2)}: ${isConfirmed(edge) ? "confirmed" : "not confirmed"}`],
      !Number.isNaN(of("iv_effect")) && ["Effect from the genetics alone ± SE", `${rounded(of("iv_effect"))} ± ${rounded(of("iv_se"), 2)}`],
      ["Instruments of the regulator", instrumentsOf(regulator)],
      ["Instruments of the target", instrumentsOf(target)],
      fitted && ["Linked genes, which could be the cause instead", neighbours.length ? shortList(neighbours, 8, (gene) => [geneLink(gene)]) : "none"],
    ]),
    of("linked_to_target") ? element("p", "note", "Regulator and target are linked: one variant could act on both.") : "",
  ];
}

function tableRow(edge) {
  const effects = [column.finemap_effect[edge], column.effect[edge]].map((effect) => rounded(effect));
  const numbers = [chance(column.probability[edge]), ...effects, share(column.frequency[edge]), rounded(column.p_value[edge], 2)];
  const row = element(
    "tr", "",
    ...["regulator", "target"].map((end) => label(column[end][edge])).map((name) => element("td", name.length > 24 ? "long" : "name", name)),
    ...numbers.map((text) => element("td", "number", text)),
    element("td", "", ...flags(edge)),
  );
  row.dataset.edge = edge;
  row.tabIndex = 0;
  return row;
}
