"""What answers on port 161: snmpd alone at first, and then kmibd in one of the ways that it can run.

The checks know nothing of this file. To test another way, add a function to WAYS.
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


@dataclass
class Installation:
    kmibd: Path
    snmpd: subprocess.Popen[bytes]
    # The kmibd.toml to use. Without one, the settings are adopted from snmpd, as a package does it.
    config: str | None


def start_snmpd() -> subprocess.Popen[bytes]:
    """Starts it with the modules that Debian's unit gives it."""
    SNMPD_CONF.write_text(f"""
        agentaddress udp:127.0.0.1:161
        rocommunity {COMMUNITY} 127.0.0.1
        dontLogTCPWrappersConnects yes
        includeAllDisks 1%
        master agentx
        agentXSocket {AGENTX}
    """)
    return start("snmpd", f"snmpd -f -C -c {SNMPD_CONF} -LO 6 -I -smux,mteTrigger,mteTriggerConf", "NET-SNMP version")


def beside_snmpd(installation: Installation) -> None:
    kmibd, config = shlex.quote(str(installation.kmibd)), installation.config
    if config is None:
        config = sh(f"{kmibd} adopt --snmpd-conf {SNMPD_CONF} --snmpd-state {SNMPD_STATE}")
    (WORK / "kmibd.toml").write_text(config)
    start("kmibd", f"{kmibd} --config kmibd.toml --state-dir state --agentx {AGENTX}", "attached")


WAYS: dict[str, Callable[[Installation], None]] = {"beside-snmpd": beside_snmpd}
