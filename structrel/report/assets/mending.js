// The troubleshooter for modes, checks that err, and replacements. An event is { check, bad }, { element, bad } for a
// replacement after which the fault remains or not, or { bad: true } for the word that something has failed.
const SHOWN = 8;
const LOOK_AHEAD = 12; // the checks that are weighed against a replacement
const versions = [[]];
const amount = (value) => String(Number(value.toPrecision(3)));
const nameOf = (element) => data.elements[element][0];
const priceOf = (element) => data.elements[element][1];
const errs = (check) => check.detection < 1 || check.falseAlarm > 0;
const chancesOf = (check, bad) => [check.detection, check.falseAlarm].map((alarm) => (bad ? alarm : 1 - alarm));

// Repeats of a check, with no replacement between them, become one observation. Only the ratio of its chances counts.
function observe(events) {
  const found = new Map();
  let replaced = new Set();
  function add(root, chances) {
    const key = [root, replaced.size].join();
    const both = chances.map((chance, end) => chance * (found.get(key)?.chances[end] ?? 1));
    found.set(key, { root, replaced, chances: both.map((chance) => chance / (Math.max(...both) || 1)) });
  }
  for (const { check, element, bad } of events) {
    if (check) {
      add(check.root, chancesOf(check, bad));
      continue;
    }
    if (!bad) add(data.sound, [1, 0]); // a fault that is gone was there
    if (element !== undefined) replaced = new Set([...replaced, element]);
    add(data.sound, bad ? [1, 0] : [0, 1]);
  }
  return { observations: [...found.values()], replaced };
}

function byElement(chances, counts) {
  const sums = data.elements.map(() => 0);
  data.faults.forEach(([element], fault) => (sums[element] += counts(element) ? chances[fault] : 0));
  return sums;
}

// Null if the events cannot occur together. Once the object is mended, the suspects are what was replaced.
function believe(events) {
  const { observations, replaced } = observe(events);
  const sweep = sweepDown(observations);
  if (!sweep.total) return null;
  const mended = events.some(({ check, bad }) => !check && !bad);
  const faults = faultChances(sweep).map((chance) => chance / sweep.total);
  const ends = rootChances(sweep, [data.sound, ...data.checks.map(({ root }) => root)], replaced);
  const paid = new Set(events.map(({ check }) => check?.setup?.[0]));
  const worth = ({ bits, cost }) => Number((Math.log(bits) - (cost ? Math.log(cost) : -3000)).toFixed(9));
  const candidates = data.checks.filter((check) => check.offered).map((check) => {
    const [bad, good] = ends.get(check.root);
    const setup = check.setup && !paid.has(check.setup[0]) ? check.setup : null;
    const cost = check.cost + (setup?.[1] ?? 0);
    return { check, setup, cost, bad: bad * check.detection + good * check.falseAlarm, bits: bitsOf(check, [bad, good]) };
  }).filter(({ bits }) => bits > 0).sort((a, b) => worth(b) - worth(a));
  const suspects = byElement(faults, (element) => mended || !replaced.has(element));
  return { observations, replaced, total: sweep.total, mended, faults, suspects, candidates, sound: ends.get(data.sound)[1] };
}

// With one fault, the cheapest order of replacements is by probability for cost.
const inTurn = (weights) => [...weights.keys()].filter((element) => weights[element] > 0)
  .sort((a, b) => weights[b] * priceOf(a) - weights[a] * priceOf(b) || weights[b] - weights[a]);

function costInTurn(weights) {
  let spent = 0;
  return sum(inTurn(weights).map((element) => weights[element] * (spent += priceOf(element))));
}

// Three ways are compared: replace in turn; make one check first; or make it after the first replacement.
// `checking` is with the most telling check that pays for itself, or else with the one that comes nearest.
function weighRepair({ observations, replaced, total, suspects, candidates }) {
  const mass = sum(suspects);
  const shares = suspects.map((chance) => chance / mass);
  const [element] = inTurn(shares);
  const without = (weights) => weights.map((weight, other) => (other === element ? 0 : weight));
  let replacing = costInTurn(shares);
  const ways = candidates.slice(0, LOOK_AHEAD).map((candidate) => {
    const { check, cost } = candidate;
    const sweep = sweepDown([...observations, { root: check.root, replaced, chances: chancesOf(check, true) }]);
    const ifBad = byElement(faultChances(sweep), (other) => !replaced.has(other)).map((chance) => chance / total / mass);
    const sides = [ifBad, shares.map((share, other) => Math.max(share - ifBad[other], 0))];
    const later = priceOf(element) + (1 - shares[element]) * cost + sum(sides.map(without).map(costInTurn));
    replacing = Math.min(replacing, later);
    return { candidate, cost: cost + sum(sides.map(costInTurn)) };
  });
  const paying = ways.find(({ cost }) => cost < replacing * (1 - 1e-9));
  return { element, replacing, pays: Boolean(paying), checking: paying ?? ways.sort((a, b) => a.cost - b.cost)[0] };
}

function checkText({ check, setup, cost }, events) {
  const again = events.some((event) => event.check === check) ? " again" : "";
  const what = (check.element === null ? "" : "the output of ") + check.name + again;
  return `${what} (cost ${Number(cost.toPrecision(12))}${setup ? ", with the set-up " + setup[0] : ""})`;
}

