//! Push-up-then-push-down, as in Li (2016), section 2.9.2.

use super::leaves::{Leaves, Sum};
use super::market::{Market, Run};
use super::problem::Settings;
use crate::base::error::Result;
use crate::base::watch::{Report, Watch};
use crate::models::logit::ROOT;

/// Whether the problem is the one for which the method is proven to converge.
pub fn applies(market: &Market) -> bool {
    matches!(&market.demands[..], [only] if only.tree.is_standard())
        && market.problem.share_cost.is_none()
        && market.lower.iter().all(|&lower| lower <= 0.0)
        && market.upper.iter().all(|upper| upper.is_infinite())
}

pub fn iterate(market: &mut Market, settings: &Settings, watch: &Watch) -> Result<Run> {
    let mut margins = vec![0.0; market.lower.len()];
    if settings.max_iterations == 0 {
        return Ok(Run { point: market.point(margins)?, iterations: 0 });
    }
    let (demand, nodes) = (&market.demands[0], market.demands[0].tree.nodes());
    let mut leaves = Leaves::new(demand, &market.lower, &market.upper);
    // The first iteration finds all means zero, and so leaves every `t` at zero.
    let (mut pushed, mut iterations) = (vec![0.0; nodes.len()], 1);
    let (mut sums, mut means) = (vec![Sum::EMPTY; nodes.len()], vec![0.0; nodes.len()]);
    let mut moving = true;
    while moving && iterations < settings.max_iterations && !watch.should_stop() {
        sums.fill(Sum::EMPTY);
        sums[ROOT].add(Sum::outside(demand.outside[ROOT], pushed[ROOT]));
        leaves.weigh(0..pushed.len(), |at| pushed[at]);
        for (at, node) in nodes.iter().enumerate().rev() {
            let mut sum = sums[at];
            sum.add(leaves.sum(at, pushed[at]));
            means[at] = if sum.weight > 0.0 { pushed[at] + sum.surplus / sum.weight } else { 0.0 };
            if at != ROOT && sum.weight > 0.0 {
                let peak = node.dissimilarity * (sum.peak + sum.weight.ln());
                let surplus = means[at] - pushed[node.parent];
                sums[node.parent].add(Sum { peak, weight: 1.0, surplus, decay: 0.0 });
            }
        }
        moving = false;
        for (at, node) in nodes.iter().enumerate() {
            let above = if at == ROOT { means[ROOT] } else { pushed[node.parent] };
            let next = above.max(above + (1.0 - node.dissimilarity) * (means[at] - above));
            moving |= (next - pushed[at]).abs() > 0.5 * settings.reachable() * next;
            pushed[at] = next;
        }
        iterations += 1;
        watch.report(Report { value: Some(means[ROOT]), ..Report::default() });
    }
    let by_slot = leaves.margins(pushed.into_iter());
    demand.slots().for_each(|(slot, product)| margins[product] = by_slot[slot]);
    Ok(Run { point: market.point(margins)?, iterations })
}
