"""Finding keys that cannot have the same device, file or port.

Two keys clash if both need it for themselves, unless they are outputs with one address. An output
also clashes with a source that would read it back as a rover's positions.
"""

from collections.abc import Iterator
from typing import NamedTuple

from rtktrans.config.addresses import Address, Endpoint
from rtktrans.config.faults import ConfigFault, keyed_links
from rtktrans.config.schema import Config


class _Use(NamedTuple):
    """One key's use of an address."""

    key: str
    address: Address
    is_output: bool = False

    @property
    def is_exclusive(self) -> bool:
        """Whether it opens a device or listens on a port, which only one key can do."""
        if self.address.scheme == "udp":
            return not self.is_output
        return self.address.scheme in ("serial", "tcpsvr")


def check_clashes(config: Config) -> None:
    """Raise a ``ConfigFault`` for the first key that clashes with an earlier one."""
    alike: dict[tuple[str, str, int], list[_Use]] = {}
    for use in _uses(config):
        address = use.address
        medium = address.scheme.removesuffix("svr"), address.path, address.endpoint.port
        others = alike.setdefault(medium, [])
        for other in others:
            if problem := _clash(use, other):
                raise ConfigFault(use.key, _shown(use), problem)
        # Keeping only one of several equal uses keeps the check linear.
        if not any(
            other.address == address and other.is_output == use.is_output for other in others
        ):
            others.append(use)


def _clash(one: _Use, other: _Use) -> str | None:
    """Describe the clash between two uses of one path or port number; None if they agree."""
    here = one.address.endpoint
    there = other.address.endpoint
    if not (here.takes_in(there) or there.takes_in(here)):
        return None
    is_shared_output = one.is_output and other.is_output and one.address == other.address
    both_write_file = one.address.scheme == "file" and one.is_output and other.is_output
    if (one.is_exclusive and other.is_exclusive) or both_write_file:
        return None if is_shared_output else f"{other.key} uses it too; give each its own"
    meet = one.is_exclusive or other.is_exclusive or one.address.scheme == "file"
    if meet and one.is_output != other.is_output:
        return f"{other.key} would read this back as a rover's; choose another"
    return None


def _shown(use: _Use) -> Address | Endpoint:
    return use.address.endpoint if use.key.endswith(".listen") else use.address


def _link_uses(key: str, address: Address) -> Iterator[_Use]:
    return (_Use(*keyed) for keyed in keyed_links(key, address))


def _uses(config: Config) -> Iterator[_Use]:
    """Yield every address in the configuration, with its key."""
    for key, listener in (("web", config.web), ("caster", config.caster)):
        if listener and listener.listen.port:
            yield _Use(f"{key}.listen", Address("tcpsvr", listener.listen))
    for name, rover in config.rovers.items():
        for key, address in (("source", rover.source), ("corrections", rover.corrections)):
            if isinstance(address, Address):
                yield from _link_uses(f"rovers.{name}.{key}", address)
    if config.caster:
        for name, mount in config.caster.mounts.items():
            yield from _link_uses(f"caster.mounts.{name}.upstream", mount.upstream)
    for number, output in enumerate(config.outputs, 1):
        yield _Use(f"outputs[{number}].to", output.to, is_output=True)
