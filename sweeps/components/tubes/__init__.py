"""What the troughs share whose receivers have glass or a screen."""
