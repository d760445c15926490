"""Refill policies for a fare card with a discount and a regular account (Li, 2016, chapter 3)."""

from offerset.farecard._counterfactuals import (
    FareStudy,
    RefillCostStudy,
    cut_refill_cost,
    vary_fare,
)
from offerset.farecard._fit import RiderFit, fit_riders
from offerset.farecard._myopic import MyopicRule, myopic_rule
from offerset.farecard._policy import RefillPolicy, optimize_refills
from offerset.farecard._records import infer_regular_refills
from offerset.farecard._riders import Riders
from offerset.farecard._simulation import sample_riders, simulate_records

__all__ = [
    "FareStudy",
    "MyopicRule",
    "RefillCostStudy",
    "RefillPolicy",
    "RiderFit",
    "Riders",
    "cut_refill_cost",
    "fit_riders",
    "infer_regular_refills",
    "myopic_rule",
    "optimize_refills",
    "sample_riders",
    "simulate_records",
    "vary_fare",
]
