// Drawings that carry their own colours, so that they can be saved.
const [INK, SOFT, GREY] = [colour("--ink"), colour("--soft"), "#8a96a3"];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const written = (x, y, text, more = {}) => shape("text", { x, y, fill: INK, ...more }, text);
const sheetOf = (width, height, more) => shape("svg", { viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif", "font-size": 12, ...more });
const saveFigure = (figure, name) => download(new Blob([new XMLSerializer().serializeToString(figure)], { type: "image/svg+xml" }), `${name}.svg`);

function titledSheet(width, height, title) {
  const figure = sheetOf(width, height, { width, height, role: "img", "aria-label": title });
  figure.append(shape("rect", { width, height, fill: "#fff" }), written(10, 18, title, { "font-weight": "bold" }));
  return figure;
}
