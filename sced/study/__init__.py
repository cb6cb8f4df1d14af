"""Questions asked of a case: verify, explain, compare, sweep, stress, regression check, replay."""
