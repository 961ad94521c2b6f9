"""Forecasts of a building's energy use."""