// The next step: its `text`, the `reason`, and the `check` or the `element` to replace.
function advise(belief, events) {
  if (belief.mended) return { text: "Mended. Below is what had failed." };
  const [best] = belief.candidates;
  const suspects = [...belief.suspects.keys()].filter((element) => belief.suspects[element] > 0);
  const step = best ? { text: `Check ${checkText(best, events)}.`, check: best.check } : { text: "No check can tell more." };
  if (belief.sound > 0.5 || data.elements.every(([, price]) => price === null)) return step;
  const unpriced = suspects.find((element) => priceOf(element) === null);
  if (unpriced !== undefined) return { ...step, reason: `No replacement is advised: ${nameOf(unpriced)} has no replace_cost.` };
  const { element, replacing, pays, checking } = weighRepair(belief);
  const costs = checking
    ? `Mending should cost ${amount(replacing)} if ${nameOf(element)} is replaced first, and ${amount(checking.cost)} ` +
      `if ${checking.candidate.check.name} is checked first.`
    : `Mending should cost ${amount(replacing)}.`;
  if (pays) {
    const { candidate } = checking;
    const passed = candidate === best ? "" : ` Checking ${best.check.name} tells more for its cost, but would not pay.`;
    return { text: `Check ${checkText(candidate, events)}.`, reason: costs + passed, check: candidate.check };
  }
  return { text: `Replace ${nameOf(element)} (cost ${priceOf(element)}).`, reason: costs, element };
}

function eventText({ check, element, bad }) {
  if (check) return check.name + (bad ? " bad" : " good");
  return element === undefined ? "something has failed" : `replaced ${nameOf(element)}: ${bad ? "remains" : "gone"}`;
}

const figure = (name, chance) => [make("span", {}, name), ": ", make("data", { value: chance }, percent(chance))];

function showSuspects({ suspects, faults, sound, mended }) {
  const ranked = [...suspects.keys()].filter((element) => suspects[element] > 0).sort((a, b) => suspects[b] - suspects[a]);
  byId("suspects").replaceChildren(...ranked.slice(0, SHOWN).map((element) => {
    const own = [...faults.keys()].filter((n) => data.faults[n][0] === element && data.faults[n][1] && faults[n] > 0);
    const modes = own.sort((a, b) => faults[b] - faults[a]).map((n) => make("li", {}, ...figure(data.faults[n][1], faults[n])));
    return make("li", {}, ...figure(nameOf(element), suspects[element]), modes.length ? make("ul", {}, ...modes) : "");
  }));
  const more = ranked.length > SHOWN ? `And ${ranked.length - SHOWN} more. ` : "";
  byId("rest").textContent = more + (sound > 0 && !mended ? `No fault at all: ${percent(sound)}.` : "");
}

function showCandidates(candidates) {
  byId("candidates").hidden = !candidates.length;
  byId("candidates").tBodies[0].replaceChildren(...candidates.slice(0, 3).map(({ check, bad, bits, cost }) =>
    make("tr", {}, make("td", {}, check.name), ...[[bad, percent(bad)], [bits, bits.toPrecision(2)], [cost, amount(cost)]]
      .map(([value, text]) => make("td", { className: "number" }, make("data", { value }, text))))));
}

// The place of a check's last result since the last replacement, or -1.
function lastResult(events, check) {
  const place = events.findLastIndex((event) => event.check === check || event.element !== undefined);
  return events[place]?.check ? place : -1;
}

function show() {
  const events = versions.at(-1);
  let belief = null;
  let step = { text: "These results cannot occur together. Check them again, or mend the model." };
  try {
    belief = believe(events);
    if (belief) step = advise(belief, events);
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    step = { text: "These are more results than this page can weigh. Run structrel diagnose." };
  }
  const shown = belief ?? { suspects: [], candidates: [] };
  byId("advice").textContent = step.text;
  byId("reason").textContent = step.reason ?? "";
  byId("results").textContent = events.map(eventText).join(", ");
  showSuspects(shown);
  showCandidates(shown.candidates);
  const top = Math.max(0, ...shown.suspects);
  const [check, element] = [step.check ?? shown.candidates[0]?.check, step.element ?? shown.suspects.indexOf(top)];
  if (check) byId("check").value = data.checks.indexOf(check);
  if (top) byId("part").value = element;
  for (const id of ["good", "bad", "remains", "gone"]) byId(id).disabled = !belief || belief.mended;
  byId("faulty").disabled = !belief?.sound || belief.mended;
  byId("undo").disabled = byId("reset").disabled = versions.length === 1;
  for (const each of data.checks) {
    paint(each.node, each.name, {
      depth: shown.suspects[each.element] / Math.max(top, shown.sound),
      bad: events[lastResult(events, each)]?.bad,
      next: each === step.check || each.element === step.element,
    });
  }
}

function change(events) {
  versions.push(events);
  show();
}

data.checks.forEach((check, number) => {
  byId("check").append(make("option", { value: number }, check.name + (errs(check) ? " (may err)" : "")));
  makeMarkable(check.node, () => {
    const events = versions.at(-1);
    const place = lastResult(events, check);
    const bad = turned(events[place]?.bad);
    change([...events.filter((_, other) => other !== place), ...(bad === undefined ? [] : [{ check, bad }])]);
  });
});
for (const element of new Set(data.faults.map(([owner]) => owner))) {
  byId("part").append(make("option", { value: element }, nameOf(element)));
}
const record = (id, event) => byId(id).addEventListener("click", () => change([...versions.at(-1), event()]));
record("good", () => ({ check: data.checks[byId("check").value], bad: false }));
record("bad", () => ({ check: data.checks[byId("check").value], bad: true }));
record("gone", () => ({ element: Number(byId("part").value), bad: false }));
record("remains", () => ({ element: Number(byId("part").value), bad: true }));
record("faulty", () => ({ bad: true }));
byId("undo").addEventListener("click", () => { versions.pop(); show(); });
byId("reset").addEventListener("click", () => { versions.length = 1; show(); });
show();
