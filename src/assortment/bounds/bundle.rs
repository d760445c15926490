//! Lowers the Lagrangian function by a proximal bundle method.
//!
//! Each segment keeps the choices that its oracle has made. Their planes model the function from
//! below, and the next trial minimizes that model plus a quadratic about the best multipliers. That
//! is solved in its dual, by moving weight between one segment's choices at a time.

use super::dual::{Atom, Dual, Part};
use crate::assortment::oracle::Oracle;
use crate::assortment::search::objective::{Query, Relaxed};
use crate::base::error::Result;
use crate::base::vector;
use crate::base::watch::Watch;

/// Oracles work to this part of the distance from the bound to the target.
const ACCURACY: f64 = 0.02;
const MANY_SEGMENTS: usize = 200;
const MOST_ATOMS: usize = 14;

/// The bound for one oracle over all products. `scale` is the size of its values' terms.
pub fn relax_whole(
    oracle: &dyn Oracle,
    node: &Query,
    scale: f64,
    watch: &Watch,
) -> Result<Relaxed> {
    let parts = [Part::whole(node.incumbent.len())];
    let dual = Dual::new(&parts, vec![oracle], node);
    let known = node.multipliers.filter(|multipliers| !multipliers.is_empty());
    let start = known.map_or_else(|| vec![0.0; dual.room.len()], <[f64]>::to_vec);
    relax(&dual, start, scale, watch)
}

/// The bound of a node, from the multipliers `start`.
pub fn relax(dual: &Dual, mut start: Vec<f64>, scale: f64, watch: &Watch) -> Result<Relaxed> {
    start.iter_mut().zip(&dual.paces).filter(|pair| *pair.1 == 0.0).for_each(|pair| *pair.0 = 0.0);
    let (bound, multipliers, point) = minimize(dual, start, scale, watch)?;
    // A product is in doubt if the relaxation offers part of it, and much is charged for it.
    let prices = dual.prices(&multipliers);
    let mut doubt = vec![0.0; point.len()];
    for (share, cells) in dual.segments() {
        for cell in cells {
            let offered = point[cell.product].clamp(0.0, 1.0);
            let spread = offered * (1.0 - offered) + 1e-3 * offered + 1e-6;
            let charge = cell.penalty(&multipliers, &prices).abs() + 1e-9 * scale * cell.stake;
            doubt[cell.product] += share * spread * charge;
        }
    }
    Ok(Relaxed { bound, point, doubt, multipliers, implied: Vec::new() })
}

/// The most samples, and the part of the gap that a step must promise.
fn patience(dual: &Dual) -> (usize, f64) {
    match (dual.node.multipliers, dual.node.quick) {
        // With many segments a sample is dear, and branching gains more than further ones do.
        (Some(_), _) if dual.parts.len() >= MANY_SEGMENTS => (4, 0.1),
        (None, false) if dual.parts.len() >= MANY_SEGMENTS => (18, 0.002),
        (Some(_), _) => (8, 0.1),
        (None, true) => (15, 0.03),
        (None, false) => ((100_000 / dual.cells.len().max(1)).clamp(40, 400), 0.002),
    }
}

