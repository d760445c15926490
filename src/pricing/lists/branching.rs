//! How a branch is split in two.

use super::dual::Dual;
use super::majorant::Outlook;
use super::relaxation::{Branch, Relaxation, Wall};
use super::task::Task;

pub enum Split {
    /// Some options of one variable, which look the better ones, and then its others.
    Options { variable: usize, first: Vec<u32> },
    /// A nest's weight on the side of `sign`, and then on the other.
    Weight(Wall),
}

impl Split {
    /// The branches that are not empty, the more promising one last.
    pub fn children(&self, mut branch: Branch) -> impl Iterator<Item = Branch> {
        branch.depth += 1;
        [(branch.clone(), false), (branch, true)].into_iter().filter_map(
            move |(mut child, is_first)| match self {
                Self::Options { variable, first } => {
                    let node = &mut child.node;
                    let own = node.variables.binary_search(variable).ok()?;
                    let start = node.starts[own];
                    let marks: Vec<_> = node
                        .slots(own)
                        .map(|x| first.binary_search(&node.options[x]).is_ok())
                        .collect();
                    node.retain(|place, slot| place != own || marks[slot - start] == is_first)
                        .then_some(child)
                }
                &Self::Weight(Wall { nest, sign, limit }) => {
                    let wall = Wall { nest, sign: if is_first { sign } else { -sign }, limit };
                    child.cuts += 1;
                    child.ranges[nest][usize::from(wall.sign < 0.0)] = limit;
                    match child.walls.iter_mut().find(|x| (x.nest, x.sign) == (nest, wall.sign)) {
                        Some(old) => *old = wall,
                        None => child.walls.push(wall),
                    }
                    Some(child)
                }
            },
        )
    }
}

/// By nest, how much the range of its weight loosens the rows.
fn looseness(task: &Task, outlook: &Outlook) -> Vec<f64> {
    let (weights, mut shares) = (&outlook.tally.weights, Vec::<f64>::new());
    for (nest, weight) in task.shop.nests.iter().zip(weights) {
        let outer = nest.factor * weight.powf(nest.exponent);
        shares.push(nest.parent.map_or(outer, |x| shares[x] * outer / weights[x].max(1e-300)));
    }
    let exact = outlook.is_cleared(&task.objective.base);
    let own = task.shop.nests.iter().zip(&outlook.spans).zip(shares).enumerate();
    own.map(|(at, ((nest, span), share))| match (at == 0 && exact) || span.high == 0.0 {
        true => 0.0,
        false => share * (1.0 - nest.exponent).abs() * (span.high / span.least).ln(),
    })
    .collect()
}

/// `flattered` says that the rows, more than the blending of lists, keep the bound up.
pub fn split(
    task: &Task,
    branch: &Branch,
    outlook: &Outlook,
    relaxation: &Relaxation,
    dual: &Dual,
    flattered: bool,
) -> Split {
    let (node, shop) = (&branch.node, task.shop);
    let leader = &dual.columns[dual.blend[0].0].choice;
    let parted = |place: usize, with: &dyn Fn(usize) -> bool| {
        let side = with(leader[place] as usize);
        let first = node.slots(place).filter(|&slot| with(slot) == side).map(|x| node.options[x]);
        Split::Options { variable: node.variables[place], first: first.collect() }
    };
    let halved = |place: usize| {
        parted(place, &|slot| 2 * slot < node.starts[place] + node.starts[place + 1] - 1)
    };
    if let Some(ends) = node.broken(&task.links, leader) {
        return halved(ends[usize::from(node.slots(ends[1]).len() > node.slots(ends[0]).len())]);
    }
    let mut top = (0.0, None);
    for &(at, part) in dual.blend[1..].iter().filter(|_| !flattered) {
        let other = &dual.columns[at].choice;
        for place in node.places().filter(|&place| other[place] != leader[place]) {
            let [a, b] = [leader[place], other[place]].map(|slot| slot as usize);
            for ((row, k), aim) in
                relaxation.rows.iter().zip(&dual.multipliers).zip(&relaxation.aims)
            {
                let score =
                    part.sqrt() * k * (row.gains[a] - row.gains[b]).abs() * (1.0 - 0.99 * aim);
                if score > top.0 {
                    top = (score, Some((place, &row.gains, [row.gains[a], row.gains[b]])));
                }
            }
        }
    }
    if let Some((place, gains, [a, b])) = top.1 {
        let middle = Some((a + b) / 2.0).filter(|&x| x < a.max(b)).unwrap_or(a.min(b));
        return parted(place, &|slot| gains[slot] <= middle);
    }
    let loose = looseness(task, outlook);
    // By place, how much of that its options account for.
    let blame = |place: usize| {
        let variable = node.variables[place];
        let own = shop.items[variable].iter().map(|item| {
            let weights =
                node.options[node.slots(place)].iter().copied().map(shop.weigher(variable, item));
            let (low, high) =
                weights.fold((f64::INFINITY, 0.0_f64), |(a, b), x| (a.min(x), b.max(x)));
            let (mut nest, mut total) = (Some(item.nest), 1e-200);
            while let Some(at) = nest {
                (nest, total) = (shop.nests[at].parent, total + loose[at]);
            }
            total * (high - low) / outlook.spans[item.nest].high.max(1e-300)
        });
        let strays =
            dual.blend.iter().any(|&(at, _)| dual.columns[at].choice[place] != node.anchor[place]);
        own.sum::<f64>() * if strays { 4.0 } else { 1.0 }
    };
    let open = node.places().filter(|&place| node.slots(place).len() > 1);
    let (place, _) = open
        .map(|place| (place, blame(place)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .expect("an open variable");
    // Splits on weights can go on for ever, so they stop where few lists are left to try.
    let bits: f64 = node.places().map(|place| (node.slots(place).len() as f64).log2()).sum();
    let (total, widest) = (
        loose.iter().sum::<f64>(),
        (0..loose.len()).max_by(|&a, &b| loose[a].total_cmp(&loose[b])),
    );
    if let Some(nest) = widest
        .filter(|&x| flattered && loose[x] > 0.2 * total && 2.0 * branch.cuts as f64 + 12.0 < bits)
    {
        let span = outlook.spans[nest];
        if span.high > span.least * 1.0001 {
            let limit = span.least.sqrt() * span.high.sqrt();
            let sign = if outlook.tally.weights[nest] >= limit { 1.0 } else { -1.0 };
            return Split::Weight(Wall { nest, sign, limit });
        }
    }
    halved(place)
}
