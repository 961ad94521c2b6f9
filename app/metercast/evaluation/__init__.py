"""Backtests, metrics, breakdowns and the forecast audit."""
