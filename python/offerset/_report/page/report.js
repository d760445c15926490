// The table of prices shows a page of its rows, so that sorting stays quick however many there are.
(() => {
  const MOST_PRINTED = 2000;
  const byId = (id) => document.getElementById(id);
  const rows = JSON.parse(byId("rows").textContent);
  const [table, search, all, more] = ["prices", "search", "all", "more"].map(byId);
  const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  let shown = PAGE;

  function draw(limit = shown) {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const wanted = rows.filter((row) => {
      if (!words.length) return all.checked || row.at(-1) % 2;
      const text = row.slice(0, -1).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const body = document.createElement("tbody");
    for (const row of wanted.slice(0, limit)) {
      const line = body.appendChild(document.createElement("tr"));
      if (row.at(-1) > 1) line.className = "untried";
      for (const cell of row.slice(0, -1)) line.insertCell().textContent = cell;
    }
    table.tBodies[0].replaceWith(body);
    more.hidden = wanted.length <= limit;
    const [some, total] = [Math.min(limit, wanted.length), wanted.length];
    byId("count").textContent = `Showing ${some.toLocaleString("en")} of ${total.toLocaleString("en")}.`;
  }

  function sort(header) {
    const column = header.cellIndex;
    const numeric = header.classList.contains("n");
    const before = header.getAttribute("aria-sort");
    const falling = before ? before === "ascending" : numeric;
    const sign = falling ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", falling ? "descending" : "ascending");
    if (numeric) {
      const keys = new Map(rows.map((row) => [row, parseFloat(row[column].replaceAll(",", ""))]));
      const blank = (row) => Number.isNaN(keys.get(row));
      rows.sort((a, b) => blank(a) - blank(b) || sign * (keys.get(a) - keys.get(b)) || 0);
    } else {
      rows.sort((a, b) => sign * collator.compare(a[column], b[column]));
    }
    draw();
  }

  for (const header of table.tHead.rows[0].cells) {
    header.tabIndex = 0;
    header.onclick = () => sort(header);
    header.onkeydown = (event) => event.key === "Enter" && sort(header);
  }
  search.oninput = all.onchange = () => draw((shown = PAGE));
  more.onclick = () => draw((shown += Math.min(4 * shown, 1000)));
  addEventListener("beforeprint", () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
    draw(MOST_PRINTED);
  });
  addEventListener("afterprint", () => draw());
  search.parentNode.hidden = false;
  draw();
})();
