"""The demo's simulated buildings."""
