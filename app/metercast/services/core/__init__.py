"""What every service builds on: its context, its schemas, look-ups and the job queue."""
