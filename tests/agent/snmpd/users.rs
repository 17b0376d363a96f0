//! `createUser`, the engine's ID, and `snmpusm`.

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::*;
use crate::lab::lab;

/// The lines of an agent's persistent file that begin with one of these keywords, sorted. The row that a user was
/// cloned from is left out, since snmpd does not always save it.
fn saved(lab: &Lab, agent: Agent, keywords: &str) -> String {
    lab.sh(&format!("grep -E '^({keywords}) ' var-{agent:?}/snmpd.conf | sed 's/ 0x$/ \"\"/; s/[.0-9]*.15.1.2.2.1.[.0-9]*/NULL/' | sort"))
}

#[test]
fn every_form_of_create_user_gives_the_keys_that_snmpd_derives() {
    lab(|lab| {
        let (short, long) = ("0123456789abcdef".repeat(2), "89abcdef01234567".repeat(4));
        let mut conf = format!(
            "exactEngineID 0x8000000001020304
             createUser plain
             createUser \"a name\" md5 \"a phrase # with spaces\" # a comment
             createUser same SHA1 one-phrase AES128
             createUser -e 0x8000000005 remote SHA-384 auth-phrase DES priv-phrase
             createUser master MD5 -m 0x{short} AES-256 -m {short}
             createUser local SHA256 -l 0x{long} AES -l 0x{long}
             createUser reeder SHA auth-phrase AES-256-C priv-phrase
             createUser reeder2 MD5 auth-phrase AES192C priv-phrase
             createUser twice MD5 first-phrase
             CREATEUSER twice SHA second-phrase
             createUser short MD5 phrase
             createUser unknown WHIRLPOOL auth-phrase\n"
        )
        .into_bytes();
        conf.extend(b"createUser latin SHA caf\xe9-cr\xe8me\n");
        let [kmibd, snmpd] = start_both(lab, conf);
        let lines =
            Vec::from_iter(warnings(&kmibd).iter().map(|warning| warning.split(':').nth(3).unwrap().to_owned()));
        assert_eq!(lines, ["10", "12", "13", "14"]);
        assert!(!kmibd.log().contains("-phrase"));
        _ = [kmibd, snmpd].map(|agent| agent.stop(SIGTERM));
        assert_eq!(saved(lab, Kmibd, "usmUser"), saved(lab, Snmpd, "usmUser"));
        assert_eq!(saved(lab, Kmibd, "usmUser").lines().count(), 10);
    });
}

#[test]
fn the_engines_id_is_made_as_snmpd_makes_it() {
    lab(|lab| {
        lab.sh("ip link add eth0 address 02:00:00:00:00:07 type veth peer wan address 02:00:00:00:00:08");
        for (lines, ending) in [
            ("engineID some text", "04 73 6F 6D 65 20 74 65 78 74"),
            ("engineIDType 3", "03 02 00 00 00 00 07"),
            ("engineIDType 3\nengineIDNic wan", "03 02 00 00 00 00 08"),
            ("engineIDType 1", ""),
            ("oldEngineID 0x8000000009\nengineBoots 41", "00 09"),
        ] {
            lab.sh("rm -rf var-*");
            let agents = start_both(lab, format!("rocommunity public\n{lines}\n"));
            let printed = same_answer(lab, &format!("snmpget -v2c -c public AGENT {ENGINE_ID} {ENGINE_BOOTS}"));
            assert!(printed.contains(ending) && printed.contains("INTEGER"), "{lines}: {printed}");
            _ = agents.map(|agent| agent.stop(SIGTERM));
        }
    });
}

