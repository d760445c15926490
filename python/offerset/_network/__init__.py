"""Many resources, shared by products."""

from offerset._network.policy import NetworkPolicy, network_policy
from offerset._network.schedule import ScheduledSet
from offerset._network.simulation import Simulation, simulate
from offerset._network.solve import NetworkResult, solve_network

__all__ = [
    "NetworkPolicy",
    "NetworkResult",
    "ScheduledSet",
    "Simulation",
    "network_policy",
    "simulate",
    "solve_network",
]
