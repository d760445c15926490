//! Products that customers cannot tell apart. Of two such that take the same room, the dearer can
//! always stand in for the other, so a search need only decide how many of a family to offer.

use std::collections::HashMap;

use super::rules::Rules;
use super::solvable::{Mixture, Solvable};
use crate::models::logit::LogitTree;

/// Each family of two or more free products, dearest first. Only logits have any.
pub fn families(model: &dyn Solvable, revenues: &[f64], rules: &Rules) -> Vec<Vec<usize>> {
    let everything: Vec<_> = (0..revenues.len() as u32).collect();
    let segments = match model.downcast::<Mixture>() {
        Some(mixture) => mixture.segments.iter().map(|x| (&*x.model, &x.columns[..])).collect(),
        None => vec![(model, &everything[..])],
    };
    let mut classes = Classes { of: vec![0; revenues.len()], count: 1 };
    for limit in &rules.limits {
        classes.split(
            (0..revenues.len()).map(|j| (j, [limit.row(j) as u64, limit.size(j).to_bits(), 0])),
        );
    }
    for (model, columns) in segments {
        let Some(tree) = model.downcast::<LogitTree>() else { return Vec::new() };
        let marks = tree.nodes().iter().zip(0..).flat_map(|(node, at)| {
            node.slots.clone().map(move |slot| {
                let weight = tree.weight(node, slot);
                (
                    columns[tree.product(slot)] as usize,
                    [at, weight.value.to_bits(), weight.scale.to_bits()],
                )
            })
        });
        if classes.split(marks) == revenues.len() {
            return Vec::new();
        }
    }
    let mut free: Vec<_> = rules.fixed().free(revenues.len()).collect();
    free.sort_by(|&a, &b| {
        classes.of[a].cmp(&classes.of[b]).then(revenues[b].total_cmp(&revenues[a]))
    });
    let families = free.chunk_by(|&a, &b| classes.of[a] == classes.of[b]);
    families.filter(|family| family.len() > 1).map(<[usize]>::to_vec).collect()
}

struct Classes {
    of: Vec<usize>,
    /// Above every number in use.
    count: usize,
}

impl Classes {
    /// Parts the products that have a mark by it, and from the others. Returns their classes.
    fn split(&mut self, marks: impl Iterator<Item = (usize, [u64; 3])>) -> usize {
        let mut known = HashMap::new();
        for (product, mark) in marks {
            let next = self.count + known.len();
            self.of[product] = *known.entry((self.of[product], mark)).or_insert(next);
        }
        self.count += known.len();
        known.len()
    }
}
