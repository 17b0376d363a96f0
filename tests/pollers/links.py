"""The links of the host that is watched."""

import fcntl
import json
import os
import socket
import struct
import threading
import time

from lab import sh, wait_until

# A veth, a bridge and a macvlan. The bridge's one port and the macvlan's lower link are veths too.
CABLED = {"wire", "br0", "mv0", "port", "lower"}
TUN = "tun0"
# Their peers, of the same names, are in the namespace `far`.
VETHS = ["wire", "port", "lower"]

TUNSETIFF = 0x400454CA
IFF_TUN = 1


def create() -> None:
    sh("ip netns add far")
    for name in VETHS:
        sh(f"ip link add name {name} up type veth peer name {name} netns far")
    sh("ip link add br0 up type bridge; ip link set port master br0; ip link add mv0 link lower up type macvlan")
    set_carrier(True)

    tun = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", TUN.encode(), IFF_TUN))
    sh(f"ip address add 10.77.0.1/24 dev {TUN}; ip link set {TUN} up")
    threading.Thread(target=keep_busy, args=[tun], daemon=True).start()


def keep_busy(tun: int) -> None:
    """Sends packets into the tun, and takes them out at its other end as a VPN's daemon would."""
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    while True:
        sender.sendto(bytes(1400), ("10.77.0.2", 9))
        os.read(tun, 2000)
        time.sleep(0.02)


def set_carrier(is_on: bool) -> None:
    """Plugs or pulls the cable of each link in CABLED, and waits until the kernel has acted on that."""
    for name in VETHS:
        sh(f"ip -n far link set {name} {'up' if is_on else 'down'}")

    def are_up() -> set[bool]:
        return {link["operstate"] == "UP" for link in json.loads(sh("ip -j link")) if link["ifname"] in CABLED}

    wait_until("the links have followed their carrier", lambda: are_up() == {is_on})
