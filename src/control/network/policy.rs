//! What a booking policy answers, and the policies that charge each sale for the capacity it takes.

use std::sync::Arc;

use super::Network;
use crate::assortment::effort::Effort;
use crate::base::error::Result;
use crate::base::watch::Watch;

/// A moment of the season.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub period: usize,
    pub remaining: &'a [i64],
}

/// One period of many runs.
#[derive(Clone, Copy)]
pub struct States<'a> {
    pub period: usize,
    /// One row of `resources` a run.
    pub remaining: &'a [i64],
    pub resources: usize,
}

/// A customer of one run, who wants one product.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub run: usize,
    pub product: usize,
}

impl<'a> States<'a> {
    /// Moves the requests that `offers` grants to the front, and counts them.
    #[inline(always)]
    fn grant(
        self,
        requests: &mut [Request],
        offers: impl Fn(State<'a>, usize) -> Result<bool>,
    ) -> Result<usize> {
        let mut granted = 0;
        for at in 0..requests.len() {
            let request = requests[at];
            let remaining = &self.remaining[request.run * self.resources..][..self.resources];
            // Whether a sale is made cannot be foreseen, so no branch depends on it.
            requests[granted] = request;
            granted +=
                usize::from(offers(State { period: self.period, remaining }, request.product)?);
        }
        Ok(granted)
    }
}

/// No policy offers a product whose resources are short.
pub trait Policy: Send + Sync {
    /// Whether one product is offered.
    fn offers(&self, state: State, product: usize, watch: &Watch) -> Result<bool>;

    /// Whether each of `products` is offered.
    fn offered(&self, state: State, products: &[u32], watch: &Watch) -> Result<Vec<bool>> {
        products.iter().map(|&product| self.offers(state, product as usize, watch)).collect()
    }

    /// Moves the requests for products on offer to the front, and counts them.
    fn accept(&self, states: States, requests: &mut [Request], watch: &Watch) -> Result<usize> {
        states.grant(requests, |state, product| self.offers(state, product, watch))
    }
}

/// What capacity is worth.
pub trait Charges: Send + Sync {
    /// How hard to search for the best set of a model that has no exact method.
    const EFFORT: Effort = Effort::QUICK;

    /// What a sale of each product gives up; infinite if its resources are short.
    fn at<'a>(&'a self, network: &'a Network, state: State<'a>) -> impl Fn(usize) -> f64 + 'a;
}

/// Offers the best set at revenues net of charges.
pub struct Priced<C> {
    pub network: Arc<Network>,
    pub charges: C,
}

/// Charges are cut by this factor, so that a sale which just covers its charge is made. Otherwise a
/// resource that is worth its highest fare would never be sold.
const SHADE: f64 = 1.0 - 1e-8;

impl<C: Charges> Priced<C> {
    #[inline]
    fn net<'a>(&'a self, state: State<'a>) -> impl Fn(usize) -> f64 + 'a {
        let charge = self.charges.at(&self.network, state);
        #[inline(always)]
        move |product| self.network.revenues[product] - SHADE * charge(product)
    }
}

impl<C: Charges> Policy for Priced<C> {
    fn accept(&self, states: States, requests: &mut [Request], watch: &Watch) -> Result<usize> {
        if self.network.demand(states.period).markets.is_empty() {
            states.grant(requests, |state, product| Ok(self.net(state)(product) > 0.0))
        } else {
            states.grant(requests, |state, product| self.offers(state, product, watch))
        }
    }

    fn offers(&self, state: State, product: usize, watch: &Watch) -> Result<bool> {
        match self.network.demand(state.period).home(product) {
            None => Ok(self.net(state)(product) > 0.0),
            Some(_) => Ok(self.offered(state, &[product as u32], watch)?[0]),
        }
    }

    fn offered(&self, state: State, products: &[u32], watch: &Watch) -> Result<Vec<bool>> {
        let (demand, net) = (self.network.demand(state.period), self.net(state));
        let home = |&product: &u32| demand.home(product as usize);
        let fitting = |product| Some(net(product)).filter(|net| net.is_finite());
        let best = |at: usize| demand.markets[at].best(fitting, C::EFFORT, watch);
        if let Some(at) = products.first().and_then(home)
            && demand.markets[at].columns == products
        {
            return Ok(best(at)?.offered);
        }
        let mut homes: Vec<_> = products.iter().filter_map(home).collect();
        homes.sort_unstable();
        homes.dedup();
        let mut open = Vec::new();
        for at in homes {
            let own = demand.markets[at].columns.iter().zip(best(at)?.offered);
            open.extend(own.filter(|pair| pair.1).map(|pair| *pair.0));
        }
        open.sort_unstable();
        let is_open = |product: &u32| match home(product) {
            None => net(*product as usize) > 0.0,
            Some(_) => open.binary_search(product).is_ok(),
        };
        Ok(products.iter().map(is_open).collect())
    }
}
