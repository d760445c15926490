//! The rows of a chain under elimination, stored sparsely.

use super::dense::Dense;
use super::transitions::{Entries, Transitions};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Kept,
    Live,
    Gone,
}

pub struct Sparse {
    /// By rising target. Only live states have entries.
    rows: Vec<Entries>,
    /// The states whose rows have, or had before they went, an entry for each state.
    sources: Vec<Vec<u32>>,
    roles: Vec<Role>,
    pub live: usize,
    kept: usize,
    pub stored: usize,
}

impl Sparse {
    pub fn new(transitions: &Transitions, kept: impl Fn(usize) -> bool) -> Self {
        let states = transitions.states();
        let roles: Vec<_> =
            (0..states).map(|s| if kept(s) { Role::Kept } else { Role::Live }).collect();
        let (mut rows, mut sources) = (vec![Vec::new(); states], vec![Vec::new(); states]);
        let mut live = 0;
        for state in (0..states).filter(|&state| roles[state] == Role::Live) {
            rows[state].extend(transitions.entries(state).filter(|&(_, chance)| chance > 0.0));
            rows[state].iter().for_each(|&(to, _)| sources[to as usize].push(state as u32));
            live += 1;
        }
        let stored = rows.iter().map(Vec::len).sum();
        Self { rows, sources, roles, live, kept: states - live, stored }
    }

    pub fn read_row(&self, state: usize, row: &mut Entries) {
        row.clone_from(&self.rows[state]);
    }

    /// About how many entries the elimination of `state` writes.
    pub fn cost(&self, state: usize) -> usize {
        self.rows[state].len() * self.sources[state].len()
    }

    /// Removes `state`, whose scaled row is `row`, and lists the chances of moving to it.
    pub fn eliminate(&mut self, state: usize, row: &Entries, column: &mut Entries) {
        self.roles[state] = Role::Gone;
        self.live -= 1;
        self.stored -= std::mem::take(&mut self.rows[state]).len();
        column.clear();
        for source in std::mem::take(&mut self.sources[state]) {
            let old = &self.rows[source as usize];
            let Ok(at) = old.binary_search_by_key(&(state as u32), |entry| entry.0) else {
                continue;
            };
            let chance = old[at].1;
            column.push((source, chance));
            let mut merged = Vec::with_capacity(old.len() + row.len());
            let mut rest = old[..at].iter().chain(&old[at + 1..]).copied().peekable();
            for &(target, onward) in row.iter().filter(|entry| entry.0 != source) {
                merged.extend(std::iter::from_fn(|| rest.next_if(|entry| entry.0 < target)));
                let before = rest.next_if(|entry| entry.0 == target);
                if before.is_none() {
                    self.sources[target as usize].push(source);
                }
                merged.push((target, before.map_or(0.0, |entry| entry.1) + chance * onward));
            }
            merged.extend(rest);
            self.stored = self.stored + merged.len() - old.len();
            self.rows[source as usize] = merged;
        }
    }

    /// The entries that dense rows would take.
    pub fn area(&self) -> usize {
        self.live * (self.live + self.kept)
    }

    pub fn to_dense(&self) -> Dense {
        let with =
            |role| (0..self.roles.len() as u32).filter(move |&s| self.roles[s as usize] == role);
        let states = with(Role::Kept).chain(with(Role::Live)).collect();
        Dense::new(self.roles.len(), states, self.kept, |state| self.rows[state].iter().copied())
    }
}
