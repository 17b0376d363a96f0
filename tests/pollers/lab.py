"""A private machine, in the namespaces that scripts/test-pollers has made. Whatever is started here ends with them."""

import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

WORK = Path("/run/pollers")
# Generous, because only a run that fails uses it up.
PATIENCE_SECONDS = 180


class LabError(Exception):
    """The test could not be carried out. That says nothing about the agent."""


def enter() -> None:
    if os.getpid() != 1:
        raise LabError("this changes mounts and links, so run it through scripts/test-pollers")
    sh(f"mount -t sysfs sysfs /sys; mount -t tmpfs -o mode=755 tmpfs /run; mkdir -m 755 {WORK}; ip link set lo up")
    os.chdir(WORK)
    os.environ.update(MIBS="", SNMPCONFPATH="/nonexistent", SNMP_PERSISTENT_DIR=str(WORK / "net-snmp"), LC_ALL="C")


def sh(script: str) -> str:
    """Runs a bash script that must succeed, and returns what it printed."""
    done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], capture_output=True, text=True)
    if done.returncode != 0:
        raise LabError(f"`{script}` failed: {done.stderr}")
    return done.stdout


def start(name: str, command: str, ready: str) -> subprocess.Popen[bytes]:
    """Starts a daemon with its output in NAME.log, and waits until that has the words `ready`."""
    log = WORK / f"{name}.log"
    with log.open("wb") as output:
        daemon = subprocess.Popen(["bash", "-c", f"exec {command}"], stdout=output, stderr=output)
    wait_until(f"{name} is ready", lambda: daemon.poll() is not None or ready.encode() in log.read_bytes())
    if daemon.poll() is not None:
        raise LabError(f"{name} has stopped")
    return daemon


def wait_until(what: str, holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            raise LabError(f"gave up waiting until {what}")
        time.sleep(0.3)


def logs() -> str:
    """The end of each daemon's log."""
    tails = ((log.name, log.read_text(errors="replace").splitlines()[-15:]) for log in sorted(WORK.glob("*.log")))
    return "\n".join("\n".join([f"--- {name}", *lines]) for name, lines in tails)
