"""The state of background jobs: their status, leases, heartbeats and daily schedule."""
