"""Settlement prices, scarcity pricing and administrative prices."""
