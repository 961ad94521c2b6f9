"""Plotly figures as plain dictionaries. Colours are CSS variables, so they follow the theme."""
