"""The configuration: its keys, its addresses, and reading it with clear errors."""
