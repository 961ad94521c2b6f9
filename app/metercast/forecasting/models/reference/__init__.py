"""What the published reference models share."""
