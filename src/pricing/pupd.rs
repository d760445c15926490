//! Push-up-then-push-down, as in Li (2016), section 2.9.2.

use super::market::Market;
use super::{Run, Settings};
use crate::error::Result;
use crate::models::logit::ROOT;
use crate::watch::{Report, Watch};

/// Whether the problem is the one for which the method is proven to converge.
pub fn applies(market: &Market) -> bool {
    matches!(&market.demands[..], [only] if only.tree.is_standard())
        && market.problem.share_cost.is_none()
        && market.lower.iter().all(|&lower| lower <= 0.0)
        && market.upper.iter().all(|upper| upper.is_infinite())
}

pub fn iterate(market: &mut Market, settings: &Settings, watch: &Watch) -> Result<Run> {
    let mut point = market.point(vec![0.0; market.lower.len()])?;
    let nodes = market.demands[0].tree.nodes();
    let mut pushed = vec![0.0; nodes.len()];
    let mut iterations = 0;
    while point.residual > settings.reachable()
        && iterations < settings.max_iterations
        && !watch.should_stop()
    {
        let (demand, branches) = (&market.demands[0], &market.choices[0].branches);
        pushed[ROOT] = branches[ROOT].mean;
        for (at, node) in nodes.iter().enumerate() {
            let above = pushed[node.parent];
            pushed[at] = above.max(branches[at].blend(above, node.dissimilarity));
            for slot in node.slots.clone().filter(|&slot| demand.slopes[slot] > 0.0) {
                point.margins[demand.products[slot] as usize] =
                    demand.slopes[slot].recip() + pushed[at];
            }
        }
        market.evaluate(&mut point)?;
        iterations += 1;
        watch.report(Report { value: Some(point.profit), ..Report::default() });
    }
    Ok(Run { point, iterations })
}
