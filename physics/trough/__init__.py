"""The parabolic trough with a tube receiver."""
