"""What the REST routes and the pages share."""
