"""Checking the rules between keys, once each key is valid by itself."""

from importlib.util import find_spec
from pathlib import Path

from rtktrans.config.addresses import MOUNT_NAME, Address
from rtktrans.config.clashes import check_clashes
from rtktrans.config.faults import ConfigFault, choices, keyed_links
from rtktrans.config.passwords import is_malformed_hash
from rtktrans.config.schema import (
    MAX_NAME_CHARS,
    MULTI_ROVER_FORMATS,
    CasterConfig,
    ClusterConfig,
    Config,
    ListenerConfig,
    MountConfig,
    OutputConfig,
    RoverConfig,
    WebConfig,
)
from rtktrans.extras import install_command

# Twice the fleet that one process is sized for; configured and visiting rovers count alike.
MAX_ROVERS = 2000


def check(config: Config) -> None:
    """Raise a ``ConfigFault`` for the first rule that the configuration breaks."""
    if len(config.rovers) > MAX_ROVERS:
        raise ConfigFault("rovers", None, f"more than {MAX_ROVERS}; share them out in a cluster")
    for name, rover in config.rovers.items():
        _check_rover(f"rovers.{name}", name, rover, config)
    for number, output in enumerate(config.outputs, 1):
        _check_output(f"outputs[{number}]", output, config)
    if config.web:
        _check_web(config.web)
    if config.caster:
        _check_caster(config.caster, config)
    if config.cluster:
        _check_cluster(config.cluster)
    if config.jobs.database and config.jobs.database.is_dir():
        problem = 'is a folder; name a file in it, such as "jobs.sqlite"'
        raise ConfigFault("jobs.database", config.jobs.database, problem)
    check_clashes(config)


def is_rover_name(name: str) -> bool:
    """Whether a rover may have this name. A comma would split it in ``?rover=a,b``."""
    return name.isprintable() and 0 < len(name) <= MAX_NAME_CHARS and "," not in name


def _check_name(key: str, name: str) -> None:
    if not is_rover_name(name):
        raise ConfigFault(
            key, None, f"a name has 1 to {MAX_NAME_CHARS} printable characters, no comma; rename it"
        )


def _check_input(key: str, address: Address) -> None:
    if address.is_ntrip and not address.path:
        raise ConfigFault(key, address, "lacks a mountpoint; `rtktrans mountpoints` lists them")
    if address.ca and not Path(address.ca).is_file():
        raise ConfigFault(key, address, f"its ca file {address.ca} is missing; correct the path")


def _check_rover(key: str, name: str, rover: RoverConfig, config: Config) -> None:
    _check_name(key, name)
    source = rover.source
    if isinstance(source, Address):
        _check_input(f"{key}.source", source)
    elif source == "caster" and config.caster is None:
        raise ConfigFault(f"{key}.source", source, "needs a [caster] section; add one")
    elif source == "ingest" and config.web is None:
        raise ConfigFault(f"{key}.source", source, "needs a [web] section; add one")
    if rover.corrections:
        for link_key, link in keyed_links(f"{key}.corrections", rover.corrections):
            _check_input(link_key, link)
        if not isinstance(source, Address) or source.is_ntrip:
            problem = f"cannot be sent to the source {source}; remove the key"
            raise ConfigFault(f"{key}.corrections", rover.corrections, problem)
    elif rover.system:
        problem = "adds messages to the rover's corrections; set corrections, or remove the key"
        raise ConfigFault(f"{key}.system", rover.system, problem)
    if rover.epoch is not None and rover.frame == "etrs89":
        problem = "applies to an ITRF frame only; set frame, or remove the key"
        raise ConfigFault(f"{key}.epoch", rover.epoch, problem)


def _check_output(key: str, output: OutputConfig, config: Config) -> None:
    known = list(config.rovers)
    if config.caster:
        known.extend(config.caster.users)
    if output.to.is_ntrip:
        problem = "NTRIP cannot carry an output; use serial, tcp, tcpsvr, udp or file"
        raise ConfigFault(f"{key}.to", output.to, problem)
    if output.to.scheme == "udp" and output.to.allow:
        problem = "allow applies to listeners, and a UDP output only sends; remove it"
        raise ConfigFault(f"{key}.to", output.to, problem)
    if output.rover is None:
        if output.format not in MULTI_ROVER_FORMATS:
            problem = f"{output.format} carries one rover, so this key is required; add it"
            raise ConfigFault(f"{key}.rover", None, problem)
    elif output.rover not in known:
        remedy = choices(output.rover, known) if known else f"add [rovers.{output.rover}]"
        raise ConfigFault(f"{key}.rover", output.rover, f"no such rover; {remedy}")
    for other in config.outputs:
        if other is output:
            break
        if other.to == output.to and not _can_share_link(output, other):
            problem = "its reader could not tell this from an earlier output; give each its own"
            raise ConfigFault(f"{key}.to", output.to, problem)


