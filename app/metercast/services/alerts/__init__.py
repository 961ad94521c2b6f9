"""Alert channels, what each is told, and the delivery of messages."""