/// The least value found, its multipliers, and how much of each product the relaxation offers.
fn minimize(
    dual: &Dual,
    center: Vec<f64>,
    scale: f64,
    watch: &Watch,
) -> Result<(f64, Vec<f64>, Vec<f64>)> {
    let (target, least) = (dual.node.target, 1e-11 * scale);
    let mut tolerance = (1e-4 * scale).max(least);
    let (mut value, atoms) = dual.sample(&center, tolerance, watch)?;
    let mut bundle = Bundle::new(dual, center, atoms);
    bundle.reach = (value - target) / bundle.steepness().max(1e-3);
    let (steps, worthwhile) = patience(dual);
    let (mut misses, mut flat) = (0, 0);
    for _ in 0..steps {
        let gap = value - target;
        if !(gap > 0.0 && bundle.reach < 1e140) || flat == 3 || watch.should_stop() {
            break;
        }
        let (trial, modelled) = bundle.propose(0.1 * worthwhile * gap);
        let promised = value - modelled;
        if promised < worthwhile * gap && tolerance <= (worthwhile * gap).max(least) {
            (bundle.reach, flat) = (5.0 * bundle.reach, flat + 1);
            continue;
        }
        tolerance = (ACCURACY * gap).min(0.1 * promised.max(worthwhile * gap)).max(least);
        let (found, atoms) = dual.sample(&trial, tolerance, watch)?;
        bundle.add(atoms);
        let gained = value - found;
        if gained > 0.0 {
            (value, bundle.center) = (found, trial);
        }
        if gained > 0.05 * promised.max(worthwhile * gap) {
            (misses, flat) = (0, 0);
            bundle.reach *= if gained > 0.5 * promised { 2.5 } else { 1.0 };
        } else {
            misses += 1;
            bundle.reach *= if misses > 1 || -gained > promised { 0.6 } else { 1.0 };
        }
    }
    Ok((value, bundle.center, bundle.point))
}

struct Bundle<'a> {
    dual: &'a Dual<'a>,
    center: Vec<f64>,
    /// How far multipliers move from the center for a unit of disagreement.
    reach: f64,
    /// Each segment's choices, with weights that sum to 1.
    pools: Vec<Vec<(f64, Atom)>>,
    /// The weighted choices: by cell, and their mean over segments by product.
    choices: Vec<f64>,
    point: Vec<f64>,
}

impl<'a> Bundle<'a> {
    fn new(dual: &'a Dual<'a>, center: Vec<f64>, atoms: Vec<Atom>) -> Self {
        let mut point = vec![0.0; dual.node.incumbent.len()];
        for ((share, cells), atom) in dual.segments().zip(&atoms) {
            cells
                .iter()
                .zip(&atom.choice)
                .for_each(|(cell, x)| point[cell.product] += share * cell.part * x);
        }
        let choices = atoms.iter().flat_map(|atom| &atom.choice).copied().collect();
        let pools = atoms.into_iter().map(|atom| vec![(1.0, atom)]).collect();
        Self { dual, center, reach: 0.0, pools, choices, point }
    }

    fn add(&mut self, atoms: Vec<Atom>) {
        for ((pool, atom), span) in self.pools.iter_mut().zip(atoms).zip(&self.dual.spans) {
            if let Some(known) = pool.iter_mut().find(|known| known.1.choice == atom.choice) {
                known.1.value = atom.value;
                continue;
            } else if pool.len() == MOST_ATOMS {
                match pool.iter().position(|known| known.0 == 0.0) {
                    Some(idle) => drop(pool.remove(idle)),
                    None => {
                        let value = pool.iter().map(|(weight, known)| weight * known.value).sum();
                        *pool = vec![(
                            1.0,
                            Atom { choice: self.choices[span.0.clone()].to_vec(), value },
                        )];
                    }
                }
            }
            pool.push((0.0, atom));
        }
    }

    /// Each row's load less its room, times its pace.
    fn pressures(&self) -> Vec<f64> {
        let mut excess: Vec<_> = self.dual.room.iter().map(|room| -room).collect();
        self.dual.entries.iter().for_each(|&(row, j, size)| excess[row] += size * self.point[j]);
        excess.iter_mut().zip(&self.dual.paces).for_each(|(excess, pace)| *excess *= pace);
        excess
    }

    fn row_prices(&self) -> Vec<f64> {
        self.pressures()
            .iter()
            .zip(&self.center)
            .map(|(push, price)| (price + self.reach * push).max(0.0))
            .collect()
    }

    /// The squared length of the subgradient.
    fn steepness(&self) -> f64 {
        let rows = self.pressures().into_iter().zip(&self.dual.paces).filter(|pair| *pair.1 > 0.0);
        let mut sum: f64 = rows.map(|(push, pace)| push * push / pace).sum();
        let mut choices = self.choices.iter();
        for (share, cells) in self.dual.segments() {
            let apart = cells
                .iter()
                .zip(&mut choices)
                .map(|(cell, x)| cell.stake * (x - self.point[cell.product]).powi(2));
            sum += share * apart.sum::<f64>();
        }
        sum
    }

