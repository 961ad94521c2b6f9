"""How well forecasts did: backtests, reports, targets, the ranking and audits."""
