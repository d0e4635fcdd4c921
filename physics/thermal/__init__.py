"""Temperatures of thin shells, and their exchange of heat by radiation."""
