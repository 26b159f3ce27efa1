"""The web port: websockets, the API, health, metrics and the dashboard.

A request passes ``connections`` (limits of time and size), then ``app`` (routing, with the checks
of ``access``), and reaches a handler. ``server`` puts these together.

- ``routes`` is how a route is declared, and ``openapi`` describes all that are.
- ``api``, ``metrics`` and ``model_view`` report on the rovers, the links and the model.
- ``pages`` serves the dashboard's files.
- ``live`` has the websockets.
"""
