"""Lets Zabbix watch a host before and after kmibd comes in, and fails if it loses anything by the change."""

import argparse
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import agents
import lab
import links
from zabbix import Item, Zabbix

MACROS = {
    # With this, any traffic raises the bandwidth alarm if the tun has a speed. At 90% of the kernel's placeholder, it
    # would take 9 Gb/s.
    f'{{$IF.UTIL.MAX:"{links.TUN}"}}': "0",
    # The machine that runs the test may become busy or full by itself.
    "{$CPU.UTIL.CRIT}": "101",
    "{$LOAD_AVG_PER_CPU.MAX.WARN}": "1000",
    "{$MEMORY.UTIL.MAX}": "101",
    "{$VFS.FS.PUSED.MAX.WARN}": "101",
    "{$VFS.FS.PUSED.MAX.CRIT}": "101",
}
# snmpd serves a link's old status for some seconds, and a rate needs two values. This many polls outlast both.
POLLS = 3
BEGAN = time.monotonic()


def links_down(zabbix: Zabbix) -> dict[str, int]:
    """The open link-down problems, by the link's name."""
    found = (
        (re.fullmatch(r"Interface (\w+)\(.*\): Link down", problem.name), problem) for problem in zabbix.problems()
    )
    return {match[1]: problem.id for match, problem in found if match and problem.is_open}


def poll_until_down(zabbix: Zabbix, expected: set[str]) -> dict[str, int]:
    for _ in range(POLLS):
        zabbix.poll()
        if set(down := links_down(zabbix)) == expected:
            break
    return down


def check_link_down(zabbix: Zabbix) -> Iterator[str]:
    """Pulls the cables and plugs them in again. Like each check, it yields what is wrong."""
    links.set_carrier(False)
    opened = poll_until_down(zabbix, links.CABLED)
    yield from (f"no link-down problem opens for {name}" for name in sorted(links.CABLED - set(opened)))
    zabbix.poll()
    zabbix.poll()
    later = links_down(zabbix)
    yield from (
        f"the link-down problem of {name} does not stay open" for name in opened if later.get(name) != opened[name]
    )
    links.set_carrier(True)
    yield from (f"the link-down problem of {name} does not close" for name in poll_until_down(zabbix, set()))


def check_items(before: dict[str, Item], after: dict[str, Item]) -> Iterator[str]:
    for item in after.values():
        if item.error and not (item.id in before and before[item.id].error):
            yield f"{item.key} has turned unsupported: {item.error}"
        twins = (old for old in before.values() if old.name == item.name or (old.oid and old.oid == item.oid))
        if item.id not in before and (twin := next(twins, None)):
            yield f"{item.name} is discovered twice: as {twin.key}, and now as {item.key}"
    for old in before.values():
        new = after.get(old.id)
        if new is None or new.is_lost or (new.key, new.oid) != (old.key, old.oid):
            yield f"the history of {old.key} does not go on: it was {old}, and is {new}"


def settle(zabbix: Zabbix) -> dict[str, Item]:
    for _ in range(POLLS):
        zabbix.poll()
    return zabbix.items()


def summary(items: dict[str, Item]) -> str:
    unsupported = sorted(item.key for item in items.values() if item.error)
    return f"{len(items)} items and rules, of which {len(unsupported)} are unsupported: {', '.join(unsupported)}"


def compare(way: agents.Way, installation: agents.Installation) -> Iterator[str]:
    links.create()
    first = way.before(installation)
    step("Starting Zabbix")
    zabbix = Zabbix(agents.COMMUNITY, MACROS)

    step("Before the change")
    zabbix.poll()
    if faults := list(check_link_down(zabbix)):
        raise lab.LabError(f"even before the change, {faults}")
    before, known = settle(zabbix), zabbix.problems()
    step(summary(before))

    step("After the change")
    way.change(installation, first)
    yield from check_items(before, settle(zabbix))
    opened_at_once = {problem.id for problem in zabbix.problems()}
    yield from check_link_down(zabbix)
    # Discovery finds a link's duplex only while the link is up, so it needs its turn after the cables are back.
    after = settle(zabbix)
    yield from check_items(before, after)
    step(summary(after))
    for problem in zabbix.problems():
        is_for_a_cable = problem.id not in opened_at_once and problem.name.endswith("Link down")
        if problem.id not in {problem.id for problem in known} and not is_for_a_cable:
            yield f"a new problem has opened: {problem.name}"
        # One that was open from the start would hide a second.
        if "has been restarted" in problem.name:
            yield f"a reboot is reported, though the host has been up for a day: {problem.name}"


def step(words: str) -> None:
    print(f"{time.monotonic() - BEGAN:4.0f} s  {words}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/test-pollers", description=__doc__)
    parser.add_argument("way", nargs="?", choices=agents.WAYS, default="beside-snmpd", help="how kmibd runs")
    parser.add_argument("--config", type=Path, help="a kmibd.toml to use in place of that way's own")
    parser.add_argument("--kmibd", type=Path, required=True, help=argparse.SUPPRESS)
    options = parser.parse_args()
    try:
        config = options.config.read_text() if options.config else None
        lab.enter()
        faults = list(dict.fromkeys(compare(agents.WAYS[options.way], agents.Installation(options.kmibd, config))))
    except (lab.LabError, OSError) as error:
        print(f"{lab.logs()}\ntest-pollers: {error}", file=sys.stderr)
        return 2
    for fault in faults:
        print(f"FAILED: {fault}")
    step("Zabbix is worse off with kmibd." if faults else "Zabbix has lost nothing.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
