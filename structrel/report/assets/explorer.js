// The digraph: it opens folders, finds elements, and shows what is known of the chosen one.
const { folders, elements } = JSON.parse(byId("explorer-data").textContent);
const NAMES = 12; // in one list, until all are asked for
const prepared = new Set();
const fedBy = elements.map(() => []);
elements.forEach((element, i) => element.feeds.forEach((j) => fedBy[j].push(i)));
let open = 0;
let chosen = null;

// In the picture of folder n, element i has the id dn-ei, and folder k has dn-fk.
const partsOf = (folder) =>
  [...byId("sheet-" + folder).querySelectorAll(".node, .edge")]
    .map((node) => [node, ...(node.id.match(/-([ef])(\d+)$/) ?? []).slice(1)])
    .filter(([, kind]) => kind)
    .map(([node, kind, number]) => ({ node, isFolder: kind === "f", number: Number(number) }));
const trail = (folder) => (folder ? [...trail(folders[folder][1]), folder] : [0]);
const link = (text, onclick) => make("button", { className: "link", onclick }, text);
const joined = (items, between) => items.flatMap((item, n) => (n ? [between, item] : [item]));

function reachOf({ reach }) {
  const digit = (i) => parseInt(reach[reach.length - 1 - (i >> 2)] ?? "0", 16);
  return [...elements.keys()].filter((i) => (digit(i) >> (i & 3)) & 1);
}

function prepare(folder) {
  prepared.add(folder);
  for (const { node, isFolder, number } of partsOf(folder)) {
    if (node.classList.contains("edge")) node.append(wider(node.querySelector("path")));
    node.setAttribute("aria-label", isFolder ? "Open " + folders[number][0] : elements[number].name);
    makeButton(node, (event) => {
      if (isFolder) showFolder(number);
      else choose(number, { near: elements[number].folder !== open });
      if (!node.checkVisibility()) partsOf(open)[0].node.focus({ preventScroll: true });
      if (event.type === "click" && !isFolder) byId("chosen").firstChild.scrollIntoView({ block: "nearest" });
    });
  }
}

function wider(line) {
  const target = line.cloneNode();
  target.classList.add("target");
  return target;
}

function showFolder(folder) {
  byId("sheet-" + open).hidden = true;
  byId("sheet-" + (open = folder)).hidden = false;
  if (!prepared.has(folder)) prepare(folder);
  const steps = trail(folder).map((each) => each === folder ? folders[each][0] : link(folders[each][0], () => {
    showFolder(each);
    partsOf(each)[0].node.focus({ preventScroll: true });
  }));
  byId("trail").replaceChildren(...joined(steps, " › "));
  byId("trail").hidden = folders.length === 1;
  const reached = new Set(chosen === null ? [] : reachOf(elements[chosen]));
  const touched = new Set([...reached].flatMap((i) => trail(elements[i].folder)));
  const around = chosen === null ? [] : trail(elements[chosen].folder);
  for (const { node, isFolder, number } of partsOf(folder)) {
    node.classList.toggle("reached", (isFolder ? touched : reached).has(number));
    node.classList.toggle("chosen", isFolder ? around.includes(number) : number === chosen);
  }
}

function names(head, positions, none = "") {
  if (!positions.length) return none ? make("p", {}, make("b", {}, head + ": "), none) : "";
  const row = make("p", {});
  const fill = (most) => {
    const items = positions.slice(0, most).map((i) => link(elements[i].name, () => choose(i, { near: true, focus: true })));
    if (positions.length > most) items.push(link(`and ${positions.length - most} more`, () => fill(Infinity)));
    row.replaceChildren(make("b", {}, head + ": "), ...joined(items, ", "));
  };
  fill(NAMES);
  return row;
}

function choose(i, { near, focus }) {
  const element = elements[(chosen = i)];
  const reach = reachOf(element);
  const seen = reach.filter((j) => elements[j].checked);
  showFolder(element.folder);
  const effects = element.outcome ? [
    make("p", {}, element.outcome),
    names("Its failure reaches", reach.filter((j) => j !== i), "no other element"),
    element.checks.length ? make("p", {}, make("b", {}, "Named checks that see it: "), element.checks.join(", ")) : "",
    names("Seen by a check at the output of", seen, element.checks.length ? "" : "none"),
  ] : [];
  const facts = element.facts.map((cells) => make("tr", {}, ...cells.map((text) => make("td", {}, text))));
  byId("chosen").replaceChildren(
    make("h3", { tabIndex: -1 }, element.name), make("p", { className: "aside" }, element.about), make("table", {}, ...facts),
    ...effects, names("Fed by", fedBy[i]), names("Feeds", element.feeds), names("Linked to", element.links),
  );
  if (near) viewerOf(byId("sheet-" + open)).bringNear(byId(`d${open}-e${i}`));
  if (focus) byId("chosen").firstChild.focus({ preventScroll: true });
}

// Whole names come first, then those that start so, then any that have the text, and then descriptions.
function matches() {
  const text = byId("search").value.trim().toLowerCase();
  const rank = ({ name, about }) => {
    const lower = name.toLowerCase();
    return [lower === text, lower.startsWith(text), lower.includes(text), about.toLowerCase().includes(text)].indexOf(true);
  };
  const ranks = text ? elements.map(rank) : [];
  return [...ranks.keys()].filter((i) => ranks[i] >= 0).sort((a, b) => ranks[a] - ranks[b]);
}

byId("search").addEventListener("input", () =>
  byId("matches").replaceChildren(byId("search").value.trim() ? names("Found", matches(), "nothing") : ""));
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && matches().length) choose(matches()[0], { near: true });
});
showFolder(0);
