//! The most valuable set of vertices, where leaving an arc's head out of it has a price.

use crate::base::watch::Watch;

/// A minimum cut (Picard, 1976), by Dinic's method.
pub struct Closure {
    /// What each vertex has to send, or if negative, to take in.
    pub gains: Vec<f64>,
    /// The head and the room left of each arc. Its reverse is its neighbour.
    arcs: Vec<(usize, f64)>,
    leaving: Vec<Vec<usize>>,
}

impl Closure {
    pub fn new(vertices: usize) -> Self {
        Self { gains: vec![0.0; vertices], arcs: Vec::new(), leaving: vec![Vec::new(); vertices] }
    }

    /// Taking `tail` without `head` costs `price`.
    pub fn imply(&mut self, tail: usize, head: usize, price: f64) {
        self.leaving[tail].push(self.arcs.len());
        self.leaving[head].push(self.arcs.len() + 1);
        self.arcs.extend([(head, price), (tail, 0.0)]);
    }

    /// Which vertices to take; `None` if time ran out.
    pub fn solve(mut self, watch: &Watch) -> Option<Vec<bool>> {
        let vertices = 0..self.gains.len();
        while !watch.should_stop() {
            let mut queue: Vec<_> = vertices.clone().filter(|&x| self.gains[x] > 0.0).collect();
            let (mut depth, sources) = (vec![usize::MAX; vertices.len()], queue.len());
            queue.iter().for_each(|&source| depth[source] = 0);
            let mut next = 0;
            while let Some(&vertex) = queue.get(next) {
                for &(head, room) in self.leaving[vertex].iter().map(|&arc| &self.arcs[arc]) {
                    if room > 0.0 && depth[head] == usize::MAX {
                        depth[head] = depth[vertex] + 1;
                        queue.push(head);
                    }
                }
                next += 1;
            }
            if queue.iter().all(|&vertex| self.gains[vertex] >= 0.0) {
                return Some(depth.iter().map(|&depth| depth != usize::MAX).collect());
            }
            let mut tried = vec![0; vertices.len()];
            queue[..sources].iter().for_each(|&source| self.drain(source, &depth, &mut tried));
        }
        None
    }

    /// Sends what it can from `source` along arcs that lead one step deeper.
    fn drain(&mut self, source: usize, depth: &[usize], tried: &mut [usize]) {
        let mut path: Vec<usize> = Vec::new();
        while self.gains[source] > 0.0 {
            let vertex = path.last().map_or(source, |&arc| self.arcs[arc].0);
            if self.gains[vertex] < 0.0 {
                let most = self.gains[source].min(-self.gains[vertex]);
                let flow = path.iter().fold(most, |flow, &arc| flow.min(self.arcs[arc].1));
                self.gains[source] -= flow;
                self.gains[vertex] += flow;
                for &arc in &path {
                    self.arcs[arc].1 -= flow;
                    self.arcs[arc ^ 1].1 += flow;
                }
                path.truncate(path.iter().take_while(|&&arc| self.arcs[arc].1 > 0.0).count());
            } else if let Some(&arc) = self.leaving[vertex].get(tried[vertex]) {
                let (head, room) = self.arcs[arc];
                if room > 0.0 && depth[head] == depth[vertex] + 1 && tried[head] != usize::MAX {
                    path.push(arc);
                } else {
                    tried[vertex] += 1;
                }
            } else {
                tried[vertex] = usize::MAX;
                if path.pop().is_none() {
                    return;
                }
            }
        }
    }
}
