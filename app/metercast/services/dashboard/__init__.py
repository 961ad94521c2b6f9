"""Read-only views that combine several features, such as the portfolio."""
