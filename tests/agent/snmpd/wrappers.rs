//! /etc/hosts.allow and /etc/hosts.deny, against Debian's snmpd.

use super::wire::{get, message, socket};
use super::*;
use crate::lab::{eventually, lab};

const SENDERS: [&str; 5] = ["127.0.0.1", "127.0.1.5", "127.1.0.9", "::1", "fd00::5"];
/// The addresses that every pair of files lets in. Their answers prove that the earlier requests were dropped.
const FRIENDS: [&str; 2] = ["127.9.9.9", "fe00::9"];

fn mount_files(lab: &Lab) {
    lab.sh("mkdir upper work; mount -t overlay overlay -o lowerdir=/etc,upperdir=upper,workdir=work /etc
            ip address add fd00::5/128 dev lo; ip address add fe00::9/128 dev lo");
}

fn write_files(allow: &str, deny: &str) {
    std::fs::write("/etc/hosts.allow", format!("snmpd: {} [{}]\n{allow}", FRIENDS[0], FRIENDS[1])).unwrap();
    std::fs::write("/etc/hosts.deny", deny).unwrap();
}

/// Which of the senders get an answer.
fn let_in(agent: Agent) -> [bool; 5] {
    let ask = |sender: &str| {
        let socket = socket(sender.parse().unwrap(), agent.port());
        socket.send(&message(1, "public", get(1, &[SYS_NAME.into()]))).unwrap();
        socket
    };
    let sockets = SENDERS.map(ask);
    FRIENDS.iter().for_each(|friend| _ = ask(friend).recv(&mut [0]).unwrap());
    sockets.map(|socket| socket.set_nonblocking(true).and_then(|()| socket.recv(&mut [0])).is_ok())
}

#[test]
fn plain_lines_let_in_whom_they_let_into_snmpd() {
    lab(|lab| {
        mount_files(lab);
        let mut seen = std::collections::BTreeSet::new();
        for (allow, deny) in [
            ("", "sshd: ALL\n# snmpd: ALL\nALL: PARANOID\nsshd: 10.0.0.1: spawn true\n"),
            ("snmpd: 127.0.0.1, [::1]\n", "ALL: ALL\n"),
            ("SNMPD sshd: 127.0. [fd00::1]/8\n", "snmpd: all\n"),
            ("ALL: 127.0.0.0/255.255.0.0 EXCEPT 127.0.1.0/24\n", "ALL: ALL\n"),
            ("snmpd: 127.0.1.5: deny\nsnmpd : ALL : ALLOW\n", "ALL: ALL\n"),
            ("", "ALL EXCEPT snmpd: ALL\nsnmp*: 127.?.0.*\n"),
            ("snmpd: localhost LOCAL .example.org\n", "snmpd: ALL EXCEPT \\\n 127.1.0.9\n"),
            ("snmpd: KNOWN 127.0.0.1/8\n", "snmpd: UNKNOWN\n"),
            ("", "  # snmpd: 127.0.0.1\r\n"),
        ] {
            write_files(allow, deny);
            let agents = start_both(lab, "rocommunity public\nrocommunity6 public\n");
            assert_eq!(let_in(Kmibd), let_in(Snmpd), "hosts.allow:\n{allow}hosts.deny:\n{deny}");
            seen.insert(let_in(Snmpd));
            _ = agents.map(|agent| agent.stop(nix::sys::signal::SIGKILL));
        }
        assert!(seen.len() >= 7, "{seen:?}");
    });
}

#[test]
fn an_edit_counts_without_a_reload_and_a_line_that_is_not_understood_stops_the_start() {
    lab(|lab| {
        mount_files(lab);
        write_files("", "");
        let kmibd = Kmibd.start(lab, "rocommunity public\nrocommunity6 public\n");
        assert_eq!(let_in(Kmibd), [true; 5]);
        write_files("", "ALL: 127.\n");
        eventually(|| let_in(Kmibd), [false, false, false, true, true]);
        write_files("", "\nALL: ALL: twist /bin/true\n");
        eventually(
            || (let_in(Kmibd), kmibd.logged("keeping the old rules").len()),
            ([false, false, false, true, true], 1),
        );
        kmibd.stop(nix::sys::signal::SIGTERM);

        for line in
            ["snmpd: @trusted", "ALL: /etc/friends", "snmpd: ALL: aclexec /bin/false", "snmpd ALL", "snmpd@lo: ALL"]
        {
            write_files("", &format!("\n{line}\n"));
            let output = lab.try_sh(&Kmibd.command(lab, "rocommunity public", "var", ""));
            assert_eq!(output.status.code(), Some(2), "{line}");
            assert!(text(&output.stderr).contains("/etc/hosts.deny:2: this line is for snmpd"), "{line}");
        }
    });
}
