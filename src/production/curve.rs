//! Revenue as a function of whole sales in one period.

use std::sync::Arc;

/// Stands for a quantity without a limit. Sums of a few million of these fit an `i64`.
pub const UNLIMITED: i64 = 1_000_000_000_000;

/// A price this close to a limit, as a part of it, meets the limit.
const PRICE_TOLERANCE: f64 = 1e-13;

#[derive(Debug, Clone)]
pub enum Shape {
    /// `price = intercept - slope * sales`.
    Linear { intercept: f64, slope: f64 },
    /// `sales = scale * price^-elasticity`, with an elasticity above 1.
    Elastic { scale: f64, elasticity: f64 },
    /// Points `(sales, price)`, with sales rising from zero and prices falling. Revenue is linear
    /// between them.
    Table(Arc<[(f64, f64)]>),
}

/// The slope of revenue between two points of a table.
fn table_slope((left, high): (f64, f64), (right, low): (f64, f64)) -> f64 {
    low - (high - low) * left / (right - left)
}

impl Shape {
    /// The price that sells `sales` units. At zero it is the top of the curve or, where the curve
    /// has none, the price of one unit.
    fn price(&self, sales: f64) -> f64 {
        match self {
            Self::Linear { intercept, slope } => (intercept - slope * sales).max(0.0),
            Self::Elastic { scale, elasticity } => {
                (scale / sales.max(1.0)).powf(elasticity.recip())
            }
            Self::Table(points) => {
                let at = points.partition_point(|point| point.0 < sales).min(points.len() - 1);
                let (right, price) = points[at];
                if at == 0 || sales >= right {
                    return price;
                }
                price + (price - table_slope(points[at - 1], points[at])) * (right - sales) / sales
            }
        }
    }

    /// The most that sells at `price`, which need not be whole or finite.
    fn demand(&self, price: f64) -> f64 {
        match self {
            Self::Linear { intercept, .. } if price > *intercept => 0.0,
            Self::Linear { slope, .. } if *slope == 0.0 => f64::INFINITY,
            Self::Linear { intercept, slope } => (intercept - price) / slope,
            Self::Elastic { scale, .. } if *scale == 0.0 => 0.0,
            Self::Elastic { scale, elasticity } => scale * price.powf(-elasticity),
            Self::Table(points) => match points.partition_point(|point| point.1 >= price) {
                0 => 0.0,
                at if at == points.len() => points[at - 1].0,
                at => {
                    let ((left, high), slope) =
                        (points[at - 1], table_slope(points[at - 1], points[at]));
                    left * (high - slope) / (price - slope)
                }
            },
        }
    }

    /// The mean slope of revenue from `from` to `to`, free of cancellation at large volumes.
    fn slope(&self, from: f64, to: f64) -> f64 {
        match self {
            Self::Linear { intercept, slope } => intercept - slope * (from + to),
            Self::Elastic { elasticity, .. } => {
                let log_ratio = ((from - to) / to).ln_1p() * (1.0 - elasticity.recip());
                -to * self.price(to) * log_ratio.exp_m1() / (to - from)
            }
            Self::Table(points) => {
                let first = points.partition_point(|point| point.0 <= from).max(1) - 1;
                let pieces = points[first..].windows(2).take_while(|piece| piece[0].0 < to);
                let gains = pieces.map(|piece| {
                    table_slope(piece[0], piece[1]) * (piece[1].0.min(to) - piece[0].0.max(from))
                });
                gains.sum::<f64>() / (to - from)
            }
        }
    }
}

/// A demand curve under limits on price and sales.
#[derive(Debug, Clone)]
pub struct Curve {
    shape: Shape,
    /// Demand beyond what is sold at this price is lost.
    ceiling: f64,
    /// The most units that sell at the ceiling.
    knee: i64,
    pub low: i64,
    pub high: i64,
}

impl Curve {
    pub fn new(shape: Shape, low: i64, high: i64) -> Self {
        Self { shape, ceiling: f64::INFINITY, knee: 0, low, high }
    }

