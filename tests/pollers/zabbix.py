"""A Zabbix server with a database of its own, which watches 127.0.0.1 by its stock template."""

import json
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab import WORK, LabError, sh, start, wait_until

TEMPLATE = "Linux by SNMP"
API = "http://127.0.0.1:8080/api_jsonrpc.php"
# The numbers of Zabbix's API.
SNMP_INTERFACE = 2
CALCULATED_ITEM = 15
SNMP_ITEM = 20
CHECK_NOW = 6

SERVER_CONF = f"""
DBHost=127.0.0.1
DBName=postgres
DBUser=postgres
AllowRoot=1
ListenIP=127.0.0.1
LogType=console
PidFile={WORK}/zabbix.pid
SocketDir={WORK}
FpingLocation=/usr/bin/fping
CacheUpdateFrequency=1
Timeout=20
StartPollers=1
StartDBSyncers=1
StartDiscoverers=0
StartHTTPPollers=0
"""
FRONTEND_CONF = """<?php
$DB = ['TYPE' => 'POSTGRESQL', 'SERVER' => '127.0.0.1', 'PORT' => '5432', 'DATABASE' => 'postgres',
       'USER' => 'postgres', 'PASSWORD' => '', 'DOUBLE_IEEE754' => true];
"""


@dataclass(frozen=True)
class Item:
    """An item or a discovery rule. Its history belongs to its id."""

    id: str
    name: str
    key: str
    oid: str
    # Why it is unsupported, or else empty.
    error: str
    # Whether discovery has stopped finding it, so that it will be deleted with its history.
    is_lost: bool


@dataclass(frozen=True)
class Problem:
    id: int
    name: str
    is_open: bool


def start_database() -> None:
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    as_postgres = f"setpriv --reuid postgres --regid postgres --clear-groups {programs}"
    sh(f"install -d -o postgres database; {as_postgres}/initdb --no-sync --auth trust --encoding UTF8 database")
    start("postgres", f"{as_postgres}/postgres -D database -F -h 127.0.0.1 -k ''", "ready to accept connections")
    # The stock host would be polled too, through a Zabbix agent that is not there.
    sh(f"""{{ zcat /usr/share/zabbix-server-pgsql/{{schema,images,data}}.sql.gz
              echo 'UPDATE hosts SET status = 1 WHERE status = 0 AND flags = 0; ANALYZE;'
           }} | {programs}/psql --quiet --no-psqlrc --set ON_ERROR_STOP=1 --host 127.0.0.1 --user postgres""")


class Zabbix:
    def __init__(self, community: str, macros: dict[str, str]) -> None:
        start_database()
        sh("mount -t tmpfs tmpfs /etc/zabbix")
        Path("/etc/zabbix/zabbix.conf.php").write_text(FRONTEND_CONF)
        start("frontend", "php -q -d opcache.enable_cli=1 -S 127.0.0.1:8080 -t /usr/share/zabbix", "started")
        self.token: str | None = None
        self.token = self.call("user.login", {"username": "Admin", "password": "zabbix"})

        details = {"version": 2, "bulk": 1, "community": community}
        address = {"useip": 1, "ip": "127.0.0.1", "dns": "", "port": "161"}
        host = {
            "host": "watched",
            "interfaces": [{"type": SNMP_INTERFACE, "main": 1, "details": details, **address}],
            "groups": self.call("hostgroup.get", {"filter": {"name": "Linux servers"}, "output": ["groupid"]}),
            "templates": self.call("template.get", {"filter": {"host": TEMPLATE}, "output": ["templateid"]}),
            "macros": [{"macro": macro, "value": value} for macro, value in macros.items()],
        }
        self.host = {"hostids": self.call("host.create", host)["hostids"]}
        (WORK / "zabbix.conf").write_text(SERVER_CONF)
        start("zabbix", f"zabbix_server --foreground --config {WORK}/zabbix.conf", "[task manager #1]")

    def call(self, method: str, parameters: object) -> Any:
        body = {"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters, "auth": self.token}
        request = urllib.request.Request(API, json.dumps(body).encode(), {"Content-Type": "application/json-rpc"})
        # The machine's proxy, if it has one, cannot be reached from this namespace.
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            reply = json.load(response)
        if "error" in reply:
            raise LabError(f"{method}: {reply['error']}")
        return reply["result"]

    def items(self) -> dict[str, Item]:
        """By id."""
        query = {**self.host, "output": ["itemid", "name", "key_", "snmp_oid", "error"]}
        found = self.call("item.get", {**query, "selectItemDiscovery": ["ts_delete"]})
        items = {}
        for item in found + self.call("discoveryrule.get", query):
            is_lost = dict(item.get("itemDiscovery", {})).get("ts_delete", "0") != "0"
            number = item["itemid"]
            items[number] = Item(number, item["name"], item["key_"], item["snmp_oid"], item["error"], is_lost)
        return items

    def problems(self) -> list[Problem]:
        """All that have ever opened."""
        events = self.call("event.get", {**self.host, "value": 1, "output": ["eventid", "name", "r_eventid"]})
        return [Problem(int(event["eventid"]), event["name"], event["r_eventid"] == "0") for event in events]

    def poll(self) -> None:
        """Runs every discovery rule and polls every item now, and waits until each link's status has come in."""
        # Left to its own timer, a calculated item that can never work might first fail after the change.
        query = {**self.host, "filter": {"type": [SNMP_ITEM, CALCULATED_ITEM]}, "output": ["itemid"]}
        wanted = self.call("discoveryrule.get", query) + self.call("item.get", query)
        began = time.time()
        self.call("task.create", [{"type": CHECK_NOW, "request": {"itemid": item["itemid"]}} for item in wanted])

        def has_come_in() -> bool:
            # Other items keep a value only when it changes. One that is unsupported must not hang the test.
            query = {**self.host, "search": {"key_": "net.if.status["}, "output": ["lastclock", "error"]}
            statuses = self.call("item.get", query)
            return bool(statuses) and all(int(item["lastclock"]) > began or item["error"] for item in statuses)

        wait_until("Zabbix has polled", has_come_in)
