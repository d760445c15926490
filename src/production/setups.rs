//! One product with set-up costs, by a dynamic program over stock levels.
//!
//! A period has two steps, production and sales. Each is a (max, +) convolution with a concave
//! sequence, so its best choice moves monotonically with the stock.

use super::chain::{self, accumulated_holding};
use super::problem::{Problem, Valued};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// The program is declined above this many stock levels over all periods, or in any one.
const MOST_STATES: i64 = 12_000_000;
const MOST_LEVELS: i64 = 1_000_000;
const MOST_PERIODS: usize = 4000;
const NEVER: f64 = f64::NEG_INFINITY;

/// Raises `out[i]` to the largest `values[j] + gain(i + shift - j)` with that argument in
/// `0..count`. `gain` is concave, and the finite values are consecutive.
fn convolve(values: &[f64], shift: i64, count: i64, gain: impl Fn(usize) -> f64, out: &mut [f64]) {
    let finite = |value: &f64| *value > NEVER;
    let (Some(first), Some(last)) =
        (values.iter().position(finite), values.iter().rposition(finite))
    else {
        return;
    };
    let (first, last) = (first as i64, last as i64);
    let rows = ((first - shift).max(0), (last + count - 1 - shift).min(out.len() as i64 - 1));
    let mut pending = vec![(rows, (first, last))];
    while let Some(((top, bottom), (left, right))) = pending.pop() {
        if top > bottom || count == 0 {
            continue;
        }
        let row = top.midpoint(bottom);
        let (mut most, mut best) = (NEVER, left);
        for at in left.max(row + shift - count + 1)..=right.min(row + shift) {
            let value = values[at as usize] + gain((row + shift - at) as usize);
            if value > most {
                (most, best) = (value, at);
            }
        }
        out[row as usize] = out[row as usize].max(most);
        pending.extend([((top, row - 1), (left, best)), ((row + 1, bottom), (best, right))]);
    }
}

/// One period, with its orders merged into one concave revenue.
struct Period {
    /// The stock after production is below this.
    levels: usize,
    least_sales: i64,
    /// The revenue of `least_sales + i` units, and the order that takes each further unit.
    revenue: Vec<f64>,
    takers: Vec<u32>,
    capacity: i64,
    unit_cost: f64,
    holding_cost: f64,
    setup_cost: f64,
}

impl Period {
    fn making(&self, units: i64) -> f64 {
        if units == 0 { 0.0 } else { self.setup_cost + self.unit_cost * units as f64 }
    }

    /// Extends values across production: `forward` in time, or back from the stock after it.
    fn produce(&self, values: &[f64], forward: bool) -> Vec<f64> {
        let mut out = values.to_vec();
        out.resize(self.levels, NEVER);
        let most = self.capacity.min(self.levels as i64);
        if forward {
            convolve(values, -1, most, |at| -self.making(at as i64 + 1), &mut out);
        } else {
            convolve(values, most, most, |at| -self.making(most - at as i64), &mut out);
        }
        out
    }

    fn hold(&self, values: &mut [f64]) {
        for (stock, value) in values.iter_mut().enumerate() {
            *value -= self.holding_cost * stock as f64;
        }
    }
}

/// Bounds the sales and stock of some optimal plan, with or without one more unit of capacity: a
/// unit is sold only for more than the least that it can cost. `None` if there are too many levels.
fn periods(problem: &Problem, setup_cost: &[f64], watch: &Watch) -> Result<Option<Vec<Period>>> {
    let (held, lists) = (accumulated_holding(problem), chain::orders_by_period(problem));
    let opening = problem.opening_stock[0];
    let wanted = |at: usize, net_cost: f64| {
        let order = &problem.orders[at];
        order.curve.best_sales(net_cost + held[order.period], order.curve.low, order.curve.high)
    };
    let (mut periods, mut cheapest, mut supply, mut states) =
        (Vec::new(), f64::MAX, opening + 1, 0);
    for (period, list) in lists.iter().enumerate() {
        watch.check()?;
        cheapest = cheapest.min(problem.unit_cost[period] - held[period]);
        supply += problem.capacity[period];
        let ahead: i64 = lists[period..].iter().flatten().map(|&at| wanted(at, cheapest)).sum();
        let levels = supply.min(opening + ahead) + 1;
        let lowest = if opening > 0 { -held[lists.len()] } else { cheapest };
        let range = |at: usize| {
            let low = problem.orders[at].curve.low;
            low..wanted(at, lowest).min(low + levels)
        };
        states += levels + list.iter().map(|&at| range(at).end - range(at).start).sum::<i64>();
        if states > MOST_STATES || levels > MOST_LEVELS {
            return Ok(None);
        }
        let curve = |at: usize| &problem.orders[at].curve;
        let mut units: Vec<_> = (list.iter())
            .flat_map(|&at| range(at).map(move |sold| (curve(at).next_unit(sold), at as u32)))
            .collect();
        units.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut revenue =
            vec![list.iter().map(|&at| curve(at).revenue(curve(at).low)).sum::<f64>()];
        for (at, unit) in units.iter().enumerate() {
            revenue.push(revenue[at] + unit.0);
        }
        periods.push(Period {
            levels: levels as usize,
            least_sales: list.iter().map(|&at| curve(at).low).sum(),
            revenue,
            takers: units.iter().map(|unit| unit.1).collect(),
            capacity: problem.capacity[period],
            unit_cost: problem.unit_cost[period],
            holding_cost: problem.holding_cost[period],
            setup_cost: setup_cost[period],
        });
    }
    Ok(Some(periods))
}

