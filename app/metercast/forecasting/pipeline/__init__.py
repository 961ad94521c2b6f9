"""Training a model, forecasting with it, and storing it."""
