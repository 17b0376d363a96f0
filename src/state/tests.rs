use std::fs;

use super::*;
use crate::tests::run_local;

/// Every later release must open this whole.
const VERSION_1: &str = r#"{
  "version": 1,
  "aliases": { "eth0": "uplink" },
  "link_traps": { "eth1": false },
  "reverts": [{ "boot_id": "b", "ifindex": 3, "due_ms": 5000 }]
}"#;

fn directory_with(content: &str) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("state.json"), content).unwrap();
    directory
}

fn add_alias(store: &Store) -> io::Result<()> {
    run_local(store.update(|state| _ = state.aliases.insert("lo".into(), "local".into())))
}

#[test]
fn version_1_opens_whole() {
    let state = Store::open(directory_with(VERSION_1).path()).get();
    assert_eq!(state.aliases["eth0"], "uplink");
    assert!(!state.link_traps["eth1"]);
    assert_eq!(state.reverts, [Revert { boot_id: "b".into(), ifindex: 3, due_ms: 5000 }]);
}

/// These files were written by running daemons: the first by the first release.
#[test]
fn files_of_earlier_releases_open_whole() {
    let first = include_str!("../../tests/formats/state-1.json");
    for content in [first, include_str!("../../tests/formats/state-1-if-indexes.json")] {
        let state = Store::open(directory_with(content).path()).get();
        let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
        let (before, after) = (json(content), json(&state.to_json().unwrap()));
        before.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&after[key], value, "{key}"));
        // A field that is not understood would be written back too.
        let understood = [state.aliases.len(), state.agent.len(), state.subscriptions.len()] == [1, 2, 1];
        assert!(if content == first { understood } else { state.if_indexes.is_some() });
    }
}

#[test]
fn port_security_opens_whole_and_a_bad_address_is_named() {
    let content = r#"{"version": 1, "port_security": {"slots": {"br1": 2}, "policies": {"vm0": {
        "mode": "learn-until-full", "need_to_know": "broadcasts", "on_intrusion": "shut-for-a-while",
        "limit": 2, "stations": ["02:00:00:00:00:0a"], "tripped": true}},
        "backups": {"eth0": {"port": "eth1", "phase": "standby"}}, "alarm_timebase": 60,
        "alarms": {"vm0": {"traffic": {"enabled": true, "threshold": 7, "shuts": true}, "error_sources": 1}}}}"#;
    let saved = State::parse(content.as_bytes()).unwrap().port_security;
    let expected = ports::Policy {
        mode: ports::Mode::LearnUntilFull,
        need_to_know: ports::NeedToKnow::Broadcasts,
        on_intrusion: ports::Action::ShutForAWhile,
        limit: 2,
        stations: vec![ports::Mac([2, 0, 0, 0, 0, 10])],
        tripped: true,
    };
    assert_eq!((&saved.policies["vm0"], saved.slots["br1"]), (&expected, 2));
    assert_eq!(saved.backups["eth0"], ports::Backup { port: "eth1".into(), phase: ports::Phase::Standby });
    let traffic = ports::Alarm { enabled: true, threshold: Some(7), shuts: true };
    assert_eq!(saved.alarms["vm0"], ports::Alarms { traffic, error_sources: Some(1), ..Default::default() });
    assert_eq!(saved.alarm_timebase, Some(60));
    let error = State::parse(content.replace(":0a", "").as_bytes()).unwrap_err().to_string();
    assert!(error.contains(r#""02:00:00:00:00" is not a MAC address"#), "{error}");
}

#[test]
fn an_update_keeps_the_rest_even_if_unknown() {
    let directory = directory_with(r#"{"version": 1, "aliases": {"eth0": "uplink"}, "later": [1]}"#);
    add_alias(&Store::open(directory.path())).unwrap();
    let saved: serde_json::Value =
        serde_json::from_slice(&fs::read(directory.path().join("state.json")).unwrap()).unwrap();
    assert_eq!(saved["aliases"], serde_json::json!({"eth0": "uplink", "lo": "local"}));
    assert_eq!((&saved["version"], &saved["later"][0]), (&1.into(), &1.into()));
}

#[test]
fn each_damaged_file_is_kept_aside() {
    let directory = tempfile::tempdir().unwrap();
    let damaged = ["", "{\"version\": 1, \"ali", "{}", r#"{"version": 1, "aliases": 5}"#];
    for content in damaged {
        fs::write(directory.path().join("state.json"), content).unwrap();
        add_alias(&Store::open(directory.path())).unwrap();
    }
    for (number, content) in (1..).zip(damaged) {
        assert_eq!(fs::read_to_string(directory.path().join(format!("state.json.damaged-{number}"))).unwrap(), content);
    }
}

#[test]
fn a_newer_format_is_left_alone() {
    let content = r#"{"version": 99, "aliases": []}"#;
    let directory = directory_with(content);
    let store = Store::open(directory.path());
    assert!(add_alias(&store).unwrap_err().to_string().contains("format version 99"));
    assert!(store.get().aliases.is_empty());
    assert_eq!(fs::read_to_string(directory.path().join("state.json")).unwrap(), content);
}
