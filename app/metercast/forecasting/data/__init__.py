"""From raw readings to a cleaned grid of days by hours, with its profiles."""
