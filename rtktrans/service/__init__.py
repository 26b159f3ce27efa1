"""The daemon: the only asyncio code."""
