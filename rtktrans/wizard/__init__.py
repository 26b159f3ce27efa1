"""The set-up wizard, ``rtktrans setup``. The daemon never imports this.

``interview`` goes through the steps, and fills in the ``answers``. It asks through a ``dialogue``,
and only for what no option has given. ``receiver`` and ``corrections`` are the two steps that try
their links. ``files`` writes the configuration and its secrets, and ``tablet`` gives the address.

Nothing is written before the last step, and no host is contacted but those that the user names.
"""
