// Which gene causes a hotspot: the curve of position over its genes, and what each kind of evidence did for them.
const MOST_BARS = 6;
const CAUSE_HEADS = ["Gene", "Probability", "", "Position", "Mediation", "Evidence"];
const CAUSE_KEY = [
  "Position: the probability by the curve alone. Mediation, from the gene's own expression,",
  "and evidence, from what is known of it, multiply that. A factor of 1 says nothing.",
];
const TRACK_KEY = "Curve: where the variant lies. Shaded: the interval. Hollow: not measured.";

const factor = (value) => `×${value < 0.01 ? "<0.01" : value < 100 ? rounded(value, 2) : grouped(Number(value.toPrecision(2)))}`;

/** The best candidates and what they leave. The probabilities add up to one. */
function causeRows(spot, most) {
  const named = spot.candidates.slice(0, most).map(([gene, probability, position, mediation, evidence]) => (
    { gene, probability, cells: [chance(position), about.left_out[gene] ? "not measured" : factor(mediation), factor(evidence)] }));
  const rest = 1 - spot.unlisted - named.reduce((sum, { probability }) => sum + probability, 0);
  const others = [["Other genes", rest], ["An unlisted one", spot.unlisted]];
  return [...named, ...others.filter(([, probability]) => probability >= 0.005).map(([name, probability]) => ({ name, probability, cells: ["", "", ""] }))];
}

function causeTable(spot) {
  const body = element("tbody", "");
  const row = ({ gene, name, probability, cells }) => {
    const bar = element("span", name ? "bar rivals" : "bar");
    bar.style.width = `${100 * probability}%`;
    const number = (text) => element("td", "number", text);
    return element("tr", "", element("td", name ? "name" : "", name ?? geneLink(gene)), number(chance(probability)), element("td", "", bar), ...cells.map(number));
  };
  const fill = (most) => body.replaceChildren(...causeRows(spot, most).map(row));
  fill(MOST_BARS);
  const head = element("tr", "", ...CAUSE_HEADS.map((text, index) => element("th", index ? "number" : "", text)));
  const more = action("List more genes", () => { fill(Infinity); more.remove(); });
  const save = action("Save the figure as SVG", () => saveFigure(causeFigure(spot), `hotspot-${spot.hotspot}`));
  return [
    element("div", "scroll", element("table", "bars", element("thead", "", head), body)),
    element("p", "soft small", CAUSE_KEY.join(" ")),
    element("p", "actions", save, spot.candidates.length > MOST_BARS ? more : ""),
  ];
}

/** The curve, and under it a box for each gene and the names of the likeliest. */
function causeTrack(spot, width) {
  const [base, tallest, axis, blue] = [84, 76, 146, colour("--activation")];
  const likely = spot.candidates.slice(0, MOST_BARS).filter(([gene, probability]) => probability >= 0.02 && about.chrom[gene] === spot.chrom);
  const ends = [spot.start, spot.end, ...likely.flatMap(([gene]) => [about.start[gene], about.end[gene]])];
  const margin = 0.08 * (Math.max(...ends) - Math.min(...ends) || 1000);
  const [start, end] = [Math.max(Math.min(...ends) - margin, 0), Math.max(...ends) + margin];
  const x = (position) => 1 + (width - 2) * Math.min(Math.max((position - start) / (end - start), 0), 1);
  const track = sheetOf(width, axis + 34, { class: "track", role: "img", "aria-label": "Where the cause lies, and the genes there" });

  const { first, last, heights } = spot.curve;
  const points = heights.map((height, index) => `L${x(first + ((last - first) * index) / (heights.length - 1)).toFixed(1)} ${base - (tallest * height) / 100}`);
  track.append(shape("path", { d: `M${x(spot.start)} 2H${x(spot.end)}V${axis}H${x(spot.start)}z`, fill: "#fdf0d0" }));
  track.append(shape("path", { class: "curve", d: `M0 ${base}H${x(first)}${points.join("")}V${base}H${width}`, fill: "#9cc7e0", stroke: blue }));

  const shown = genesIn({ chrom: spot.chrom, start, end });
  shown.forEach((gene, index) => {
    const [left, right] = [x(about.start[gene]), x(about.end[gene])];
    const [wide, tint] = [Math.max(right - left, shown.length > 60 ? 2 : 6), likely.some(([each]) => each === gene) ? blue : GREY];
    const box = { x: (left + right - wide) / 2, y: base + 5 + 11 * (index % 2), width: wide, height: 8, stroke: tint, fill: about.left_out[gene] ? "#fff" : tint };
    track.append(shape("rect", { ...box, "data-gene": network.genes[gene] }, shape("title", {}, fullName(gene))));
  });
  const taken = [[], []]; // the likeliest are named first, on the first of two lines that has room
  for (const [gene] of likely) {
    const [text, middle] = [shortened(label(gene)), x((about.start[gene] + about.end[gene]) / 2)];
    const half = ruler.measureText(text).width / 2 + 3;
    const at = Math.min(Math.max(middle, half), width - half);
    const line = taken.findIndex((others) => others.every((other) => Math.abs(other.at - at) > half + other.half));
    if (line < 0) continue;
    taken[line].push({ at, half });
    track.append(written(at, base + 39 + 15 * line, text, { fill: blue, "text-anchor": "middle", "data-gene": network.genes[gene] }));
  }

  const [unit, size] = end - start > 2e6 ? ["Mb", 1e6] : ["kb", 1e3];
  track.append(shape("path", { d: `M0 ${axis}H${width}`, stroke: GREY }));
  const step = tickStep(end - start, 1.5 * width);
  for (let at = Math.ceil(start / step) * step; at <= end; at += step) {
    if (x(at) < 25 || x(at) > width - 25) continue;
    track.append(shape("path", { d: `M${x(at)} ${axis}v4`, stroke: GREY }), written(x(at), axis + 16, grouped(at / size), { fill: SOFT, "text-anchor": "middle" }));
  }
  track.append(written(width / 2, axis + 31, `Chromosome ${chromosome(spot.chrom).name}, in ${unit}`, { fill: SOFT, "text-anchor": "middle" }));
  return track;
}

/** The track and the table in one file, with their keys. */
function causeFigure(spot) {
  const [width, rows, top] = [560, causeRows(spot, MOST_BARS), spot.chrom ? 232 : 46];
  const keys = [...(spot.chrom ? [TRACK_KEY] : []), ...CAUSE_KEY];
  const height = top + 18 * rows.length + 15 * keys.length + 18;
  const figure = titledSheet(width, height, `Hotspot ${spot.hotspot}: ${count(spot.targets, "target")}`);
  if (spot.chrom) figure.append(shape("g", { transform: "translate(10 28)" }, ...causeTrack(spot, width - 20).childNodes));
  const line = (y, cells, more) => cells.map((text, index) => written([10, 210, 0, 365, 470, 550][index], y, text, { "text-anchor": index ? "end" : "start", ...more }));
  figure.append(...line(top, CAUSE_HEADS, { "font-weight": "bold" }));
  rows.forEach(({ gene, name, probability, cells }, index) => {
    const y = top + 18 * (index + 1);
    figure.append(...line(y, [name ?? shortened(label(gene), 20), chance(probability), "", ...cells]));
    figure.append(shape("rect", { x: 218, y: y - 9, width: Math.max(82 * probability, 1), height: 10, fill: name ? "#9cc7e0" : colour("--activation") }));
  });
  figure.append(...keys.map((text, index) => written(10, top + 18 * rows.length + 22 + 15 * index, text, { fill: SOFT, "font-size": 11 })));
  return figure;
}
