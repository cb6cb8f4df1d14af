"""Ancillary service offers and the Supplemental Ancillary Services Market."""
