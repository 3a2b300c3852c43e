// A long table shows its first rows and a button for the rest, so that no row is cut off. report.css does the hiding.
const FOLDED_ROWS = 10;

function fold(table) {
  const [box, rows] = [table.parentElement, table.tBodies[0].rows.length];
  if (box.nextElementSibling?.matches(".unfold")) box.nextElementSibling.remove();
  box.classList.toggle("folded", rows > FOLDED_ROWS);
  if (rows <= FOLDED_ROWS) return;
  const more = `Show ${count(rows - FOLDED_ROWS, "more row")}`;
  const button = action(more, () => { button.textContent = box.classList.toggle("folded") ? more : "Show fewer rows"; });
  box.after(element("p", "unfold small", button));
}

document.querySelectorAll(".rows > table").forEach(fold);