/// The first choice from 0 to `most` with the largest value.
fn best_choice(most: i64, value: impl Fn(i64) -> f64) -> i64 {
    let values = (0..=most).map(|choice| (value(choice), choice));
    values.fold((NEVER, 0), |best, next| if next.0 > best.0 { next } else { best }).1
}

/// The best plan of a chain with concave revenues, or `None` if the program would be too large.
pub fn solve(problem: &Problem, setup_cost: &[f64], watch: &Watch) -> Result<Option<Valued>> {
    if problem.periods() > MOST_PERIODS {
        return Ok(None);
    }
    let Some(periods) = periods(problem, setup_cost, watch)? else { return Ok(None) };
    let count = periods.len();
    // The profit still to come, by the stock after production and by the closing stock.
    let (mut stocked, mut closing) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let mut ahead = vec![0.0; periods[count - 1].levels];
    for (at, period) in periods.iter().enumerate().rev() {
        watch.report_fraction(count - 1 - at, 2 * count);
        watch.check()?;
        period.hold(&mut ahead);
        stocked[at] = vec![NEVER; period.levels];
        let choices = period.revenue.len() as i64;
        convolve(&ahead, -period.least_sales, choices, |at| period.revenue[at], &mut stocked[at]);
        closing[at] = std::mem::replace(&mut ahead, period.produce(&stocked[at], false));
    }
    let mut stock = problem.opening_stock[0];
    let profit = ahead[stock as usize];
    let value = |table: &[f64], level: i64| table.get(level as usize).copied().unwrap_or(NEVER);
    let mut sales: Vec<_> = problem.orders.iter().map(|order| order.curve.low).collect();
    let (mut production, mut capacity_values) = (Vec::new(), Vec::new());
    // The most profit so far, by the opening stock.
    let mut behind = vec![NEVER; stock as usize];
    behind.push(0.0);
    for (at, period) in periods.iter().enumerate() {
        watch.report_fraction(count + at, 2 * count);
        watch.check()?;
        let made = best_choice(period.capacity.min(period.levels as i64), |made| {
            value(&stocked[at], stock + made) - period.making(made)
        });
        stock += made - period.least_sales;
        let sold = best_choice(stock.min(period.takers.len() as i64), |sold| {
            value(&closing[at], stock - sold) + period.revenue[sold as usize]
        });
        stock -= sold;
        production.push(made);
        period.takers[..sold as usize].iter().for_each(|&order| sales[order as usize] += 1);

        // A plan that gains from one more unit of capacity uses all of it.
        let full = period.capacity + 1;
        let through =
            (0..).zip(&behind).map(|(level, past)| past + value(&stocked[at], level + full));
        capacity_values
            .push((through.fold(NEVER, f64::max) - period.making(full) - profit).max(0.0));

        let (supplied, last) = (period.produce(&behind, true), period.revenue.len() - 1);
        behind = vec![NEVER; closing[at].len()];
        let shift = period.least_sales + last as i64;
        convolve(&supplied, shift, last as i64 + 1, |at| period.revenue[last - at], &mut behind);
        period.hold(&mut behind);
    }
    Ok(Some((chain::plan(problem, sales, production), capacity_values)))
}
