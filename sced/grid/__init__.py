"""Topology and sensitivities: islands, shift factors, contingency screening."""
