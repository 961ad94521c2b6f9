"""Finding, listing and marking anomalies, and noticing overdue readings."""
