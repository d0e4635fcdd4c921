"""A store's report: one HTML page that needs no other file and no network."""
