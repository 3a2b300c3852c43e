// Ties the controls to the drawing, the side panel and the table.
const MOST_ROWS = 200;
const byId = (id) => document.getElementById(id);
let shown = [];

function update() {
  const text = byId("search").value.trim();
  const { genes, certain } = text ? findGenes(text) : { genes: [], certain: false };
  const gene = certain ? genes[0] : null;
  byId("suggestions").replaceChildren(...genes.slice(0, 20).map((each) => new Option(label(each), network.genes[each])));
  shown = text && !certain ? [] : findEdges(gene, Number(byId("frequency").value), byId("confirmed").checked);
  const drawn = drawEdges(shown, gene);

  byId("status").replaceChildren(...(text && !certain ? choices(text, genes) : counts(gene, drawn)));
  const hint = element("p", "soft", "Click an edge or a row for its evidence, and a gene for its regulators and targets.");
  byId("details").replaceChildren(...(gene === null ? [] : geneDetails(gene, shown)), hint);
  byId("rows").tBodies[0].replaceChildren(...shown.slice(0, MOST_ROWS).map(tableRow));
  byId("row-count").textContent = shown.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${count(shown.length, "row")}. The saved table has all.` : "";
  byId("export-image").disabled = cy.nodes().empty();
}

function choices(text, genes) {
  if (!genes.length) return [`No gene with an edge or an instrument matches “${text}”.`];
  return [`${count(genes.length, "gene")} match: `, ...genes.slice(0, 12).flatMap((gene) => [geneLink(gene, fullName(gene)), " "])];
}

function counts(gene, drawn) {
  const all = gene === null ? column.target.length : findEdges(gene, 0, false).length;
  const parts = [`Showing ${shown.length.toLocaleString("en")} of ${count(all, "edge")}${gene === null ? "" : ` of ${label(gene)}`}. `];
  if (drawn < shown.length) parts.push(`The ${drawn} best supported are drawn. `);
  const action = (text, act) => Object.assign(element("button", "link", text), { onclick: () => { act(); update(); } });
  if (shown.length < all) {
    parts.push(action("Clear the filters", () => {
      byId("frequency").value = byId("slider").value = 0;
      byId("confirmed").checked = false;
    }));
  }
  if (gene !== null) parts.push(" ", action("Back to all genes", () => { byId("search").value = ""; }));
  return parts;
}

function showGene(name) {
  byId("search").value = name;
  update();
}

function showEdge(edge) {
  cy.edges().removeClass("focus").getElementById(`e${edge}`).addClass("focus");
  for (const row of byId("rows").tBodies[0].rows) row.classList.toggle("focus", Number(row.dataset.edge) === edge);
  byId("details").replaceChildren(...edgeDetails(edge));
  byId("details").scrollIntoView({ block: "nearest" });
}

function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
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
  if (target.dataset?.gene === undefined) return;
  showGene(target.dataset.gene);
  byId("explorer").scrollIntoView();
});
byId("fit").onclick = fitView;
byId("export-image").onclick = () => download(cy.png({ output: "blob", bg: "white", scale: 3 }), "network.png");
byId("export-rows").onclick = () => download(new Blob([asTable(shown)], { type: "text/tab-separated-values" }), "edges-shown.tsv");
let lastWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== lastWidth) fitView(); // a phone's address bar changes only the height
  lastWidth = innerWidth;
});
update();
