"""The web port: websockets, the API, health, metrics and the dashboard.

- ``server`` listens and routes, ``access`` checks callers, and ``http`` builds replies.
- ``subscribers`` sends messages to websockets, and ``ingest`` reads a rover from one.
- ``api`` and ``metrics`` describe the rovers and links.
- ``pages`` serves the dashboard's files, and ``model_view`` the model's data for its map.
"""
