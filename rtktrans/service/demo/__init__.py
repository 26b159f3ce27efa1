"""The demonstration: simulated receivers and a stand-in caster around the real daemon."""
