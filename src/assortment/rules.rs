//! Constraints on an offer set: products that are fixed in or out, and limits on sums of sizes.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Out,
    Free,
    In,
}

impl State {
    /// Whether the product is offered, if `wanted` says what is best for a free one.
    #[inline]
    pub fn decide(self, wanted: bool) -> bool {
        self == State::In || (self == State::Free && wanted)
    }
}

/// Each product's state. An empty slice leaves all of them free.
#[derive(Debug, Clone, Copy)]
pub struct Fixed<'a>(pub &'a [State]);

impl Fixed<'_> {
    pub const NONE: Fixed<'static> = Fixed(&[]);

    #[inline]
    pub fn of(self, product: usize) -> State {
        self.0.get(product).copied().unwrap_or(State::Free)
    }

    pub fn any(self, state: State) -> bool {
        self.0.contains(&state)
    }

    /// The least set that keeps these states.
    pub fn forced(self, products: usize) -> Vec<bool> {
        (0..products).map(|product| self.of(product) == State::In).collect()
    }

    /// The largest set that keeps these states.
    pub fn allowed(self, products: usize) -> Vec<bool> {
        (0..products).map(|product| self.of(product) != State::Out).collect()
    }

    pub fn free(self, products: usize) -> impl Iterator<Item = usize> + Clone {
        (0..products).filter(move |&product| self.of(product) == State::Free)
    }
}

/// Each product takes its size from one row, and no row may give more than it holds.
#[derive(Debug, Clone)]
pub struct Limit {
    /// Each product's row; `None` if there is only one.
    pub rows: Option<Vec<u32>>,
    /// Each product's size; `None` if the limit counts products.
    pub sizes: Option<Vec<f64>>,
    pub holds: Vec<f64>,
}

impl Limit {
    #[inline]
    pub fn row(&self, product: usize) -> usize {
        self.rows.as_ref().map_or(0, |rows| rows[product] as usize)
    }

    #[inline]
    pub fn size(&self, product: usize) -> f64 {
        self.sizes.as_ref().map_or(1.0, |sizes| sizes[product])
    }

    /// What each row has left after `products`.
    pub fn left(&self, products: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut left = self.holds.clone();
        products.for_each(|product| left[self.row(product)] -= self.size(product));
        left
    }
}

/// The products that are fixed in must fit. Any subset of a feasible set that has them is feasible.
#[derive(Debug, Clone, Default)]
pub struct Rules {
    pub states: Vec<State>,
    pub limits: Vec<Limit>,
}

impl Rules {
    pub fn fixed(&self) -> Fixed<'_> {
        Fixed(&self.states)
    }

    /// The same rules without the limits that no set could break.
    pub fn simplified(mut self, products: usize) -> Self {
        let fixed = Fixed(&self.states);
        self.limits.retain(|limit| match limit {
            Limit { rows: None, sizes: None, holds } if fixed.0.is_empty() => {
                holds[0] < products as f64
            }
            _ => binding(limit, fixed, products).contains(&true),
        });
        self
    }

    /// Pairs of free products that draw on one row that could run out, enough to join all such.
    pub fn links(&self, products: usize) -> impl Iterator<Item = (usize, usize)> {
        self.limits.iter().flat_map(move |limit| {
            let binding = binding(limit, self.fixed(), products);
            let mut first = vec![None; binding.len()];
            let linked = self.fixed().free(products).filter(move |&j| binding[limit.row(j)]);
            linked.map(move |j| (*first[limit.row(j)].get_or_insert(j), j))
        })
    }

    /// The rules for the products at `columns`, when the others are offered only if they must be.
    pub fn restricted(&self, columns: &[u32]) -> Self {
        fn pick<T: Copy>(all: &[T], columns: &[u32]) -> Vec<T> {
            columns.iter().filter_map(|&column| all.get(column as usize).copied()).collect()
        }
        let states = pick(&self.states, columns);
        let restrict = |limit: &Limit| {
            let mut holds =
                limit.left((0..self.states.len()).filter(|&j| self.states[j] == State::In));
            for j in
                columns.iter().map(|&j| j as usize).filter(|&j| self.fixed().of(j) == State::In)
            {
                holds[limit.row(j)] += limit.size(j);
            }
            let rows = limit.rows.as_ref().map(|rows| pick(rows, columns));
            Limit { rows, sizes: limit.sizes.as_ref().map(|sizes| pick(sizes, columns)), holds }
        };
        Self { limits: self.limits.iter().map(restrict).collect(), states }
            .simplified(columns.len())
    }

    /// The most free products that a set may add to the forced ones, going by counts alone.
    pub fn most_free(&self, fixed: Fixed, products: usize) -> usize {
        let room = Room::after(self, &fixed.forced(products));
        let counts = self.limits.iter().zip(&room.left).filter(|pair| pair.0.sizes.is_none());
        let most = counts.map(|(limit, left)| {
            let mut wanted = vec![0.0f64; left.len()];
            fixed.free(products).for_each(|product| wanted[limit.row(product)] += 1.0);
            wanted.iter().zip(left).map(|(wanted, &left)| wanted.min(left) as usize).sum()
        });
        most.min().unwrap_or(products)
    }
}

/// Which rows could run out.
pub fn binding(limit: &Limit, fixed: Fixed, products: usize) -> Vec<bool> {
    let left = limit.left((0..products).filter(|&product| fixed.of(product) != State::Out));
    left.iter().map(|&left| left < 0.0).collect()
}

/// What the limits have left.
#[derive(Clone)]
pub struct Room<'a> {
    limits: &'a [Limit],
    /// By limit, then by row.
    pub left: Vec<Vec<f64>>,
}

impl<'a> Room<'a> {
    pub fn after(rules: &'a Rules, offered: &[bool]) -> Self {
        let left = |limit: &Limit| limit.left((0..offered.len()).filter(|&j| offered[j]));
        Self { limits: &rules.limits, left: rules.limits.iter().map(left).collect() }
    }

    pub fn is_kept(&self) -> bool {
        self.left.iter().flatten().all(|&left| left >= 0.0)
    }

    #[inline]
    pub fn fits(&self, product: usize) -> bool {
        let mut limits = self.limits.iter().zip(&self.left);
        limits.all(|(limit, left)| limit.size(product) <= left[limit.row(product)])
    }

    /// Whether `product` draws on a row that has given more than it holds.
    pub fn is_crowding(&self, product: usize) -> bool {
        let mut limits = self.limits.iter().zip(&self.left);
        limits.any(|(limit, left)| left[limit.row(product)] < 0.0 && limit.size(product) > 0.0)
    }

    /// Offers `product` if it is closed, and closes it if it is offered.
    pub fn flip(&mut self, offered: &mut [bool], product: usize) {
        offered[product] ^= true;
        let sign = if offered[product] { -1.0 } else { 1.0 };
        for (limit, left) in self.limits.iter().zip(&mut self.left) {
            left[limit.row(product)] += sign * limit.size(product);
        }
    }

    /// Offers each of the closed `products` in turn, if it fits.
    pub fn fill(&mut self, offered: &mut [bool], products: impl IntoIterator<Item = usize>) {
        for product in products {
            if !offered[product] && self.fits(product) {
                self.flip(offered, product);
            }
        }
    }
}
