"""From the bytes of a feed to clean tables, and from those to the trips of a day type."""
