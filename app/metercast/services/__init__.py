"""One plain function for each thing that a user does. It takes a Context and owns its transaction.

Functions that take a Session instead are steps of such a transaction, and never commit.
"""
