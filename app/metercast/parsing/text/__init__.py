"""Text primitives: cells, numbers, timestamps, units and header words."""
