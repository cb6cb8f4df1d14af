"""Pure functions on curves: validation, dispatch limits, proxies, cap and floor, mitigation."""
