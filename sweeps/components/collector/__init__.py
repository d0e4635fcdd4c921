"""What the single-mirror collectors share: their keys, their optics and their results."""
