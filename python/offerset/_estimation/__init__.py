"""Choice models fitted to sales records."""

from offerset._estimation.censored import fit_censored
from offerset._estimation.censored_fit import CensoredFit
from offerset._estimation.data import ChoiceData
from offerset._estimation.fits import ChoiceFit
from offerset._estimation.identifiability import Identifiability, check_identifiability
from offerset._estimation.logit_fit import LogitFit
from offerset._estimation.markov import fit_markov_chain
from offerset._estimation.markov_fit import MarkovFit
from offerset._estimation.mixture import fit_mixture
from offerset._estimation.mixture_fit import MixtureFit
from offerset._estimation.mnl import fit_mnl
from offerset._estimation.nested import fit_nested_logit
from offerset._estimation.sales import SalesData
from offerset._estimation.selection import select_nests

__all__ = [
    "CensoredFit",
    "ChoiceData",
    "ChoiceFit",
    "Identifiability",
    "LogitFit",
    "MarkovFit",
    "MixtureFit",
    "SalesData",
    "check_identifiability",
    "fit_censored",
    "fit_markov_chain",
    "fit_mixture",
    "fit_mnl",
    "fit_nested_logit",
    "select_nests",
]
