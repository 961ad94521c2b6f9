"""Training a meter's model, issuing its forecasts, and the views built on them."""
