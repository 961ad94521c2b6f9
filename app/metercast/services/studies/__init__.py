"""Model comparisons and experiments, which run as jobs of many steps."""
