"""Tables, sessions, and bulk reads and writes."""
