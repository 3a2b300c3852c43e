// What the side panel and the table say. Names only ever enter the page as text nodes.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function geneLink(gene, text = label(gene)) {
  const link = element("button", "gene", text);
  link.dataset.gene = link.title = network.genes[gene];
  return link;
}

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const signed = (text) => text.replaceAll("-", "−");
const rounded = (value, digits = 3) => {
  if (Number.isNaN(value)) return "–";
  return signed(value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(digits - 1) : String(Number(value.toPrecision(digits))));
};
const share = (value) => (Number.isNaN(value) ? "–" : value.toFixed(network.replicates > 1000 ? 4 : 3));

function facts(entries) {
  return element("dl", "", ...entries.filter(Boolean).flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

function instrumentsOf(gene) {
  const markers = network.instruments[gene].map(([marker, f]) => `${marker} (F = ${f}${f < network.weak ? ", weak" : ""})`);
  return markers.join(", ") || "none";
}

function edgeDetails(edge) {
  const of = (name) => column[name][edge];
  const [regulator, target] = [of("regulator"), of("target")];
  return [
    element("h3", "", geneLink(regulator, fullName(regulator)), of("effect") > 0 ? " activates " : " represses ", geneLink(target, fullName(target))),
    facts([
      ["Effect", `${rounded(of("effect"))}, or ${rounded(of("std_effect"), 2)} in standard deviations`],
      network.replicates && ["Frequency", `${share(of("frequency"))} of ${count(of("boot_replicates") || network.replicates, "replicate")}`],
      !Number.isNaN(of("frequency_se")) && ["Its standard error", share(of("frequency_se"))],
      network.replicates && ["Bootstrap mean ± SD", `${rounded(of("boot_mean"))} ± ${rounded(of("boot_sd"), 2)}`],
      network.threshold && ["p-value", `${rounded(of("p_value"), 2)}: ${of("confirmed") ? "confirmed" : "not confirmed"}`],
      !Number.isNaN(of("probability")) && ["Fine-mapped probability", of("probability").toFixed(2)],
      !Number.isNaN(of("iv_effect")) && ["Effect from the genetics alone ± SE", `${rounded(of("iv_effect"))} ± ${rounded(of("iv_se"), 2)}`],
      ["Instruments of the regulator", instrumentsOf(regulator)],
      ["Instruments of the target", instrumentsOf(target)],
      ["Linked genes, which could be the cause instead", network.linked[regulator] || "none"],
    ]),
    of("linked_to_target") ? element("p", "note", "Regulator and target are linked: one variant could act on both.") : "",
  ];
}

function geneDetails(gene, edges) {
  const list = (here, there) => {
    const others = edges.filter((edge) => column[here][edge] === gene).map((edge) => column[there][edge]);
    const links = others.slice(0, 30).flatMap((other, index) => [index ? ", " : "", geneLink(other)]);
    return element("span", "", ...links, others.length > 30 ? ` and ${others.length - 30} more` : others.length ? "" : "none");
  };
  return [
    element("h3", "", fullName(gene)),
    facts([["Regulators", list("target", "regulator")], ["Targets", list("regulator", "target")], ["Instruments", instrumentsOf(gene)]]),
  ];
}

function tableRow(edge) {
  const row = element(
    "tr", "",
    ...["regulator", "target"].map((end) => element("td", "name", label(column[end][edge]))),
    ...[rounded(column.effect[edge]), share(column.frequency[edge]), rounded(column.p_value[edge], 2)].map((text) => element("td", "number", text)),
    element("td", "", column.confirmed[edge] ? element("span", "flag good", "confirmed") : ""),
  );
  row.dataset.edge = edge;
  row.tabIndex = 0;
  return row;
}
