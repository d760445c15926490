//! What one search is asked, and the best list that it has seen.

use super::links::Link;
use super::node::Node;
use super::problem::Goal;
use super::shop::Shop;

/// The most of `objective` among the lists of `root` at which no limit is negative.
pub struct Task<'a> {
    pub shop: &'a Shop<'a>,
    pub links: Vec<Link>,
    pub objective: Goal,
    pub limits: Vec<Goal>,
    pub root: Node,
}

impl Task<'_> {
    /// The quantities of a whole list.
    pub fn quantities(&self, list: &[u32]) -> Vec<f64> {
        self.whole(list).evaluate(self.shop, &self.links, list).1
    }

    pub fn whole(&self, list: &[u32]) -> Node {
        Node::whole(self.shop, &self.links, list)
    }

    pub fn keeps(&self, quantities: &[f64]) -> bool {
        self.limits.iter().all(|limit| limit.value(quantities) >= 0.0)
    }
}

/// The best list so far, and by how much another must beat it to be worth looking for.
pub struct Best {
    pub list: Option<Vec<u32>>,
    pub value: f64,
    pub gap: f64,
    pub slack: f64,
}

impl Best {
    pub fn none(gap: f64, slack: f64) -> Self {
        Self { list: None, value: f64::NEG_INFINITY, gap, slack }
    }

    pub fn cutoff(&self) -> f64 {
        match self.list {
            Some(_) => self.value + (self.gap * self.value.abs()).max(self.slack),
            None => f64::NEG_INFINITY,
        }
    }

    /// Takes a node's list if it is better and keeps every rule. Gives its quantities.
    pub fn offer(&mut self, task: &Task, node: &Node, choice: &[u32]) -> Vec<f64> {
        let quantities = node.evaluate(task.shop, &task.links, choice).1;
        let value = task.objective.value(&quantities);
        if value - 1e-14 * value.abs() > self.value
            && task.keeps(&quantities)
            && node.broken(&task.links, choice).is_none()
        {
            (self.list, self.value) = (Some(node.list(choice)), value);
        }
        quantities
    }

    /// Offers a whole list, if the task's root has its options.
    pub fn offer_list(&mut self, task: &Task, list: &[u32]) {
        let mut root = task.root.clone();
        root.aim(list);
        if root.list(&root.anchor) == list {
            self.offer(task, &root, &root.anchor);
        }
    }
}
