//! The frontier of any model, from its best sets: solve wherever two known lines cross.

use super::effort::Effort;
use super::frontier::{Descent, Frontier};
use super::rules::Rules;
use super::solvable::Solvable;
use crate::base::error::Result;
use crate::base::hull::{self, Piece, Point};
use crate::base::watch::Watch;
use crate::base::{parallel, vector};

/// A charge at which the best set was sought.
#[derive(Clone, Copy)]
struct Probe {
    charge: f64,
    /// A limit on the best value there.
    bound: f64,
    /// The round of effort that found it.
    round: usize,
}

/// A set's purchase chance and revenue, and where the set itself is kept.
type Known = (Point, usize);

/// A quick pass finds all lines first, so that a time limit leaves no range of charges unserved.
pub fn frontier(model: &dyn Solvable, revenues: &[f64], watch: &Watch) -> Result<Frontier> {
    let mut sets = vec![vec![false; revenues.len()]];
    let mut pieces: Vec<Piece<Known>> = hull::envelope([(Point::default(), 0)], 0.0);
    let mut probes = vec![Probe { charge: vector::peak(revenues), bound: 0.0, round: usize::MAX }];
    let mut tolerance = 0.0;
    'rounds: for (round, effort) in Effort::FULL.rounds().enumerate() {
        loop {
            let open: Vec<_> = corners(&pieces)
                .filter(|&(at, value)| ceiling(&probes, at) - value > tolerance)
                .collect();
            let tried =
                |at: f64| probes.iter().any(|probe| probe.charge == at && probe.round >= round);
            let charges: Vec<_> =
                open.iter().map(|corner| corner.0).filter(|&at| !tried(at)).collect();
            if open.is_empty() || (probes.len() > 1 && watch.should_stop()) {
                break 'rounds;
            } else if charges.is_empty() {
                break;
            }
            let effort = Effort { slack: 0.5 * tolerance, ..effort };
            let solve = |&charge: &f64| {
                // Among subnormal numbers, rounding can make a search go round for ever.
                let flushed = |net: f64| if net.abs() < f64::MIN_POSITIVE { 0.0 } else { net };
                let net: Vec<_> = revenues.iter().map(|x| flushed(x - charge)).collect();
                let skip = charge > 0.0 && watch.should_stop();
                (!skip).then(|| model.best_set(&net, &Rules::default(), effort, watch))
            };
            let mut lines: Vec<_> = pieces.iter().map(|piece| piece.line).collect();
            for (&charge, found) in charges.iter().zip(parallel::map(&charges, solve)) {
                let Some(found) = found.transpose()? else { continue };
                probes.push(Probe { charge, bound: found.upper_bound, round });
                let chances = model.probabilities(&found.offered, watch)?;
                let sales =
                    Point { weight: chances.iter().sum(), moment: vector::dot(&chances, revenues) };
                if found.revenue > value(&pieces, charge) + 1e-3 * tolerance {
                    lines.push((sales, sets.len()));
                    sets.push(found.offered);
                }
            }
            lines.sort_by(|a, b| a.0.weight.total_cmp(&b.0.weight));
            pieces = hull::envelope(lines, 0.0);
            probes.sort_by(|a, b| a.charge.total_cmp(&b.charge).then(b.bound.total_cmp(&a.bound)));
            tolerance = Effort::tolerance(revenues.len()) * value(&pieces, 0.0);
            let best = value(&pieces, 0.0);
            watch.report_search(best, ceiling(&probes, 0.0).max(best));
        }
    }
    watch.check_interrupt()?;

    let mut descent = Descent::new(revenues.len());
    for &Piece { below, line: (sales, set) } in &pieces[1..] {
        descent.step(below, sales.moment, sales.weight);
        sets[set].iter().enumerate().for_each(|(product, &on)| descent.set(product, on));
    }
    // The true value is convex, so its lead over any one line is greatest at that line's ends.
    let slack =
        corners(&pieces).map(|(at, value)| ceiling(&probes, at) - value).fold(0.0, f64::max);
    Ok(Frontier { slack, ..descent.finish() })
}

/// The charges at which the known lines cross, and zero, each with the value there.
fn corners(pieces: &[Piece<Known>]) -> impl Iterator<Item = (f64, f64)> {
    let charges = pieces[1..].iter().map(|piece| piece.below).chain([0.0]);
    charges.map(|charge| (charge, value(pieces, charge)))
}

fn value(pieces: &[Piece<Known>], charge: f64) -> f64 {
    let (sales, _) = pieces[pieces.partition_point(|piece| piece.below > charge) - 1].line;
    sales.moment - charge * sales.weight
}

/// A limit on the best value at `charge`: the chord between the probes on either side.
fn ceiling(probes: &[Probe], charge: f64) -> f64 {
    let after = probes.partition_point(|probe| probe.charge <= charge);
    match (probes[..after].last(), probes.get(after)) {
        (None, _) => f64::INFINITY,
        (Some(_), None) => 0.0,
        (Some(low), Some(high)) => {
            let part = (charge - low.charge) / (high.charge - low.charge);
            low.bound + part * (high.bound - low.bound).min(0.0)
        }
    }
}
