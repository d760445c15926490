//! Refill policies for a fare card with a discount and a regular account.
