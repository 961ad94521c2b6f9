"""DBOS queues and schedules: thin calls into the services."""
