// The troubleshooter that follows a program.
// A state is [weight, causes, its bad outputs as hexadecimal bits]. A step is [check, if good, if bad, words], and
// each link is the next step's index, or the text of a leaf.
const history = [new Map()]; // each maps a check to whether its output is bad
const isBad = (bits, check) => Boolean((parseInt(bits.substr(2 * (check >> 3), 2), 16) >> (check & 7)) & 1);
let next = null;

function mark(check, bad) {
  const results = new Map(history.at(-1));
  if (bad === undefined) results.delete(check);
  else results.set(check, bad);
  history.push(results);
  show();
}

function show() {
  const results = history.at(-1);
  const known = [...results];
  const left = data.states.filter(([, , bits]) => known.every(([check, bad]) => isBad(bits, check) === bad));
  const total = left.reduce((sum, [weight]) => sum + weight, 0) || 1;
  const shares = data.faults.map(() => 0);
  let healthy = 0;
  for (const [weight, causes] of left) {
    for (const fault of causes) shares[fault] += weight / total;
    if (!causes.length) healthy = weight / total;
  }
  showAdvice(left);
  byId("undo").disabled = byId("reset").disabled = history.length === 1;
  byId("results").textContent = known.map(([c, bad]) => data.checks[c] + (bad ? " bad" : " good")).join(", ");
  const ranked = [...shares.map((share, fault) => [share, data.faults[fault]]), [healthy, "no fault"]];
  byId("suspects").replaceChildren(
    ...ranked.filter(([share]) => share > 0).sort((a, b) => b[0] - a[0]).slice(0, 6).map(([share, name]) =>
      Object.assign(document.createElement("li"), { textContent: name + ": " + percent(share) })),
  );
  const top = Math.max(healthy, ...shares) || 1;
  const depths = data.checks.map(() => 0);
  data.members.forEach((members, fault) => members.forEach((check) => (depths[check] += shares[fault] / top)));
  data.nodes.forEach((id, c) =>
    paint(id, data.checks[c], { depth: Math.min(depths[c], 1), bad: results.get(c), next: c === next }));
}

// A step whose result follows from those in hand is passed over.
function showAdvice(left) {
  let at = data.start;
  while (typeof at === "number" && left.length) {
    const [check, good, bad] = data.steps[at];
    const outcomes = new Set(left.map(([, , bits]) => isBad(bits, check)));
    if (outcomes.size > 1) break;
    at = outcomes.has(true) ? bad : good;
  }
  next = left.length && typeof at === "number" ? data.steps[at][0] : null;
  let advice = "No state on this page gives these results. Check them again, or run structrel diagnose.";
  if (next !== null) advice = `Step ${at + 1}: check ${data.steps[at][3]}.`;
  else if (left.some(([, causes]) => causes.length < 2)) advice = `Result: ${at}.`;
  else if (left.length) advice = "These results take more than one fault. The likeliest causes are below.";
  byId("advice").textContent = advice;
  byId("good").disabled = byId("bad").disabled = next === null;
}

data.nodes.forEach((id, check) => makeMarkable(id, () => mark(check, turned(history.at(-1).get(check)))));
byId("good").addEventListener("click", () => mark(next, false));
byId("bad").addEventListener("click", () => mark(next, true));
byId("undo").addEventListener("click", () => { history.pop(); show(); });
byId("reset").addEventListener("click", () => { history.length = 1; show(); });
show();
