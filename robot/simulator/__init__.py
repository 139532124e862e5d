"""Simulated lines of business, built claim by claim, whose future is known."""

from robot.simulator.economy import Economy
from robot.simulator.lines import Shock, Simulation, simulate
from robot.simulator.profiles import PROFILES, Profile

__all__ = ["PROFILES", "Economy", "Profile", "Shock", "Simulation", "simulate"]