def _can_share_link(one: OutputConfig, other: OutputConfig) -> bool:
    """Whether a reader could tell two outputs on one link apart.

    Formats that name the rover need one format and different rovers. The others need one rover and
    different formats.
    """
    if one.format in MULTI_ROVER_FORMATS or other.format in MULTI_ROVER_FORMATS:
        distinct = one.rover != other.rover and None not in (one.rover, other.rover)
        return one.format == other.format and distinct
    return one.rover == other.rover and one.format != other.format


def _check_tls(key: str, listener: ListenerConfig) -> None:
    if listener.tls_key and not listener.tls_cert:
        raise ConfigFault(f"{key}.tls_key", listener.tls_key, "needs tls_cert as well; add it")


def _check_web(web: WebConfig) -> None:
    _check_tls("web", web)
    if not (web.listen.is_loopback or web.read_token or web.allow_anonymous):
        raise ConfigFault(
            "web.listen",
            web.listen,
            "beyond loopback anyone could read positions; set read_token, "
            "or allow_anonymous = true on a network you trust",
        )
    if web.read_token and web.read_token == web.ingest_token:
        raise ConfigFault("web.ingest_token", "", "must differ from read_token; choose another")
    if web.write_token and web.write_token in (web.read_token, web.ingest_token):
        problem = "must differ from read_token and ingest_token; choose another"
        raise ConfigFault("web.write_token", "", problem)


def _check_caster(caster: CasterConfig, config: Config) -> None:
    _check_tls("caster", caster)
    for name, password in caster.users.items():
        key = f"caster.users.{name}"
        _check_name(key, name)
        if ":" in name:
            raise ConfigFault(key, None, "a login cannot hold a colon in its name; rename it")
        if name in config.rovers and config.rovers[name].source != "caster":
            problem = f'rovers.{name} has this name; rename one, or set its source = "caster"'
            raise ConfigFault(key, None, problem)
        if is_malformed_hash(password):
            raise ConfigFault(key, "", "is a damaged hash; make it again with `rtktrans password`")
    for name, mount in caster.mounts.items():
        _check_mount(f"caster.mounts.{name}", name, mount, caster)


def _check_mount(key: str, name: str, mount: MountConfig, caster: CasterConfig) -> None:
    if not MOUNT_NAME.fullmatch(name):
        raise ConfigFault(key, None, "a mountpoint has letters, digits and -_.; rename it")
    for link_key, link in keyed_links(f"{key}.upstream", mount.upstream):
        _check_input(link_key, link)
        if mount.shared:
            continue
        if not (link.is_ntrip or link.scheme == "tcp"):
            problem = "cannot be opened once for each rover; add shared = true"
            raise ConfigFault(link_key, link, problem)
        # Only the upstream checks a login that is passed on. Any other link would admit anyone.
        if link.lacks_login != mount.passes_login:
            problem = (
                "either every link of the list takes the rover's own login, or none does; "
                "give each caster a login, or list only casters without one"
            )
            raise ConfigFault(link_key, link, problem)
    if mount.passes_login:
        return
    if not caster.users:
        raise ConfigFault(key, None, "nobody could log in to it; add [caster.users]")
    for number, user in enumerate(mount.users or [], 1):
        if user not in caster.users:
            problem = f"is not in [caster.users]; {choices(user, caster.users)}"
            raise ConfigFault(f"{key}.users[{number}]", None, problem)


def _check_cluster(cluster: ClusterConfig) -> None:
    if find_spec("nats") is None:
        problem = f"needs the extra 'cluster'; run: {install_command('cluster')}"
        raise ConfigFault("cluster", None, problem)
    if cluster.ca and not cluster.ca.is_file():
        raise ConfigFault("cluster.ca", cluster.ca, "the file is missing; correct the path")
