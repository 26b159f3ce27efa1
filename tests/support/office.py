"""The configuration of a firm's caster, and its crews' logins."""

CREW1, CREW2 = "crew1:pw-one", "crew2:pw-two"


def office_config(port, upstream_port, more="", crew1="pw-one"):
    upstream = f"127.0.0.1:{upstream_port}"
    return f"""
        [caster]
        listen = "127.0.0.1:{port}"
        {more}
        [caster.users]
        crew1 = "{crew1}"
        crew2 = "${{CREW2}}"
        [caster.mounts.PLAIN]
        upstream = "ntrip://firm:pw-firm@{upstream}/VRS"
        [caster.mounts.ALB86]
        upstream = "ntrip://firm:pw-firm@{upstream}/VRS"
        system = "alb86"
        [caster.mounts.OWN]
        upstream = "ntrip://{upstream}/VRS"
    """
