//! Why a pricing problem has no answer.

use crate::base::error::Error;

/// A number in a variant is a product's position.
#[derive(Debug, Clone, PartialEq)]
pub enum Fault {
    CrossedBounds {
        product: usize,
        lower: f64,
        upper: f64,
    },
    /// Demand does not fall with price, and nothing caps the price.
    Insensitive {
        product: usize,
        sensitivity: f64,
    },
    /// Everyone buys, and nothing caps any price.
    CaptiveCustomers,
    /// Demand rises with price, and profit grows as the product is priced down out of the market.
    NoFloor(usize),
    /// The product's log-weight or price is beyond the reach of a double.
    OutOfRange(usize),
    Stopped(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Stopped(error)
    }
}

impl Fault {
    /// The error for a user. `name` gives the words for a product, such as `product 'tea'`.
    pub fn explain(self, name: impl Fn(usize) -> String) -> Error {
        match self {
            Self::CrossedBounds { product, lower, upper } => Error::Infeasible(format!(
                "the bounds of {} are crossed: its lower bound {lower} is above its upper bound \
                 {upper}; make them equal to fix the price",
                name(product)
            )),
            Self::Insensitive { product, sensitivity } => Error::Input(format!(
                "profit is unbounded: {} has sensitivity {sensitivity} and no upper bound on its \
                 price. Sensitivity is the fall in utility for one unit of price, so negate a \
                 fitted price coefficient, or give an upper bound. In a mixed logit, draw the \
                 price coefficient from \"-lognormal\"",
                name(product)
            )),
            Self::CaptiveCustomers => Error::Input(
                "profit is unbounded: with a no-purchase weight of zero, customers buy at any \
                 price; give a positive no_purchase or an upper bound on prices"
                    .into(),
            ),
            Self::NoFloor(product) => Error::Input(format!(
                "{} has a negative sensitivity, and profit keeps growing as its price falls and \
                 drives its customers to other products; give it a lower bound, or check the sign",
                name(product)
            )),
            Self::OutOfRange(product) => Error::Input(format!(
                "the sensitivity of {}, divided by its nests' dissimilarities, is too large or too \
                 small beside its price, cost and bounds to compute with; check their units",
                name(product)
            )),
            Self::Stopped(error) => error,
        }
    }
}
