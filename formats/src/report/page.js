
"use strict";
// The table of clusters holds all the data. Ids are only ever read and written as text.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const rows = all("#clusters tbody tr");

function select(rank) {
  const [name, size, inside, cut] = [...rows[rank].cells].map((cell) => cell.textContent);
  const details = document.getElementById("details");
  details.querySelector("h2").textContent = `Cluster ${name}`;
  details.querySelector("p").textContent = `${size} nodes, ${inside} edges inside, ${cut} cut`;
  const members = details.querySelector("tbody");
  members.replaceChildren();
  for (const member of all("i", rows[rank])) {
    const row = members.insertRow();
    row.insertCell().textContent = member.textContent;
    row.insertCell().textContent = Number(member.dataset.degree).toLocaleString("en");
  }
  for (const part of all("[data-rank]")) {
    part.classList.toggle("selected", part.dataset.rank === rank);
  }
}

function sortBy(heading) {
  const ascending = heading.ariaSort !== "ascending";
  all("#clusters thead th").forEach((other) => other.removeAttribute("aria-sort"));
  heading.ariaSort = ascending ? "ascending" : "descending";
  const key = (row) => row.cells[heading.cellIndex].textContent.replaceAll(",", "");
  const { compare } = new Intl.Collator("en", { numeric: true });
  const sorted = [...rows].sort((a, b) => (ascending ? 1 : -1) * compare(key(a), key(b)));
  rows[0].parentNode.append(...sorted);
}

function search(text) {
  const matches = (part) => part.textContent.toLowerCase().includes(text.trim().toLowerCase());
  rows.forEach((row) => (row.hidden = !all("th, i", row).some(matches)));
}

function activate({ target }) {
  const part = target.closest("[data-rank]");
  if (part) select(part.dataset.rank);
}

document.addEventListener("click", activate);
document.addEventListener("keydown", (event) => event.key === "Enter" && activate(event));
all("#clusters thead th").forEach((th) => th.addEventListener("click", () => sortBy(th)));
all("#clusters input").forEach((box) => box.addEventListener("input", () => search(box.value)));
if (rows.length) select("0");
