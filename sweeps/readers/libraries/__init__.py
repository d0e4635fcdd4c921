"""Published data that a key can name."""
