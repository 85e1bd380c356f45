"use strict";

const SPARE_ROWS = 3;
const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

const rowsOf = (text) => text.split(/\r?\n/).filter((line) => line.trim()).map((line) => line.split("\t"));

function layOut(area) {
  const [header, ...rows] = rowsOf(area.value);
  const frame = Object.assign(document.createElement("div"), { className: "scrolling grid" });
  const table = frame.appendChild(Object.assign(document.createElement("table"), { id: `${area.name}-grid` }));
  table.setAttribute("aria-label", area.labels[0].textContent.trim());
  const titles = table.createTHead().insertRow();
  for (const name of [...header, ""]) titles.appendChild(document.createElement("th")).textContent = name;
  const body = table.createTBody();
  const textsOf = (row) => [...row.cells].slice(0, -1).map((cell) => cell.textContent.replace(/\s+/g, " ").trim());

  function addRow(texts = []) {
    const row = body.appendChild(document.createElement("tr"));
    header.forEach((_, place) => Object.assign(row.insertCell(), { contentEditable: "true", textContent: texts[place] ?? "" }));
    const remove = Object.assign(document.createElement("button"), { type: "button", textContent: "×", title: "Remove this row" });
    row.insertCell().appendChild(remove).addEventListener("click", () => (row.remove(), keepSpareRows()));
    return row;
  }

  function keepSpareRows() {
    const isFilled = (row) => textsOf(row).some(Boolean);
    while (body.rows.length < SPARE_ROWS || [...body.rows].slice(-SPARE_ROWS).some(isFilled)) addRow();
  }

  body.addEventListener("paste", (event) => {
    event.preventDefault();
    const cell = event.target.closest?.("td") ?? event.target.parentElement.closest("td");
    const pasted = rowsOf(event.clipboardData.getData("text/plain"));
    const isHeader = (texts) => texts.every((text) => header.includes(text.trim().toLowerCase()));
    // A pasted header says which column each value is for.
    const named = pasted.length > 1 && isHeader(pasted[0]) && pasted.shift().map((text) => header.indexOf(text.trim().toLowerCase()));
    if (pasted.some((texts) => !named && cell.cellIndex + texts.length > header.length)) {
      return alert(`That is too wide to paste here. The columns are ${header.join(", ")}.`);
    }
    let row = cell.parentElement;
    for (const texts of pasted) {
      row ??= addRow();
      texts.forEach((text, place) => (row.cells[named ? named[place] : cell.cellIndex + place].textContent = text));
      row = row.nextElementSibling;
    }
    keepSpareRows();
  });
  body.addEventListener("keydown", (event) => {
    if (!MOVES[event.key] || event.target.tagName !== "TD") return;
    event.preventDefault();
    const next = body.rows[event.target.parentElement.sectionRowIndex + MOVES[event.key]]?.cells[event.target.cellIndex];
    next?.focus();
    if (next) getSelection().selectAllChildren(next);
  });
  body.addEventListener("input", keepSpareRows);
  area.form.addEventListener("submit", () => {
    area.value = [header, ...[...body.rows].map(textsOf)].map((texts) => texts.join("\t")).join("\n");
  });
  rows.forEach((texts) => addRow(texts));
  keepSpareRows();
  area.hidden = true;
  area.before(frame);
}

document.querySelectorAll("textarea[data-grid]").forEach(layOut);
