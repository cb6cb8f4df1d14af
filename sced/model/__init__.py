"""The market's nouns: curves, networks, resources, cases, rule sets and results."""
