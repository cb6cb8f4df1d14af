"""Dispatch and pricing joined: a case's runs, settled and laid out as result tables."""
