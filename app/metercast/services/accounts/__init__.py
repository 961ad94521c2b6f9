"""Users, logging in, API tokens and the change log."""
