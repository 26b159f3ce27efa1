"""The NTRIP caster, to which rovers log in."""
