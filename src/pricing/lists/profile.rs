//! A bound on one nest's term `A(V) W + C`, as a function of its weight `V`.
//!
//! `W`, `V` and `C` are sums over its products, and `A` is a power of `V`. The most `h(a, u)` of
//! `a W + C - u V` on any list is convex. So between two *knots*, at which `h` is known for `A(V)`
//! and some `u`, the chord of `h` plus `u V` lies above the term, with an error of second order.

#[derive(Clone, Copy)]
pub struct Knot {
    pub weight: f64,
    pub charge: f64,
    /// `h`, which is infinite until it is known.
    pub most: f64,
    /// Whether another charge may lower it.
    open: bool,
}

/// The sums of one list.
#[derive(Clone, Copy)]
pub struct Point {
    pub weight: f64,
    pub worth: f64,
    pub rest: f64,
}

pub struct Profile {
    factor: f64,
    power: f64,
    /// In rising order, at least two.
    pub knots: Vec<Knot>,
    points: Vec<Point>,
    /// The most that the term is on a list that has been seen.
    pub reached: f64,
}

impl Knot {
    fn new(weight: f64) -> Self {
        Self { weight, charge: 0.0, most: f64::INFINITY, open: true }
    }

    pub fn at(&self, weight: f64) -> f64 {
        self.most + self.charge * weight + 1e-14 * (self.charge * weight).abs()
    }
}

impl Profile {
    /// `A(V)` is `factor * V^power`. The points are those of the least and the greatest weight.
    pub fn new(factor: f64, power: f64, range: [f64; 2], points: [Point; 2]) -> Self {
        let knots = range.map(Knot::new).to_vec();
        Self { factor, power, knots, points: points.to_vec(), reached: f64::NEG_INFINITY }
    }

    pub fn factor(&self, weight: f64) -> f64 {
        self.factor * if weight > 0.0 { weight.powf(self.power) } else { 1.0 }
    }

    /// The best blend of the known lists that has this weight, and the charge at which it is best.
    fn blend(&self, weight: f64) -> (f64, f64) {
        let factor = self.factor(weight);
        let value = |point: &Point| factor * point.worth + point.rest;
        let slope = |a: &Point, b: &Point| (value(b) - value(a)) / (b.weight - a.weight);
        let (mut low, mut high) = (&self.points[0], &self.points[1]);
        for _ in 0..self.points.len() {
            if self.power == 0.0 || high.weight <= low.weight * (1.0 + 1e-9) {
                return (self.points.iter().map(value).fold(f64::MIN, f64::max), 0.0);
            }
            let charge = slope(low, high);
            let height = |point: &Point| value(point) - charge * point.weight;
            let top =
                self.points.iter().fold(low, |a, b| if height(b) > height(a) { b } else { a });
            if height(top) <= height(low).max(height(high)) {
                break;
            }
            let is_low = top.weight <= weight && top.weight * (1.0 + 1e-9) < high.weight;
            (low, high) = if is_low { (top, high) } else { (low, top) };
        }
        let charge = Some(slope(low, high)).filter(|x| x.is_finite()).unwrap_or(0.0);
        (value(low) + charge * (weight - low.weight), charge)
    }

    /// The bound from a knot to the next.
    pub fn bound(&self, at: usize) -> f64 {
        let (a, b) = (self.knots[at], self.knots[at + 1]);
        let (first, last, width) = (a.at(a.weight), b.at(b.weight), b.weight - a.weight);
        if first.max(last) == f64::INFINITY || self.power == 0.0 || width <= 1e-9 * a.weight {
            return first.max(last).max(a.at(b.weight)).max(b.at(a.weight));
        }
        // `A` is further along its way than `V` is, by `t (1 - t)` times something between these.
        let (power, ratio) = (self.power, b.weight / a.weight);
        let bend =
            power * (1.0 - power) * (ratio - 1.0).powi(2) / (2.0 * (power * ratio.ln()).exp_m1());
        let leads = [bend, bend * ratio.powf(power - 2.0)];
        let rises = [b.at(a.weight) - first, last - a.at(b.weight)];
        let lead = rises.iter().flat_map(|x| leads.map(|k| k * x)).fold(f64::MIN, f64::max);
        let bump = lead + 1e-9 * lead.abs() - (b.charge - a.charge) * width;
        let top = match bump > (last - first).abs() {
            true => first + (last - first + bump).powi(2) / (4.0 * bump),
            false => first.max(last),
        };
        // The chord lies between the two knots' lines too.
        top.min(first.max(last).max(a.at(b.weight)).max(b.at(a.weight)))
    }

    pub fn bounds(&self) -> impl Iterator<Item = f64> {
        (0..self.knots.len() - 1).map(|at| self.bound(at))
    }

    /// The knot to work on, and the charge to try there. The highest bounds should be within
    /// `precision` of the truth, and those within `room` of them within a part of that.
    pub fn next(&mut self, precision: f64, room: f64) -> Option<(usize, f64)> {
        let mut pieces: Vec<_> = self.bounds().enumerate().collect();
        pieces.sort_by(|a, b| b.1.total_cmp(&a.1));
        for (at, bound) in pieces.into_iter().take_while(|x| x.1 >= self.reached - room) {
            let enough = precision.max(0.3 * (self.reached - bound)).max(0.0);
            let ends = [at, at + 1].map(|at| {
                let knot = self.knots[at];
                let (value, charge) = self.blend(knot.weight);
                (if knot.open { knot.at(knot.weight) - value } else { 0.0 }, at, charge)
            });
            let [a, b] = [at, at + 1].map(|at| self.knots[at]);
            let bump = bound - a.at(a.weight).max(b.at(b.weight));
            let (doubt, end, charge) = if ends[0].0 >= ends[1].0 { ends[0] } else { ends[1] };
            if doubt == f64::INFINITY || doubt > enough.max(bump) {
                return Some((end, charge));
            }
            if bump > enough && b.weight > a.weight * 1.0001 {
                let weight = a.weight.sqrt() * b.weight.sqrt();
                self.knots.insert(at + 1, Knot::new(weight));
                return Some((at + 1, self.blend(weight).1));
            }
        }
        None
    }

    /// Takes in the best list at a knot, for a charge.
    pub fn learn(&mut self, at: usize, charge: f64, most: f64, point: Point) {
        let knot = self.knots[at];
        let new = Knot { charge, most, ..knot };
        let known = self
            .points
            .iter()
            .any(|x| (x.weight, x.worth) == (point.weight, point.worth) && x.rest >= point.rest);
        if new.at(knot.weight) < knot.at(knot.weight) {
            self.knots[at] = new;
        }
        self.knots[at].open = !known;
        if !known {
            self.points.push(point);
        }
        if (self.knots[0].weight..=self.knots[self.knots.len() - 1].weight).contains(&point.weight)
            || self.power == 0.0
        {
            self.reached = self.reached.max(self.factor(point.weight) * point.worth + point.rest);
        }
        self.reached = self.reached.max(self.blend(knot.weight).0);
    }
}
