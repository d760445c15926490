//! The position of the least of many keys that keep changing.

/// A tournament over the positions `0..n`. An infinite key takes a position out of the running.
pub struct Least {
    /// Winners of the inner matches, then the leaves.
    entries: Vec<(f64, u32)>,
}

impl Least {
    pub fn new(keys: impl Iterator<Item = f64>) -> Self {
        let mut entries: Vec<_> = keys.zip(0..).collect();
        entries.extend_from_within(..);
        let mut least = Self { entries };
        (1..least.entries.len() / 2).rev().for_each(|at| _ = least.replay(at));
        least
    }

    /// The position with the least key, and that key, unless all keys are `+∞`.
    pub fn first(&self) -> Option<(usize, f64)> {
        let &(key, position) = self.entries.get(1)?;
        (key < f64::INFINITY).then_some((position as usize, key))
    }

    #[inline]
    pub fn set(&mut self, position: usize, key: f64) {
        let mut at = self.entries.len() / 2 + position;
        self.entries[at].0 = key;
        while at > 1 && self.replay(at / 2) {
            at /= 2;
        }
    }

    /// Returns whether the match's winner changed.
    #[inline]
    fn replay(&mut self, at: usize) -> bool {
        let (left, right) = (self.entries[2 * at], self.entries[2 * at + 1]);
        let winner = if right.0 < left.0 { right } else { left };
        std::mem::replace(&mut self.entries[at], winner) != winner
    }
}
