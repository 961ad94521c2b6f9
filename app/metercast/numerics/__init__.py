"""Array types and numerical routines that the pure packages share."""
