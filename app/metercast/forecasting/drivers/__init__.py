"""Series such as guests or production, past and planned, as inputs to a forecast."""
