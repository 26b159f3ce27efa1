"""Checking passwords that are stored plain or as scrypt hashes."""

import hashlib
import hmac
import re
import secrets

HASH_PREFIX = "scrypt1:"  # the 1 stands for the cost below, so that a later one can differ

_HASH = re.compile(HASH_PREFIX + r"([0-9a-f]{32}):([0-9a-f]{64})")


def make_hash(password: bytes) -> str:
    """Make a salted hash to put in the configuration."""
    salt = secrets.token_bytes(16)
    return f"{HASH_PREFIX}{salt.hex()}:{_scrypt(password, salt)}"


def is_malformed_hash(stored: str) -> bool:
    """Whether the text starts like a hash but is not a whole one."""
    return stored.startswith(HASH_PREFIX) and _HASH.fullmatch(stored) is None


def matches(stored: str, password: bytes) -> bool:
    """Check a password. A hash takes tens of milliseconds, so call this off the event loop."""
    if match := _HASH.fullmatch(stored):
        return hmac.compare_digest(_scrypt(password, bytes.fromhex(match[1])), match[2])
    return hmac.compare_digest(stored.encode(), password)


def _scrypt(password: bytes, salt: bytes) -> str:
    return hashlib.scrypt(password, salt=salt, n=2**14, r=8, p=1, dklen=32).hex()
