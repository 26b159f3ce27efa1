"""Devices, files and ports that two keys both want, and outputs that would feed a source."""

from collections.abc import Iterator
from typing import NamedTuple

from rtktrans.config.addresses import Address, Endpoint
from rtktrans.config.faults import ConfigFault
from rtktrans.config.schema import Config


class _Use(NamedTuple):
    key: str
    address: Address
    is_output: bool = False

    @property
    def is_exclusive(self) -> bool:
        scheme = self.address.scheme
        return scheme in ("serial", "tcpsvr") or (scheme, self.is_output) == ("udp", False)


def check_clashes(config: Config) -> None:
    """Raise the first ``ConfigFault``."""
    alike: dict[tuple[str, str, int], list[_Use]] = {}
    for use in _uses(config):
        address = use.address
        medium = address.scheme.removesuffix("svr"), address.path, address.endpoint.port
        others = alike.setdefault(medium, [])
        for other in others:
            if problem := _clash(use, other):
                raise ConfigFault(use.key, _shown(use), problem)
        if not any(other[1:] == use[1:] for other in others):  # keeps this linear
            others.append(use)


def _clash(one: _Use, other: _Use) -> str | None:
    here, there = one.address.endpoint, other.address.endpoint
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


def _uses(config: Config) -> Iterator[_Use]:
    for key, listener in (("web", config.web), ("caster", config.caster)):
        if listener and listener.listen.port:
            yield _Use(f"{key}.listen", Address("tcpsvr", listener.listen))
    for name, rover in config.rovers.items():
        for key, address in (("source", rover.source), ("corrections", rover.corrections)):
            if isinstance(address, Address):
                yield _Use(f"rovers.{name}.{key}", address)
    for name, mount in config.caster.mounts.items() if config.caster else ():
        yield _Use(f"caster.mounts.{name}.upstream", mount.upstream)
    for number, output in enumerate(config.outputs, 1):
        yield _Use(f"outputs[{number}].to", output.to, is_output=True)
