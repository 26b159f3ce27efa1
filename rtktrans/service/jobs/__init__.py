"""The daemon's side of jobs. ``service`` holds the parts, and ``routes`` serves them.

``storage`` keeps the database off the event loop, and ``heavy`` is the work that needs a process
of its own. ``measurements`` runs measurements on live positions. ``views`` gives those positions
in a job's site, and ``overrides`` applies a user's pole height and job to a rover.

``messages`` has what the websocket says about jobs, and ``refusals`` the errors of the routes.
"""
