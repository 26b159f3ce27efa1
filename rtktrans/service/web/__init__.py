"""The web port: websockets, the API, health, metrics and the dashboard."""