#[test]
fn snmpusm_creates_changes_and_deletes_users_as_on_snmpd() {
    lab(|lab| {
        let conf = format!(
            "engineID test\n{ALICE}\nrwuser alice\nrwuser bob\ncreateUser old MD5 old-phrase AES-256 old-phrase\nrwuser old\nrouser new\n"
        );
        let [kmibd, snmpd] = start_both(lab, conf);
        let (admin, bob) = (format!("snmpusm -t 20 {AS_ALICE} AGENT"), format!("-t 20 {AS_ALICE} -u bob"));
        let old = "-t 20 -v3 -l authPriv -u old -a MD5 -x AES-256";
        for (command, expected) in [
            (format!("{admin} create bob alice"), "successfully created"),
            (format!("{admin} create bob alice"), "inconsistentValue"),
            (format!("{admin} create carol absent"), "inconsistentName"),
            (format!("snmpusm {bob} -Ca AGENT passwd alice-auth bob-auth-2"), "successfully changed"),
            (format!("snmpget {bob} AGENT {SYS_NAME}"), "Authentication failure"),
            (format!("snmpusm {bob} -A bob-auth-2 -Cx AGENT passwd alice-priv bob-priv-2"), "successfully changed"),
            (format!("snmpget {bob} -A bob-auth-2 -X bob-priv-2 AGENT {SYS_NAME}"), "STRING"),
            (
                format!("{admin} create new; {admin} cloneFrom new alice; snmpget {AS_ALICE} -u new AGENT {SYS_NAME}"),
                "STRING",
            ),
            (format!("{admin} deactivate new; snmpget {AS_ALICE} -u new AGENT {SYS_NAME}"), "Unknown user"),
            (format!("snmpwalk {AS_ALICE} AGENT .1.3.6.1.6.3.15.1.2.2"), "\"new\""),
            (format!("{admin} delete new; snmpget {AS_ALICE} -u new AGENT {SYS_NAME}"), "Unknown user"),
        ] {
            let printed = same_answer(lab, &format!("{{ {command}; }}"));
            assert!(printed.contains(expected), "{command}: {printed}");
        }
        // This key is longer than the hash. snmpd fails to change it, which is why its row is left out below.
        lab.sh(&format!("snmpusm {old} -A old-phrase -X old-phrase 127.0.0.1 passwd old-phrase new-phrase"));
        lab.sh(&format!("snmpget {old} -A new-phrase -X new-phrase 127.0.0.1 {SYS_NAME}"));
        // snmpd lets anyone write this column, but RFC 3414 only the user whose row it is.
        let bobs_own_key = "1.3.6.1.6.3.15.1.2.2.1.7.9.128.0.31.136.4.116.101.115.116.3.98.111.98";
        let refused = Kmibd.client(AS_ALICE).set(&[&format!("{bobs_own_key} x {}", "00".repeat(64))]);
        assert!(refused.unwrap_err().starts_with("noAccess"));
        let changes = kmibd.logged("KeyChange");
        assert!(changes[0].ends_with(r#"; asked by the user "bob" at 127.0.0.1"#), "{changes:?}");
        assert!(changes.len() >= 4 && changes.iter().all(|line| line.contains("hidden") || line.contains("refused")));

        kmibd.signal(SIGHUP);
        kmibd.await_log("reloading");
        let printed = Kmibd.asked(lab, &format!("snmpget {bob} -A bob-auth-2 -X bob-priv-2 AGENT {SYS_NAME}"));
        assert!(printed.contains("STRING"), "{printed}");
        _ = [kmibd, snmpd].map(|agent| agent.stop(SIGTERM));
        let [ours, theirs] = Agent::BOTH.map(|agent| saved(lab, agent, r#"usmUser.*"(alice|bob|new)""#));
        assert_eq!((&ours, ours.lines().count()), (&theirs, 2));
    });
}

#[test]
fn a_read_only_agent_changes_no_user() {
    lab(|lab| {
        let _kmibd = Kmibd.start_with(lab, format!("{ALICE}\nrwuser alice\n"), "var", "--read-only");
        assert!(Kmibd.asked(lab, &format!("snmpusm {AS_ALICE} AGENT delete alice")).contains("notWritable"));
    });
}
