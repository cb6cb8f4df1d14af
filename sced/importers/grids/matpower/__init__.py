"""MATPOWER's cases and change tables, as MATLAB text or as .mat files."""
