"""The websockets.

- ``websocket`` carries one connection.
- ``subscribers`` sends messages to many, and ``skies`` adds the satellites.
- ``ingest`` reads a rover from one.
"""
