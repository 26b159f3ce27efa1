"""The daemon's configuration: its keys, and reading them with clear errors.

``schema`` declares the keys as types, and ``addresses`` parses the links among them. ``loading``
reads a file into those types. ``validation`` then checks the rules between keys, and ``clashes``
finds two keys that want one port or device. ``faults`` words each error without showing a secret.
``secrets`` gives the value of each ``${NAME}``. ``passwords`` hashes and checks the
caster's logins.
"""
