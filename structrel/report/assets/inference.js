// Exact probabilities given some results, by one pass down the blocks of faults and one back up (see BeliefData).
// An observation is the root of a diagram, the elements that had been replaced by then, and the chances of what was
// seen if the diagram ends in node 0 (bad) or in node 1 (good).
const MOST_STATES = 300_000;
const MOST_PRODUCTS = 400_000_000;
class TooLarge extends Error {}

const levelOf = (node) => (node < 2 ? data.blocks.length : data.faults[data.asks[node]][2]);

// Where a node leads, once just these faults of a block are there.
function follow(node, level, faults, replaced) {
  while (levelOf(node) === level) {
    const fault = data.asks[node];
    node = faults.includes(fault) && !replaced.has(data.faults[fault][0]) ? data.failed[node] : data.works[node];
  }
  return node;
}

// A state holds the node that each observation has come to. For each level, `reach` has the chance of each state.
// For each outcome of the level's block, `moves` has where each state goes, and with what weight.
function sweepDown(observations) {
  const open = observations.filter(({ root }) => root > 1);
  const settled = observations.reduce((chance, { root, chances }) => (root > 1 ? chance : chance * chances[root]), 1);
  const reach = [[settled]];
  let states = [open.map(({ root }) => root)];
  let count = 0;
  const moves = data.blocks.map((outcomes, level) => {
    const [numbers, following, reached] = [new Map(), [], []];
    const own = outcomes.map(([prior, faults]) => states.flatMap((state, from) => {
      let weight = prior;
      const nodes = state.map((node, n) => {
        const next = follow(node, level, faults, open[n].replaced);
        if (node > 1 && next < 2) weight *= open[n].chances[next];
        return Math.max(next, 1);
      });
      if (!weight) return [];
      const key = nodes.join();
      if (!numbers.has(key)) {
        if (++count > MOST_STATES) throw new TooLarge();
        numbers.set(key, following.push(nodes) - 1);
        reached.push(0);
      }
      reached[numbers.get(key)] += reach[level][from] * weight;
      return [{ from, to: numbers.get(key), weight }];
    }));
    states = following;
    reach.push(reached);
    return own;
  });
  return { reach, moves, total: reach.at(-1)[0] ?? 0 };
}

// For each fault, the chance that it was there at the start and that all this was seen.
function faultChances({ reach, moves }) {
  const chances = data.faults.map(() => 0);
  let rest = [1];
  for (let level = moves.length - 1; level >= 0; level--) {
    const above = reach[level].map(() => 0);
    moves[level].forEach((own, outcome) => {
      let chance = 0;
      for (const { from, to, weight } of own) {
        above[from] += weight * rest[to];
        chance += reach[level][from] * weight * rest[to];
      }
      for (const fault of data.blocks[level][outcome][1]) chances[fault] += chance;
    });
    rest = above;
  }
  return chances;
}

// For each root, the probabilities of bad and of good, given the results. Neither is a difference, so 0 is exact.
function rootChances({ reach, moves, total }, roots, replaced) {
  const starting = reach.map(() => new Set());
  for (const root of roots) starting[levelOf(root)].add(root);
  const waiting = [new Set([0, 1, ...starting[0]])];
  let products = 0;
  data.blocks.forEach((outcomes, level) => {
    const next = new Set(starting[level + 1]);
    for (const node of waiting[level]) for (const [, faults] of outcomes) next.add(follow(node, level, faults, replaced));
    waiting.push(next);
    products += waiting[level].size * sum(moves[level].map((own) => own.length + 1));
    if (products > MOST_PRODUCTS) throw new TooLarge();
  });
  const found = new Map([[0, [1, 0]], [1, [0, 1]]]);
  let below = new Map(found); // for each node: by state, the chance of the results still to come with bad, and with good
  for (let level = moves.length - 1; level >= 0; level--) {
    const here = new Map();
    for (const node of waiting[level]) {
      const values = new Array(2 * reach[level].length).fill(0);
      data.blocks[level].forEach(([, faults], outcome) => {
        const rest = below.get(follow(node, level, faults, replaced));
        for (const { from, to, weight } of moves[level][outcome]) {
          values[2 * from] += weight * rest[2 * to];
          values[2 * from + 1] += weight * rest[2 * to + 1];
        }
      });
      here.set(node, values);
    }
    for (const root of starting[level]) {
      found.set(root, [0, 1].map((end) => sum(reach[level].map((w, s) => w * here.get(root)[2 * s + end])) / total));
    }
    below = here;
  }
  return found;
}

// The mutual information between what a check shows and whether it ought to fail, as a sum of divergences.
function bitsOf({ detection, falseAlarm }, [bad, good]) {
  let nats = 0;
  for (const [weight, other, own, rival] of [[bad, good, detection, falseAlarm], [good, bad, falseAlarm, detection]]) {
    for (const [chance, instead] of [[own, rival], [1 - own, 1 - rival]]) {
      if (!(weight * chance)) continue;
      const change = (other * (instead - chance)) / chance;
      nats -= weight * chance * (change > -0.5 ? Math.log1p(change) : Math.log(weight + (other * instead) / chance));
    }
  }
  return Math.max(nats, 0) / Math.LN2;
}
