// What both troubleshooters share, above all the picture in which results are marked.
const data = JSON.parse(byId("shooter-data").textContent);
const percent = (share) => (share < 0.001 ? "under 0.1" : (100 * share).toFixed(1)) + "%";
const sum = (values) => values.reduce((total, value) => total + value, 0);

// A click turns a result from unknown to bad, to good, and to unknown again.
const turned = (bad) => ({ undefined: true, true: false })[bad];

function makeMarkable(id, turn) {
  const node = byId(id);
  if (!node) return;
  const box = node.getBBox();
  const sign = document.createElementNS(node.namespaceURI, "text");
  const look = { class: "mark", x: box.x + box.width - 2, y: box.y + 3, "font-size": 15, "font-weight": "bold" };
  for (const [key, value] of Object.entries(look)) sign.setAttribute(key, value);
  node.append(sign);
  node.classList.add("markable");
  makeButton(node, turn);
}

// The depth of suspicion is from 0 to 1.
function paint(id, name, { depth, bad, next }) {
  const node = byId(id);
  if (!node) return;
  node.classList.toggle("good", bad === false);
  node.classList.toggle("bad", bad === true);
  if (next && !node.classList.contains("next")) viewerOf(node.closest(".view")).bringNear(node);
  node.classList.toggle("next", next);
  node.classList.toggle("suspect", depth > 0);
  node.querySelector("path, polygon, ellipse").style.fill = depth > 0 ? `hsl(32 100% ${97 - 37 * Math.sqrt(depth)}%)` : "";
  node.querySelector(".mark").textContent = bad === undefined ? "" : bad ? "✗" : "✓";
  node.setAttribute("aria-label", name + (bad === undefined ? "" : bad ? ", bad" : ", good"));
}
