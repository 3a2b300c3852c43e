// Ties the controls to the drawing, the side panel and the table.
const MOST_ROWS = 200;
let shown = [];

function suggest(genes) {
  byId("suggestions").replaceChildren(...genes.slice(0, 20).map((each) => new Option(label(each), network.genes[each])));
}

function currentFilter() {
  const [probability, frequency] = ["probability", "frequency"].map((id) => Number(byId(id).value));
  return { probability, frequency, passed: byId("passed").checked, confirmed: byId("confirmed").checked };
}

function setFilter({ probability, frequency, passed, confirmed }) {
  byId("probability").value = probability;
  byId("frequency").value = byId("slider").value = frequency;
  [byId("passed").checked, byId("confirmed").checked] = [passed, confirmed];
  update();
}

function clearFilters() {
  setFilter(NO_FILTER);
}

function update() {
  const text = byId("search").value.trim();
  const { genes, certain } = text ? findGenes(text) : { genes: [], certain: false };
  const gene = certain ? genes[0] : null;
  suggest(genes);
  shown = text && !certain ? [] : findEdges(gene, currentFilter());
  const drawn = drawEdges(shown, gene);

  byId("status").replaceChildren(...(text && !certain ? choices(text, genes) : counts(gene, drawn)));
  const hint = element("p", "soft", "Click an edge or a row for its evidence, and a gene for its regulators and targets.");
  byId("details").replaceChildren(...(gene === null ? [hint] : geneDetails(gene, shown)));
  showTargetScan(gene);
  byId("rows").tBodies[0].replaceChildren(...shown.slice(0, MOST_ROWS).map(tableRow));
  fold(byId("rows"));
  byId("row-count").textContent = shown.length > MOST_ROWS ? `This table has the first ${MOST_ROWS} of ${count(shown.length, "row")}. The saved one has all.` : "";
  byId("export-image").disabled = cy.nodes().empty();
}

function choices(text, genes) {
  if (!genes.length) return [`No gene of the input has a name or symbol with “${text}” in it.`];
  return [`${count(genes.length, "gene")} match: `, ...genes.slice(0, 12).flatMap((gene) => [geneLink(gene, fullName(gene)), " "])];
}

function counts(gene, drawn) {
  const all = gene === null ? network.held : findEdges(gene, NO_FILTER).length;
  const parts = [`Showing ${grouped(shown.length)} of ${count(all, "edge")}${gene === null ? "" : ` of ${label(gene)}`}. `];
  if (drawn < shown.length) parts.push(`The ${drawn} best supported are drawn. `);
  if (shown.length < all) parts.push(action("Clear the filters", clearFilters));
  if (gene !== null) parts.push(" ", action("Back to all genes", () => showGene("")));
  return parts;
}

function showGene(name) {
  byId("search").value = name;
  update();
}

function goToGene(name) {
  showGene(name);
  byId("explorer").scrollIntoView();
}

function showEdge(edge) {
  cy.edges().removeClass("focus").getElementById(`e${edge}`).addClass("focus");
  for (const row of byId("rows").tBodies[0].rows) row.classList.toggle("focus", Number(row.dataset.edge) === edge);
  byId("details").replaceChildren(...edgeDetails(edge));
  byId("details").scrollIntoView({ block: "nearest" });
}

byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("controls").addEventListener("input", ({ target }) => {
  if (target.id === "slider") byId("frequency").value = target.value;
  if (target.id === "frequency") byId("slider").value = target.value;
  update();
});
cy.on("tap", "edge", ({ target }) => showEdge(target.data("edge")));
cy.on("tap", "node", ({ target }) => setTimeout(showGene, 0, network.genes[target.data("gene")]));
for (const type of ["click", "keydown"]) {
  byId("rows").addEventListener(type, ({ target, key }) => {
    const row = target.closest("tr[data-edge]");
    if (row && (type === "click" || key === "Enter")) showEdge(Number(row.dataset.edge));
  });
}
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.gene !== undefined) goToGene(target.dataset.gene);
});
byId("find").addEventListener("input", ({ target }) => suggest(target.value.trim() ? findGenes(target.value).genes : []));
byId("find").form.addEventListener("submit", (event) => {
  event.preventDefault();
  goToGene(byId("find").value);
});
byId("consensus").onclick = () => setFilter({ ...NO_FILTER, frequency: network.stable });
byId("fit").onclick = fitView;
byId("export-image").onclick = () => download(cy.png({ output: "blob", bg: "white", scale: 3 }), "network.png");
byId("export-rows").onclick = () => download(edgeTable(shown), "edges-shown.tsv");
let lastWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== lastWidth) fitView(); // a phone's address bar changes only the height
  lastWidth = innerWidth;
});
update();