    /// This curve with its price kept between `floor` and `ceiling`. `high` may end below `low`.
    pub fn within(&self, floor: f64, ceiling: f64) -> Self {
        let ceiling = ceiling.min(self.ceiling);
        let whole = |sales: f64| (sales as i64).min(UNLIMITED);
        let most = self.shape.demand(floor * (1.0 - PRICE_TOLERANCE)) * (1.0 + 4.0 * f64::EPSILON);
        Self {
            shape: self.shape.clone(),
            ceiling,
            knee: whole(self.shape.demand(ceiling)),
            low: self.low,
            high: self.high.min(whole(most)),
        }
    }

    pub fn price(&self, sales: i64) -> f64 {
        self.shape.price(sales as f64).min(self.ceiling)
    }

    pub fn revenue(&self, sales: i64) -> f64 {
        sales as f64 * self.price(sales)
    }

    /// The mean revenue of the units after `from`, up to `to`.
    pub fn slope(&self, from: i64, to: i64) -> f64 {
        if to <= self.knee {
            self.ceiling
        } else if from > self.knee || self.ceiling == f64::INFINITY {
            self.shape.slope(from as f64, to as f64)
        } else {
            (self.revenue(to) - self.revenue(from)) / (to - from) as f64
        }
    }

    /// What selling one more than `sales` adds to revenue.
    pub fn next_unit(&self, sales: i64) -> f64 {
        self.slope(sales, sales + 1)
    }

    /// The sales from `least` to `most` that earn most if a unit costs `cost`. Needs concavity.
    pub fn best_sales(&self, cost: f64, least: i64, most: i64) -> i64 {
        if cost >= self.ceiling {
            return least;
        }
        // Where the slope of the smooth curve meets the cost; the answer is within a unit of it.
        let peak = match self.shape {
            _ if most - least <= 1 => 0.0,
            Shape::Linear { intercept, .. } if cost >= intercept => 0.0,
            Shape::Linear { intercept, slope } => (intercept - cost) / (2.0 * slope),
            Shape::Elastic { elasticity, .. } => {
                self.shape.demand(cost.max(0.0) * elasticity / (elasticity - 1.0))
            }
            Shape::Table(_) => return self.bisect(cost, least, most),
        };
        let sales = (peak as i64).max(self.knee).clamp(least, most);
        sales + i64::from(sales < most && self.next_unit(sales) > cost)
    }

    fn bisect(&self, cost: f64, mut least: i64, mut most: i64) -> i64 {
        while least < most {
            let middle = least.midpoint(most);
            if self.next_unit(middle) > cost { least = middle + 1 } else { most = middle }
        }
        least
    }

    /// For a table, the rising whole sales between which revenue is linear; otherwise empty.
    pub fn corners(&self) -> Vec<i64> {
        let Shape::Table(points) = &self.shape else { return Vec::new() };
        let bends = points.iter().flat_map(|point| [point.0.floor() as i64, point.0.ceil() as i64]);
        let mut corners: Vec<_> = bends
            .chain([self.knee, self.knee + 1, self.low, self.high])
            .filter(|sales| (self.low..=self.high).contains(sales))
            .collect();
        corners.sort_unstable();
        corners.dedup();
        corners
    }

    pub fn is_concave(&self) -> bool {
        self.corners().windows(3).all(|at| {
            self.slope(at[1], at[2]) <= self.slope(at[0], at[1]) + 1e-11 * self.price(at[0])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn best_sales_equal_a_scan() {
        let shapes = [
            Shape::Linear { intercept: 31.0, slope: 0.7 },
            Shape::Elastic { scale: 900.0, elasticity: 1.6 },
            Shape::Table([(0.0, 30.0), (4.5, 30.0), (20.0, 17.0), (41.0, 9.0)].into()),
        ];
        for shape in shapes {
            for ceiling in [f64::INFINITY, 18.3] {
                let curve = Curve::new(shape.clone(), 0, 40).within(0.0, ceiling);
                assert!(curve.is_concave());
                for cost in [-3.1, 0.01, 4.4, 12.9, 19.1, 500.0] {
                    let profit = |sales: &i64| curve.revenue(*sales) - cost * *sales as f64;
                    let best = (0..=40).max_by(|a, b| profit(a).total_cmp(&profit(b)));
                    let found = curve.best_sales(cost, 0, 40);
                    assert!(profit(&found) > profit(&best.unwrap()) - 1e-9);
                }
            }
        }
    }
}
