"""Revenue management under customer choice.

Build or fit a choice model once, then ask what to offer, at what price, and how to ration capacity.
"""

from offerset import batch as batch
from offerset import farecard as farecard
from offerset._assortment.constraints import Constraint as Constraint
from offerset._assortment.constraints import Exclude as Exclude
from offerset._assortment.constraints import Include as Include
from offerset._assortment.constraints import MaxPerGroup as MaxPerGroup
from offerset._assortment.constraints import MaxProducts as MaxProducts
from offerset._assortment.constraints import Space as Space
from offerset._assortment.frontier import EfficientSets as EfficientSets
from offerset._assortment.frontier import efficient_sets as efficient_sets
from offerset._assortment.optimize import AssortmentResult as AssortmentResult
from offerset._assortment.optimize import optimize_assortment as optimize_assortment
from offerset._assortment.optimize import revenue_bound as revenue_bound
from offerset._clock import Progress as Progress
from offerset._control.leg import SingleLegPolicy as SingleLegPolicy
from offerset._control.leg import solve_single_leg as solve_single_leg
from offerset._core import __version__ as __version__
from offerset._errors import ConvergenceWarning as ConvergenceWarning
from offerset._errors import InfeasibleError as InfeasibleError
from offerset._errors import InputError as InputError
from offerset._errors import NotIdentifiedError as NotIdentifiedError
from offerset._errors import OffersetError as OffersetError
from offerset._errors import OffersetWarning as OffersetWarning
from offerset._errors import TimeLimitError as TimeLimitError
from offerset._estimation import *  # noqa: F403
from offerset._models.base import ChoiceModel as ChoiceModel
from offerset._models.buydown import BuyDown as BuyDown
from offerset._models.independent import IndependentDemand as IndependentDemand
from offerset._models.logit import MNL as MNL
from offerset._models.logit import NestedLogit as NestedLogit
from offerset._models.markov import MarkovChain as MarkovChain
from offerset._models.mixture import Mixture as Mixture
from offerset._models.rankings import RankedLists as RankedLists
from offerset._network import *  # noqa: F403
from offerset._pricing import *  # noqa: F403
from offerset._production import *  # noqa: F403
from offerset._saving import *  # noqa: F403
from offerset._tables import Table as Table
from offerset._tables import read_table as read_table
