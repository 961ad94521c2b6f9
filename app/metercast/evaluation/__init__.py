"""How good a forecast is: backtests, accuracy reports, audits, model comparisons and ablations."""
