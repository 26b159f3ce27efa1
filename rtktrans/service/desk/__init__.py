"""`rtktrans convert` for people who use no command line: what the page `/convert` asks for.

``routes`` takes an upload and hands it to a worker process, where ``converting`` does the work.
``sites`` finds the site that the user chose, and ``reporting`` gathers what the conversion tells.
``records`` holds what passes between them and the page. ``alone`` serves it with no configuration.
"""
