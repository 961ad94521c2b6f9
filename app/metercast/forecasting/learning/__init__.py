"""The parts of the `auto` model that learn how a day differs from its profile."""
