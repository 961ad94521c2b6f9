"""The features that the `auto` model learns from."""
