# The one list of these names. Editors and type checkers read it, and so does `names.deferred`.
from offerset.farecard._counterfactuals import FareStudy as FareStudy
from offerset.farecard._counterfactuals import RefillCostStudy as RefillCostStudy
from offerset.farecard._counterfactuals import cut_refill_cost as cut_refill_cost
from offerset.farecard._counterfactuals import vary_fare as vary_fare
from offerset.farecard._fit import RiderFit as RiderFit
from offerset.farecard._fit import fit_riders as fit_riders
from offerset.farecard._myopic import MyopicRule as MyopicRule
from offerset.farecard._myopic import myopic_rule as myopic_rule
from offerset.farecard._policy import RefillPolicy as RefillPolicy
from offerset.farecard._policy import optimize_refills as optimize_refills
from offerset.farecard._records import infer_regular_refills as infer_regular_refills
from offerset.farecard._riders import Riders as Riders
from offerset.farecard._simulation import sample_riders as sample_riders
from offerset.farecard._simulation import simulate_records as simulate_records

# isort: split
# Private parts of public objects, under the names by which pickles find them.
from offerset.farecard._inputs import Fares as _Fares
from offerset.farecard._records import History as _History
