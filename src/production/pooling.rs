//! One product, by bisection on the shadow price of stock.
//!
//! Each unit of capacity or opening stock is either sold or left idle, which saves its cost. Net of
//! accumulated holding cost, the shadow price of a unit never rises over time. So at a trial price,
//! the periods up to the largest cumulative shortage have a higher price and the others a lower
//! one, and no stock passes between the two pools. Halving the range of doubles takes at most 64
//! passes over the periods, whatever the volume.

use super::chain::{self, accumulated_holding};
use super::curve::Curve;
use super::problem::{Plan, Problem, Valued};
use crate::base::error::Result;
use crate::base::watch::Watch;

enum Kind<'a> {
    /// Sales, and the holding cost accumulated by their period.
    Sale(&'a Curve, f64),
    /// Supply left unused, and the net cost that each unit saves.
    Idle(f64),
}

/// One use of units. The optimum takes from `least` to `most` of them.
struct Use<'a> {
    kind: Kind<'a>,
    /// The units that this entry brings: none for a sale.
    supply: i64,
    /// The position of the amount among production, then opening stock, then sales.
    slot: usize,
    least: i64,
    most: i64,
    trial: i64,
}

/// Maps doubles to integers in the same order, and back.
fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// Narrows the uses of a pool, which starts and ends without stock, to their optimal amounts.
fn settle(pool: &mut [Use], low: i64, high: i64, watch: &Watch) -> Result<()> {
    if pool.len() > 4096 {
        watch.check_interrupt()?;
    }
    let middle = low.midpoint(high);
    if middle == low || middle == high || pool.iter().all(|entry| entry.least == entry.most) {
        share_ties(pool);
        return Ok(());
    }
    let price = f64::from_bits(flip(middle) as u64);
    let (mut shortage, mut largest, mut cut) = (0, 0, 0);
    for (at, entry) in pool.iter_mut().enumerate() {
        entry.trial = match entry.kind {
            _ if entry.least == entry.most => entry.least,
            Kind::Sale(curve, held) => curve.best_sales(price + held, entry.least, entry.most),
            Kind::Idle(saving) if saving > price => entry.most,
            Kind::Idle(_) => entry.least,
        };
        shortage += entry.trial - entry.supply;
        if shortage > largest {
            (largest, cut) = (shortage, at + 1);
        }
    }
    let (dear, cheap) = pool.split_at_mut(cut);
    dear.iter_mut().for_each(|entry| entry.most = entry.trial);
    cheap.iter_mut().for_each(|entry| entry.least = entry.trial);
    settle(dear, middle, high, watch)?;
    settle(cheap, low, middle, watch)
}

/// Hands out what is left among uses of equal worth: idleness first, and early before late.
fn share_ties(pool: &mut [Use]) {
    for idle in [true, false] {
        let mut stock: i64 = pool.iter().map(|entry| entry.supply - entry.least).sum();
        let mut room = stock;
        for entry in pool.iter_mut().rev() {
            room = room.min(stock);
            entry.trial = room;
            stock -= entry.supply - entry.least;
        }
        let mut taken = 0;
        for entry in pool.iter_mut().filter(|entry| matches!(entry.kind, Kind::Idle(_)) == idle) {
            let more = (entry.most - entry.least).min(entry.trial - taken);
            entry.least += more;
            taken += more;
        }
    }
}

/// The best plan of a chain with concave revenues.
pub fn solve(problem: &Problem, watch: &Watch) -> Result<Valued> {
    let (periods, held) = (problem.periods(), accumulated_holding(problem));
    let entry = |kind, supply, slot, least, most| Use { kind, supply, slot, least, most, trial: 0 };
    let opening = problem.opening_stock[0];
    let mut uses = vec![entry(Kind::Idle(-held[periods]), opening, periods, 0, opening)];
    for (period, orders) in chain::orders_by_period(problem).into_iter().enumerate() {
        let (capacity, saving) =
            (problem.capacity[period], problem.unit_cost[period] - held[period]);
        uses.push(entry(Kind::Idle(saving), capacity, period, 0, capacity));
        uses.extend(orders.into_iter().map(|at| {
            let curve = &problem.orders[at].curve;
            entry(Kind::Sale(curve, held[period]), 0, periods + 1 + at, curve.low, curve.high)
        }));
    }
    let rank = |price: f64| flip(price.to_bits() as i64);
    settle(&mut uses, rank(f64::MIN), rank(f64::MAX), watch)?;
    let mut amounts = vec![0; uses.len()];
    for entry in &uses {
        amounts[entry.slot] = (entry.supply - entry.least).abs();
    }
    let plan = chain::plan(problem, amounts[periods + 1..].to_vec(), amounts[..periods].to_vec());
    let values = capacity_values(problem, &plan, &held);
    Ok((plan, values))
}

/// One more unit can be sold, or can replace a dearer one, in any later period and in earlier
/// ones from which stock is carried.
fn capacity_values(problem: &Problem, plan: &Plan, held: &[f64]) -> Vec<f64> {
    let periods = problem.periods();
    let net_cost = |period: usize| problem.unit_cost[period] - held[period];
    let mut worth = vec![-held[periods]; periods];
    for (order, &sold) in problem.orders.iter().zip(&plan.sales) {
        if sold < order.curve.high {
            let sale = order.curve.next_unit(sold) - held[order.period];
            worth[order.period] = worth[order.period].max(sale);
        }
    }
    let mut later = f64::MIN;
    for period in (0..periods).rev() {
        if plan.production[period] > 0 {
            later = later.max(net_cost(period));
        }
        later = later.max(worth[period]);
        worth[period] = later;
    }
    for period in (1..periods).filter(|period| plan.inventory[period - 1] > 0) {
        worth[period] = worth[period - 1];
    }
    (0..periods).map(|period| (worth[period] - net_cost(period)).max(0.0)).collect()
}
