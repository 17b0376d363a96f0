//! The old name, with its detaching, its cache and its debug levels.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::*;
use crate::lab::{eventually, lab, outwait_cache, text};

/// Makes `./mibiisa`, and a system log of the test's own.
fn install(lab: &Lab) -> UnixDatagram {
    write(lab, "snmpd.conf", PRIVATE);
    lab.sh("ln -s $KMIBD mibiisa; mkdir dev
            for device in null urandom; do touch dev/$device; mount --bind /dev/$device dev/$device; done
            mount --rbind dev /dev");
    let syslog = UnixDatagram::bind("/dev/log").unwrap();
    syslog.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    syslog
}

/// The agent's pid, from the line that it logs when it is ready.
fn pid(syslog: &UnixDatagram) -> String {
    let mut line = [0; 200];
    let length = syslog.recv(&mut line).unwrap();
    let line = text(&line[..length]);
    let (pid, message) = line.strip_prefix("<30>mibiisa[").and_then(|rest| rest.split_once("]: ")).expect(&line);
    assert!(message.starts_with(READY), "{line}");
    pid.into()
}

#[test]
fn it_detaches_once_it_answers_and_is_suns_agent() {
    lab(|lab| {
        let syslog = install(lab);
        assert_eq!(lab.sh(&format!("./mibiisa -ar -p 1161 {ARGUMENTS} 2>&1")), "");
        let (snmp, pid) = (Snmp::with("-v1 -c private 127.0.0.1:1161"), pid(&syslog));
        assert_eq!([SYS_OBJECT_ID, AUTHEN_TRAPS].map(|oid| snmp.get(oid)), ["1.3.6.1.4.1.42.2.1.1", "2"]);
        assert!(snmp.set(&["ifAlias.1 s x"]).is_err());
        let session = lab.sh(&format!("cut -d ' ' -f 6 /proc/{pid}/stat"));
        assert_eq!(session, pid);
    });
}

#[test]
fn a_failure_to_start_reaches_the_caller() {
    lab(|lab| {
        install(lab);
        let failure = |flags| {
            let output = lab.try_sh(&format!("./mibiisa --config kmibd.toml --state-dir state {flags}"));
            (output.status.code().unwrap(), text(&output.stderr))
        };
        let _taken = std::net::UdpSocket::bind("0.0.0.0:161").unwrap();
        let cases = [
            ("-c nowhere", 2, "nowhere/snmpd.conf"),
            ("-c conf", 1, "stop snmpd"),
            ("-d 4", 2, "0..=3"),
            ("-p 0", 2, "1.."),
        ];
        for (flags, code, words) in cases {
            let (found, message) = failure(flags);
            assert!(found == code && message.contains(words), "{flags}: {found}, {message}");
        }
    });
}

#[test]
fn it_caches_for_longer_unless_told_otherwise() {
    lab(|lab| {
        install(lab);
        lab.sh(&format!("./mibiisa {ARGUMENTS}; ./mibiisa -p 1161 -t 1 {ARGUMENTS}1161"));
        start(lab, PRIVATE, "-p 2161");
        let echoes = || {
            [161, 1161, 2161]
                .map(|port| Snmp::with(&format!("-v2c -c private 127.0.0.1:{port}")).number("icmpInEchos.0"))
        };
        assert_eq!(echoes(), [0; 3]);
        lab.sh("ping -c 1 127.0.0.1");
        outwait_cache();
        assert_eq!(echoes(), [0, 1, 1]);
    });
}

#[test]
fn debug_output_goes_to_the_standard_output_that_it_began_with() {
    lab(|lab| {
        let syslog = install(lab);
        lab.sh(&format!("./mibiisa {ARGUMENTS} > debug"));
        lab.sh(&format!("kill -USR2 {}", pid(&syslog)));
        eventually(|| lab.sh("cat debug").contains("the debug level is 1"), true);
        Snmp::default().get(SYS_NAME);
        assert!(lab.sh("cat debug").contains("V2c Get "));
    });
}

#[test]
fn signals_raise_and_reset_the_debug_level() {
    lab(|lab| {
        let kmibd = start(lab, format!("{PRIVATE}syscontact me"), "");
        let mut shown = Vec::new();
        for (step, signal) in (1..).zip([Signal::SIGUSR2; 4].into_iter().chain([Signal::SIGUSR1])) {
            kmibd.signal(signal);
            eventually(|| kmibd.logged("the debug level is").len(), step);
            let before = kmibd.log().len();
            Snmp::default().get(SYS_CONTACT);
            shown.push(
                ["V2c Response", "sysContact.0 = me", "04:02:6d:65"].map(|words| kmibd.log()[before..].contains(words)),
            );
        }
        let levels = [1, 2, 3, 3, 0].map(|level| [level >= 1, level >= 2, level >= 3]);
        assert_eq!(shown, levels);
    });
}
