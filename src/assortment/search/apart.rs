//! Several searches that share one time limit.

use crate::assortment::answer::Assortment;
use crate::assortment::effort::Effort;
use crate::base::error::Result;
use crate::base::parallel;
use crate::base::watch::Watch;

/// Solves independent problems with growing effort, so that a hard one cannot starve the others.
pub fn apart(
    parts: usize,
    solve: impl Fn(usize, Effort) -> Result<Assortment> + Sync,
    effort: Effort,
    watch: &Watch,
) -> Result<Vec<Assortment>> {
    if parts == 1 {
        return Ok(vec![solve(0, effort)?]);
    }
    let effort = Effort { slack: effort.slack / parts.max(1) as f64, ..effort };
    let mut found: Vec<Option<Assortment>> = vec![None; parts];
    for round in effort.rounds() {
        let open =
            |part: &usize| found[*part].as_ref().is_none_or(|found| !effort.is_content(found));
        let open: Vec<_> = (0..parts).filter(open).collect();
        for (&part, better) in open.iter().zip(parallel::map(&open, |&part| solve(part, round))) {
            found[part] = Some(found[part].take().into_iter().fold(better?, Assortment::merged));
        }
        if open.is_empty() || watch.should_stop() {
            break;
        }
    }
    Ok(found.into_iter().flatten().collect())
}
