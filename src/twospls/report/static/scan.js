// The view of a trait or a target: its LOD curve, and for each locus the effect by genotype and the genes there.
const [BLUE, PALE_BLUE, ORANGE] = [colour("--activation"), "#9cc7e0", colour("--repression")];
const unpackScans = (packed) => packed && { ...packed, ...Object.fromEntries(["bins", "curves", "loci", "mediators", "groups"].map((name) => [name, unpack(packed[name])])) };
const [targetScans, traitScans] = [network.scans?.targets, network.scans?.traits].map(unpackScans);

function locusName(scans, locus) {
  const [marker, chrom, position] = scans.markers[scans.loci.marker[locus]];
  return chrom ? `chr ${chrom.replace(/^chr(?!om)/i, "")}, ${rounded(position / 1e6, 4)} Mb` : shortened(marker);
}

/** Adds an upright axis for these values between two heights, and gives its scale. */
function uprightAxis(figure, [low, high], [bottom, top], title) {
  const y = (value) => bottom + ((top - bottom) * (value - low)) / (high - low);
  const step = tickStep(high - low, 3.5 * (bottom - top));
  for (let at = Math.ceil(low / step) * step; at <= high; at += step) {
    figure.append(shape("path", { d: `M58 ${y(at)}h4`, stroke: GREY }), written(55, y(at) + 4, rounded(Math.abs(at) < step / 2 ? 0 : at, 5), { fill: SOFT, "text-anchor": "end" }));
  }
  figure.append(shape("path", { d: `M62 ${top}V${bottom}`, stroke: GREY }), written(0, 0, title, { "text-anchor": "middle", transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)` }));
  return y;
}

function lodFigure({ scans, curve, name }, loci, chosen, width) {
  const [figure, bottom, bins] = [titledSheet(width, 230, `${name}: LOD along the genome`), 186, scans.bins.at.length];
  const top = Math.max(scans.curves.top[curve], 4);
  const [x, y] = [(at) => 62 + (width - 72) * at, uprightAxis(figure, [0, 1.05 * top], [bottom, 32], "LOD")];
  const height = (bin) => y((scans.curves.top[curve] * scans.curves.heights[curve * bins + bin]) / network.scans.steps);
  network.scans.chromosomes.forEach(({ name: text, start, end }, index) => {
    const own = [...scans.bins.at.keys()].filter((bin) => scans.bins.at[bin] >= start && scans.bins.at[bin] < end);
    const points = own.map((bin) => `${x(scans.bins.at[bin]).toFixed(1)} ${height(bin).toFixed(1)}`);
    if (index % 2) figure.append(shape("rect", { x: x(start), y: 32, width: x(end) - x(start), height: bottom - 32, fill: "#f4f6f8" }));
    if (own.length) figure.append(shape("path", { class: "curve", d: `M${points.join("L")}${own.length === 1 ? `V${bottom}` : ""}`, fill: "none", stroke: BLUE, "stroke-width": 1.3 }));
    if (ruler.measureText(text).width < x(end) - x(start)) figure.append(written(x((start + end) / 2), bottom + 21, text, { fill: SOFT, "text-anchor": "middle" }));
  });
  figure.append(shape("path", { d: `M62 ${bottom}H${x(1)}`, stroke: GREY }));
  for (const locus of loci) {
    figure.append(shape("circle", { cx: x(scans.loci.at[locus]), cy: y(scans.loci.lod[locus]), r: 4, stroke: ORANGE, "stroke-width": 1.5, fill: locus === chosen ? ORANGE : "#fff" }));
  }
  const own = scans.curves.own?.[curve];
  if (own >= 0) figure.append(shape("path", { d: `M${x(own)} ${bottom + 1}l5 8h-10z`, fill: INK }));
  figure.append(written(x(0.5), bottom + 38, `Chromosome${own >= 0 ? " (▲ is the gene itself)" : ""}`, { "text-anchor": "middle" }));
  return figure;
}

function effectFigure({ scans, name, unit }, locus) {
  const { low, high, samples, mean, error } = scans.groups;
  const [groups, [marker, , , allele]] = [rowsWith(scans.groups.locus, locus), scans.markers[scans.loci.marker[locus]]];
  if (!groups.length) return null;
  const figure = titledSheet(320, 260, `${name} by genotype`);
  const ends = groups.flatMap((group) => [mean[group] - 1.96 * error[group], mean[group] + 1.96 * error[group]]);
  const margin = 0.1 * (Math.max(...ends) - Math.min(...ends)) || 0.1;
  const y = uprightAxis(figure, [Math.min(...ends) - margin, Math.max(...ends) + margin], [190, 32], shortened(unit));
  const x = (index) => 62 + (248 * (index + 0.5)) / groups.length;
  const centred = { "text-anchor": "middle" };
  figure.append(shape("path", { d: "M62 190H310", stroke: GREY }));
  groups.forEach((group, index) => figure.append(
    shape("path", { d: `M${x(index)} ${y(ends[2 * index])}V${y(ends[2 * index + 1])}`, stroke: BLUE, "stroke-width": 2 }),
    shape("circle", { cx: x(index), cy: y(mean[group]), r: 4.5, fill: BLUE }, shape("title", {}, rounded(mean[group]))),
    written(x(index), 205, `${low[group]}${high[group] > low[group] ? ` to ${high[group]}` : ""} (n=${samples[group]})`, { fill: SOFT, ...centred }),
  ));
  figure.append(written(186, 224, allele ? `${shortened(marker, 18)}, copies of ${shortened(allele, 6)}` : `Genotype at ${shortened(marker)}`, centred));
  figure.append(written(10, 248, "Means with 95% intervals, less the covariates.", { fill: SOFT, "font-size": 11 }));
  return figure;
}

function mediatorFigure({ scans, name, claim }, locus) {
  const [{ gene, probability, lod_drop: drop }, rows, lod] = [scans.mediators, rowsWith(scans.mediators.locus, locus), scans.loci.lod[locus]];
  if (!rows.length) return null;
  const figure = titledSheet(460, 260, `${name}: genes at ${locusName(scans, locus)}`);
  const bar = (x, y, share, fill) => [["#e6eaee", 1], [fill, Math.min(Math.max(share, 0), 1)]].map(([tint, part]) => shape("rect", { x, y: y - 10, width: 105 * part, height: 11, fill: tint }));
  figure.append(...[[10, "Gene"], [140, "Probability"], [300, `Fall in LOD, from ${lod.toFixed(1)}`]].map(([x, text]) => written(x, 42, text, { fill: SOFT })));
  rows.forEach((row, index) => {
    const y = 63 + 20 * index;
    figure.append(
      written(10, y, shortened(label(gene[row]), 17), { fill: BLUE, "data-gene": network.genes[gene[row]] }),
      written(172, y, chance(probability[row]), { "text-anchor": "end" }), ...bar(178, y, probability[row], BLUE),
      written(334, y, signed(drop[row].toFixed(1).replace(/^-0\.0$/, "0.0")), { "text-anchor": "end" }), ...bar(340, y, drop[row] / lod, PALE_BLUE),
    );
  });
  const key = [`Probability: that the locus acts through ${claim}.`, "Fall in LOD: once the gene is a covariate. A neighbour can lower it too."];
  figure.append(...key.map((text, index) => written(10, 233 + 15 * index, text, { fill: SOFT, "font-size": 11 })));
  return figure;
}

/** Fills the box. The `subject` has its `scans`, `curve` and `name`, and the words for its `unit` and its `claim`. */
function showScan(box, subject, picked) {
  const { scans, curve, name } = subject;
  const isCis = (locus) => Number.isNaN(scans.loci.probability[locus]);
  const loci = rowsWith(scans.loci.curve, curve).sort((a, b) => isCis(a) - isCis(b) || scans.loci.lod[b] - scans.loci.lod[a]);
  const chosen = picked ?? loci[0];
  const framed = (figure, kind) => (figure ? element("figure", kind, figure, action("Save as SVG", () => saveFigure(figure, `${name}-${kind}`))) : "");
  const choice = (locus) => Object.assign(element("button", "", `${locusName(scans, locus)}${isCis(locus) ? " (its own)" : ""}`), {
    ariaPressed: locus === chosen, onclick: () => showScan(box, subject, locus),
  });
  const short = { ...subject, name: shortened(name, 20) };
  const figures = loci.length ? [framed(effectFigure(short, chosen), "effect"), framed(mediatorFigure(short, chosen), "genes")] : [];
  box.replaceChildren(
    framed(lodFigure(short, loci, chosen, Math.min(Math.max(box.clientWidth - 22, 340), 1000)), "lod"),
    loci.length ? element("div", "controls", "Locus", ...loci.map(choice)) : "",
    element("div", "beside", ...figures),
  );
}

const curveOf = (gene) => targetScans?.curves.gene.indexOf(gene) ?? -1;

function showTargetScan(gene) {
  const [section, curve] = [byId("scan"), curveOf(gene)];
  section.hidden = curve < 0;
  if (curve < 0) return;
  section.querySelector("h3").textContent = `The loci that act on ${label(gene)}`;
  showScan(section.querySelector(".scan"), { scans: targetScans, curve, name: label(gene), unit: "Expression", claim: "this gene" });
}

for (const section of document.querySelectorAll("details.trait")) {
  const [box, curve] = [section.querySelector(".scan"), Number(section.dataset.trait)];
  section.ontoggle = () => {
    if (section.open && !box.firstChild) showScan(box, { scans: traitScans, curve, name: traitScans.names[curve], unit: traitScans.units[curve], claim: "this gene's level" });
  };
  section.ontoggle();
}
