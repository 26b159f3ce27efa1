"""Pieces of configuration."""


def rover(source, name="pole", more=""):
    return f'[rovers.{name}]\nsource = "{source}"\n{more}\n'


def output(to, format="llq", name="pole"):
    return f'[[outputs]]\nrover = "{name}"\nto = "{to}"\nformat = "{format}"\n'
