"""A meter's stored readings, and the imports that bring and undo them."""