    /// The next multipliers to try, and the model's value there.
    fn propose(&mut self, tolerance: f64) -> (Vec<f64>, f64) {
        let dual = self.dual;
        let passes = (4000 / dual.cells.len().max(1)).clamp(6, 100);
        let (mut penalties, mut shift) = (Vec::new(), vec![0.0; self.point.len()]);
        for _ in 0..passes {
            let segments = 0..self.pools.len();
            if segments
                .map(|segment| self.rebalance(segment, &mut penalties, &mut shift))
                .sum::<f64>()
                <= tolerance
            {
                break;
            }
        }
        let mut trial = self.row_prices();
        trial.extend(&self.center[trial.len()..]);
        for (cell, x) in dual.cells.iter().zip(&self.choices).filter(|_| self.pools.len() > 1) {
            trial[cell.at] += self.reach * cell.stake * (x - self.point[cell.product]);
        }
        let (prices, mut modelled) = (dual.prices(&trial), dual.rent(&trial));
        for ((share, cells), pool) in dual.segments().zip(&self.pools) {
            penalties.clear();
            penalties.extend(cells.iter().map(|cell| cell.penalty(&trial, &prices)));
            let scores = pool.iter().map(|(weight, atom)| {
                weight * (atom.value - vector::dot(&penalties, &atom.choice))
            });
            modelled += share * scores.sum::<f64>();
        }
        (trial, modelled)
    }

    /// Moves weight from a segment's worst choice to its best. Returns how far apart they were.
    fn rebalance(&mut self, segment: usize, penalties: &mut Vec<f64>, shift: &mut [f64]) -> f64 {
        if self.pools[segment].len() == 1 {
            return 0.0;
        }
        let (dual, reach, span) = (self.dual, self.reach, self.dual.spans[segment].0.clone());
        let (share, cells, rows) =
            (dual.parts[segment].share, &dual.cells[span.clone()], self.row_prices());
        let (prices, choices, pool) =
            (dual.prices(&rows), &mut self.choices[span], &mut self.pools[segment]);
        penalties.clear();
        penalties.extend(cells.iter().zip(&*choices).map(|(cell, x)| {
            cell.penalty(&self.center, &prices)
                + reach * cell.stake * (x - self.point[cell.product])
        }));
        let (mut best, mut worst) = ((f64::NEG_INFINITY, 0), (f64::INFINITY, 0));
        for (at, (weight, atom)) in pool.iter().enumerate() {
            let score = atom.value - vector::dot(penalties, &atom.choice);
            best = if score > best.0 { (score, at) } else { best };
            worst = if score < worst.0 && *weight > 0.0 { (score, at) } else { worst };
        }
        if best.0 <= worst.0 {
            return 0.0;
        }
        let changes =
            pool[best.1].1.choice.iter().zip(&pool[worst.1].1.choice).map(|(to, from)| to - from);
        let mut curvature = 0.0;
        for (cell, change) in cells.iter().zip(changes.clone()) {
            curvature += cell.stake * change * change * (1.0 - share * cell.part);
            shift[cell.product] = change * cell.part;
        }
        let mut loads = vec![0.0; rows.len()];
        dual.entries.iter().for_each(|&(row, product, size)| loads[row] += size * shift[product]);
        curvature += share
            * loads.iter().zip(&dual.paces).map(|(load, pace)| load * load * pace).sum::<f64>();
        let moved = ((best.0 - worst.0) / (reach * curvature).max(1e-300)).min(pool[worst.1].0);
        for ((cell, x), change) in cells.iter().zip(choices).zip(changes) {
            *x += moved * change;
            self.point[cell.product] += moved * share * std::mem::take(&mut shift[cell.product]);
        }
        let apart = share * pool[worst.1].0 * (best.0 - worst.0);
        pool[best.1].0 += moved;
        pool[worst.1].0 -= moved;
        apart
    }
}
