"""The store: what it holds, where it lies, and how it is written."""
