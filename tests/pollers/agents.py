"""What answers on port 161: one agent at first, and then kmibd in one of the ways that it can run.

The checks know nothing of this file. To test another way, add it to WAYS.
"""

import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lab import WORK, sh, start

COMMUNITY = "watcher"
SNMPD_CONF = WORK / "snmpd.conf"
SNMPD_STATE = WORK / "net-snmp/snmpd.conf"
AGENTX = WORK / "agentx"

# With the modules that Debian's unit gives snmpd.
SNMPD_FLAGS = f"-f -C -c {SNMPD_CONF} -LO 6 -I -smux,mteTrigger,mteTriggerConf"

Daemon = subprocess.Popen[bytes]


@dataclass(frozen=True)
class Installation:
    kmibd: Path
    # The kmibd.toml to use. Without one, each way has the settings that its manual page gives.
    config: str | None

    def command(self, default_config: str) -> str:
        (WORK / "kmibd.toml").write_text(default_config if self.config is None else self.config)
        return shlex.quote(str(self.kmibd))


@dataclass(frozen=True)
class Way:
    # Starts the agent that Zabbix has been watching.
    before: Callable[[Installation], Daemon]
    # Brings in kmibd, given that agent.
    change: Callable[[Installation, Daemon], None]


def start_snmpd(_: Installation) -> Daemon:
    SNMPD_CONF.write_text(f"""
        agentaddress udp:127.0.0.1:161
        rocommunity {COMMUNITY} 127.0.0.1
        dontLogTCPWrappersConnects yes
        includeAllDisks 1%
        master agentx
        agentXSocket {AGENTX}
    """)
    return start("snmpd", f"snmpd {SNMPD_FLAGS}", "NET-SNMP version")


def stop(daemon: Daemon) -> None:
    daemon.terminate()
    daemon.wait()


def join_snmpd(installation: Installation, _: Daemon) -> None:
    """With the settings adopted from snmpd, as a package does it."""
    adopt = f"{shlex.quote(str(installation.kmibd))} adopt --snmpd-conf {SNMPD_CONF} --snmpd-state {SNMPD_STATE}"
    kmibd = installation.command(sh(adopt))
    start("kmibd", f"{kmibd} --config kmibd.toml --state-dir state --agentx {AGENTX}", "attached")


def replace_snmpd(installation: Installation, snmpd: Daemon) -> None:
    stop(snmpd)
    start("kmibd", f"{installation.command('')} snmpd {SNMPD_FLAGS} --config kmibd.toml --state-dir state", "serving")


def start_standalone(installation: Installation) -> Daemon:
    (WORK / "mibiisa").mkdir(exist_ok=True)
    (WORK / "mibiisa/snmpd.conf").write_text(f"read-community {COMMUNITY}\n")
    kmibd = installation.command('compat = "snmpd"')
    return start("kmibd", f"{kmibd} standalone -c mibiisa --config kmibd.toml --state-dir state", "serving")


def restart_standalone(installation: Installation, running: Daemon) -> None:
    stop(running)
    start_standalone(installation)


WAYS = {
    "beside-snmpd": Way(start_snmpd, join_snmpd),
    "in-place-of-snmpd": Way(start_snmpd, replace_snmpd),
    "standalone": Way(start_standalone, restart_standalone),
}
