//! Branch and bound: the branch with the highest bound first, and from there straight down.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::cores::core;
use super::refine::refine;
use super::relaxation::Branch;
use super::task::{Best, Task};
use crate::base::error::{Error, Result};
use crate::base::watch::Watch;

/// Beyond this memory for waiting branches, the search goes depth first.
const MOST_BYTES: usize = 100 << 20;

struct Waiting(Branch);

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.bound.total_cmp(&other.0.bound)
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}

/// When to stop before the search is complete.
#[derive(Clone, Copy)]
pub struct Budget {
    pub branches: usize,
    /// The seconds of the time limit to leave for later work.
    pub reserve: f64,
    /// Whether the first list found ends it.
    pub first: bool,
}

#[derive(Default)]
struct Tree {
    heap: BinaryHeap<Waiting>,
    stack: Vec<Branch>,
    bytes: usize,
}

impl Tree {
    fn new(root: Branch) -> Self {
        Self { stack: vec![root], ..Self::default() }
    }

    fn bound(&self) -> f64 {
        let all = self.stack.iter().chain(self.heap.peek().map(|top| &top.0));
        all.map(|branch| branch.bound).fold(f64::NEG_INFINITY, f64::max)
    }

    fn grow(&mut self, task: &Task, best: &mut Best, budget: Budget, watch: &Watch) -> Result<()> {
        for _ in 0..budget.branches {
            if (budget.first && best.list.is_some()) || watch.left() < budget.reserve {
                break;
            }
            if self.stack.is_empty() {
                let Some(Waiting(branch)) = self.heap.pop() else { break };
                self.bytes -= branch.node.bytes();
                self.stack.push(branch);
            }
            // It stays in the tree while it is refined, so that its bound counts if time runs out.
            let branch = self.stack.last_mut().expect("a branch");
            let split = if branch.bound > best.cutoff() {
                refine(task, branch, best, watch)?
            } else {
                None
            };
            let branch = self.stack.pop().expect("a branch");
            let Some(split) = split else { continue };
            let mut children: Vec<_> = split.children(branch).collect();
            self.stack.extend(children.pop());
            for other in children {
                if self.bytes < MOST_BYTES && best.list.is_some() {
                    self.bytes += other.node.bytes();
                    self.heap.push(Waiting(other));
                } else {
                    self.stack.insert(self.stack.len() - 1, other);
                }
            }
        }
        Ok(())
    }
}

/// Improves `best`, and gives a bound on the lists above its cutoff: minus infinity if there is none.
///
/// Stretches of the full search alternate with short searches of ever larger cores.
pub fn search(task: &Task, best: &mut Best, budget: Budget, watch: &Watch) -> Result<f64> {
    let mut root = Branch::root(task);
    let mut tree = Tree::new(root.clone());
    let mut run = || {
        let (mut size, mut effort, mut spent) = (24, 30, 0);
        while spent < budget.branches && tree.bound() > best.cutoff() {
            if (budget.first && best.list.is_some()) || watch.left() < budget.reserve {
                break;
            }
            best.list.iter().for_each(|list| root.node.aim(list));
            if let Some(core) = core(task, &root, best, size, watch)? {
                if spent == 0 {
                    (root.multipliers, root.mix) = (core.multipliers.clone(), core.mix.clone());
                    root.node.aim(&core.node.list(&core.node.anchor));
                }
                Tree::new(core).grow(task, best, Budget { branches: effort, ..budget }, watch)?;
            }
            if spent == 0 {
                tree = Tree::new(root.clone());
                tree.grow(task, best, Budget { branches: 1, ..budget }, watch)?;
            }
            let branches = (4 * effort).min(budget.branches - spent - 1);
            tree.grow(task, best, Budget { branches, ..budget }, watch)?;
            watch.report_search(best.value, tree.bound().max(best.cutoff()));
            (size, effort, spent) =
                (size + size / 2, (2 * effort).min(20_000), spent + branches + 1);
            size = size.min(root.node.options.len());
        }
        Ok(())
    };
    match run() {
        Ok(()) | Err(Error::TimeLimit) => Ok(Some(tree.bound())
            .filter(|&bound| bound > best.cutoff())
            .unwrap_or(f64::NEG_INFINITY)),
        Err(error) => Err(error),
    }
}
