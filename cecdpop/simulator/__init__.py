"""A message-passing simulator with a clock for each agent. It knows no algorithm."""

from cecdpop.simulator.process import Process
from cecdpop.simulator.scheduler import Simulator
from cecdpop.simulator.trace import Event

__all__ = ["Event", "Process", "Simulator"]
