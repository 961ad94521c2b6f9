"""The installation as a whole: job handlers, backups and monitoring."""
