//! Soft rules, level by level, and then the objective.

use super::links::Link;
use super::node::Node;
use super::problem::{Answer, Goal, Problem, Settings};
use super::search::{Budget, search};
use super::shop::Shop;
use super::task::{Best, Task};
use crate::base::error::Result;
use crate::base::watch::Watch;

/// Breaches that differ by less than this are equal.
const SAME_BREACH: f64 = 1e-9;
/// A problem with no more options gets a short search for its very best list, whatever the gap.
const SMALL: usize = 3000;
const WHOLE: Budget = Budget { branches: usize::MAX, reserve: 0.0, first: false };

/// What the hard rules and the levels so far allow.
#[derive(Clone)]
struct Terms {
    open: Vec<bool>,
    /// By level, whether its relations are kept.
    hardened: Vec<bool>,
    limits: Vec<Goal>,
}

impl Terms {
    fn hard(problem: &Problem) -> Self {
        let mut open = vec![true; problem.prices.len()];
        for relation in
            problem.relations.iter().filter(|x| x.level.is_none() && x.ends[0] == x.ends[1])
        {
            for option in problem.options(relation.ends[0]) {
                open[option] &=
                    relation.excess(problem.prices[option], problem.prices[option]) == 0.0;
            }
        }
        Self {
            open,
            hardened: Vec::new(),
            limits: totals(problem, None).map(Goal::plain).collect(),
        }
    }

    /// `None` if a variable has no option.
    fn task<'a>(&self, shop: &'a Shop, objective: &Goal, anchor: &[u32]) -> Option<Task<'a>> {
        let links = Link::all(shop.problem, &self.hardened);
        let mut root = Node::whole(shop, &links, anchor);
        let (objective, limits) = (objective.clone(), self.limits.clone());
        root.retain(|_, slot| self.open[slot]).then_some(Task {
            shop,
            links,
            objective,
            limits,
            root,
        })
    }

    /// With a level whose breach is no more than each variable's own options force on it.
    fn strict(&self, shop: &Shop, level: usize) -> Self {
        let (problem, mut terms) = (shop.problem, self.clone());
        let breaches = &shop.sums[problem.breach(level)];
        for options in (0..problem.variable_count()).map(|variable| problem.options(variable)) {
            let open = options.clone().filter(|&option| self.open[option]);
            let least = open.map(|option| breaches[option]).fold(f64::INFINITY, f64::min);
            options
                .for_each(|option| terms.open[option] &= breaches[option] <= least * (1.0 + 1e-12));
        }
        terms.hardened.push(true);
        terms.limits.extend(totals(problem, Some(level)).map(Goal::plain));
        terms
    }
}

fn totals(problem: &Problem, level: Option<usize>) -> impl Iterator<Item = Vec<f64>> {
    problem.totals.iter().filter(move |total| total.level == level).map(|total| total.form.clone())
}

/// The best list. It is `start` if none is better; `start` need not keep any rule.
pub fn solve(
    problem: &Problem,
    start: &[u32],
    settings: &Settings,
    watch: &Watch,
) -> Result<Answer> {
    let (shop, objective) = (Shop::new(problem)?, Goal::plain(problem.objective.clone()));
    let (mut terms, slack) = (Terms::hard(problem), settings.slack);
    // The best list under some terms, and the bound on those that it does not rule out.
    let run = |terms: &Terms, goal: &Goal, from: &[u32], mut best: Best, budget: Budget| {
        let Some(task) = terms.task(&shop, goal, from) else {
            return Ok((best, f64::NEG_INFINITY));
        };
        [start, from].iter().for_each(|list| best.offer_list(&task, list));
        search(&task, &mut best, budget, watch).map(|bound| (best, bound))
    };
    let loose = || Best::none(settings.gap, slack);
    let (mut list, mut doubt) = (start.to_vec(), None);
    if settings.any || problem.levels > 0 {
        let (best, bound) =
            run(&terms, &objective, start, loose(), Budget { first: true, ..WHOLE })?;
        match best.list {
            Some(found) if !settings.any => list = found,
            list => {
                return Ok(Answer {
                    list,
                    bound: f64::INFINITY,
                    proven: bound == f64::NEG_INFINITY,
                });
            }
        }
    }
    for level in 0..problem.levels {
        let reserve = watch.left().min(1e9) * (1.0 - 1.0 / (problem.levels - level + 1) as f64);
        let strict = terms.strict(&shop, level);
        let probe = Budget { branches: 200, reserve, first: true };
        if let Some(found) = run(&strict, &objective, &list, loose(), probe)?.0.list {
            (terms, list) = (strict, found);
            continue;
        }
        let mut base = vec![0.0; objective.base.len()];
        base[problem.measures.len() + problem.breach(level)] = -1.0;
        let goal = Goal { base, hinges: totals(problem, Some(level)).collect() };
        terms.hardened.push(false);
        let (least, bound) =
            run(&terms, &goal, &list, Best::none(0.0, SAME_BREACH), Budget { reserve, ..WHOLE })?;
        list = least.list.unwrap_or(list);
        terms.limits.push(goal.raised(SAME_BREACH - least.value));
        if bound > f64::NEG_INFINITY && doubt.is_none() {
            // A list with less breach here may break later levels more, so its bound is found now.
            let (best, bound) =
                run(&terms, &objective, &list, loose(), Budget { branches: 1, ..WHOLE })?;
            doubt = Some(bound.max(best.cutoff()));
        }
    }
    let (mut best, mut bound) = (Best::none(settings.gap.min(1e-10), slack), f64::INFINITY);
    if problem.prices.len() <= SMALL {
        let branches = 300_000 / (problem.prices.len() * shop.nests.len() + 300) + 1;
        (best, bound) = run(&terms, &objective, &list, best, Budget { branches, ..WHOLE })?;
    }
    if bound > f64::NEG_INFINITY {
        let (found, rest) =
            run(&terms, &objective, best.list.as_ref().unwrap_or(&list), loose(), WHOLE)?;
        (best, bound) = (found, bound.min(rest));
    }
    let proven = if best.list.is_some() { doubt.is_none() } else { bound == f64::NEG_INFINITY };
    let bound = bound.max(best.cutoff()).max(doubt.unwrap_or(f64::NEG_INFINITY));
    if let Some((list, task)) = best.list.as_mut().zip(terms.task(&shop, &objective, start)) {
        keep_unsold(&task, list, start, watch);
    }
    Ok(Answer { list: best.list, bound, proven })
}

/// Nobody buys some products at any price. They go back to `start` where that costs nothing.
fn keep_unsold(task: &Task, list: &mut [u32], start: &[u32], watch: &Watch) {
    for variable in (0..list.len()).filter(|&variable| task.shop.items[variable].is_empty()) {
        if list[variable] != start[variable] && !watch.should_stop() {
            let (before, mut best) =
                (task.objective.value(&task.quantities(list)), Best::none(0.0, 0.0));
            let own = std::mem::replace(&mut list[variable], start[variable]);
            best.offer_list(task, list);
            if best.value < before {
                list[variable] = own;
            }
        }
    }
}
