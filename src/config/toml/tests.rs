use super::*;

const EXAMPLE: &str = include_str!("../../../conf/kmibd.toml");

fn error(text: &str) -> String {
    Config::parse(text.as_bytes()).map(drop).map_err(|(line, cause)| format!("{line}: {cause}")).unwrap_err()
}

#[test]
fn the_example_shows_every_key_with_its_default() {
    let settings: Vec<_> = EXAMPLE
        .lines()
        .filter_map(|line| line.strip_prefix('#').filter(|rest| rest.starts_with(char::is_alphabetic)))
        .collect();
    assert_eq!(Config::parse(EXAMPLE.as_bytes()), Ok(Config::default()));
    assert_eq!(Config::parse(settings.join("\n").as_bytes()), Ok(Config::default()));

    let all_keys = toml::from_str::<Config>("unknown = 1").unwrap_err();
    for key in all_keys.message().split('`').skip(3).step_by(2) {
        assert!(settings.iter().any(|line| line.starts_with(&format!("{key} = "))), "{key} is not in the example");
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    assert_eq!(error("\n\nread_onyl = true"), "3: unknown key `read_onyl`; did you mean `read_only`?");
    assert_eq!(error("\r\ncompat = 'x'"), "2: compat: unknown variant `x`, expected `none` or `snmpd`");
    assert!(error("max_age = -1").starts_with("1: max_age: expected a time from 0 to 1day"));
    assert!(error("max_age =\u{a0}2").starts_with("1: the line has a no-break space"));
    assert!(error("spin = 100").starts_with("1: spin: expected a time from 0 to 2ms"));
    assert!(error("protected_interfaces = ['eth0 eth1']").contains("is not one interface name"));
    assert!(error("exclude_interfaces = ['[']").contains("is not a pattern"));
}

#[test]
fn times_come_as_seconds_or_with_a_unit() {
    for text in ["90", "90.0", "'90'", "'1m 30s'"] {
        let config = Config::parse(format!("revert_admin_down_after = {text}").as_bytes()).unwrap();
        assert_eq!(config.revert_admin_down_after.0, Duration::from_secs(90));
    }
}

#[test]
fn write_groups_add_and_subtract() {
    let writes = |text: &str| Vec::from_iter(Config::parse(text.as_bytes()).unwrap().writes());
    let narrowed = "allow_write = ['routes']\ndeny_write = ['arp', 'alias', 'agent']";
    assert_eq!(writes(narrowed), [WriteGroup::AdminStatus, WriteGroup::Routes]);
    assert_eq!(writes("allow_write = ['routes']\nread_only = true"), []);
}

fn layers(texts: &[&str]) -> Config {
    let files = Vec::from_iter(texts.iter().map(|_| tempfile::NamedTempFile::new().unwrap()));
    files.iter().zip(texts).for_each(|(file, text)| std::fs::write(file, text).unwrap());
    Config::read_layers("", &Vec::from_iter(files.iter().map(|file| file.path()))).unwrap()
}

#[test]
fn errors_name_what_was_typed_wrongly() {
    let cases = [
        ("read_only = yes", "read_only: expected true or false"),
        ("link_traps = \"false\"", "link_traps: expected true or false"),
        ("log_level = “info”", "log_level: the line has curly quotes"),
        ("vrfs = [‘a’]", "vrfs: the line has curly quotes"),
        ("allow_write = 'routes'", "allow_write: expected a list, in square brackets: ['routes']"),
        ("max_age = 5s", "needs quotes: \"5s\""),
        ("read_only: true", "`key = value`"),
        ("[interface]\nmatch = ['a']", "two pairs of brackets"),
        ("[[interface]]\nmatch = ['a']\nread_only = true", "must stand above"),
        ("[[interface]]\nmatch = ['a']\ntype = 'brige'", "such as \"bridge\""),
        ("[[interface]]\nmatch = ['a']\nspeed = '100MB'", "speed: expected bits a second"),
        ("[[interface]]\nmatch = ['a']\nspeed = 2.5", "speed: expected bits a second"),
        (&format!("[[interface]]\nmatch = ['a']\nalias = '{}'", "é".repeat(33)), "at most 64 bytes"),
    ];
    for (text, expected) in cases {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn what_cannot_mean_what_was_typed_is_taken_with_a_warning() {
    let cases = [
        ("\nprotected_interfaces = [\n'a',\n'mgmt.*']", ":4: protected_interfaces: \"mgmt.*\" looks like"),
        ("protected_interfaces = ['mgmt.*']", "patterns are globs, as in a shell; write \"mgmt*\""),
        ("vrfs = ['^red\\d+$']", "write \"red[0-9]*\""),
        ("exclude_interfaces = ['a,b']", "give each its own quotes"),
        ("include_interfaces = ['!veth*']", "cannot be negated"),
        ("include_interfaces = ['eth0.5@eth0']", "write \"eth0.5\""),
        ("include_interfaces = ['a-name-of-sixteen']", "can match no link"),
        ("state_dir = '~/state'", "`~` and variables are not expanded"),
        ("state_dir = '/state '", "has a space"),
        ("agentx = '705'", "is relative"),
        ("default_bridge = 'br*'", "not the name of one bridge"),
        ("priority = 127", "the lower number wins"),
        ("allow_write = ['routes']\ndeny_write = ['routes']", "in deny_write too"),
        ("[[interface]]\nmatch = ['a']\nspeed = 1000", ":3: speed: 1000 means bits a second"),
        ("[[interface]]\nmatch = ['a']", "does nothing"),
    ];
    for (text, expected) in cases {
        let warnings = layers(&[text]).warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{text}: {warnings:?}");
    }
    assert_eq!(layers(&["vrfs = ['eth0.*', '*.*', 'veth[!a]?', 'br-0123456789ab']", EXAMPLE]).warnings, [""; 0]);
}

#[test]
fn speeds_come_as_people_write_them() {
    let cases = ["2500000000", "2.5e9", "'2.5G'", "'2500M'", "' 2.5 Gb/s'", "'2500000kbps'", "'2.5gbit'", "'2.5GbE'"];
    for text in cases {
        let config = Config::parse(format!("[[interface]]\nmatch = ['a']\nspeed = {text}").as_bytes()).unwrap();
        assert_eq!(config.interface.get("a", |table| table.speed), Some(2_500_000_000), "{text}");
    }
}

#[test]
fn a_later_file_wins_key_by_key_and_adds_its_tables() {
    let beneath = "compat = 'snmpd'\nlink_traps = false\n[[interface]]\nmatch = ['a']\nspeed = 1\ntype = 2";
    let config = layers(&[beneath, "link_traps = true\n[[interface]]\nmatch = ['*']\nspeed = 3"]);
    assert_eq!((config.compat, config.link_traps), (Compat::Snmpd, true));
    assert_eq!(
        (config.interface.get("a", |it| it.speed), config.interface.get("a", |it| it.if_type)),
        (Some(3), Some(2))
    );
    assert_eq!(layers(&[beneath, "interface = []"]).interface, Interfaces::default());
}

/// Every later release must open this whole.
#[test]
fn a_file_with_every_key_of_the_first_release_opens_whole() {
    let config = layers(&[include_str!("../../../tests/formats/kmibd-1.toml")]);
    assert_eq!((config.agentx.to_string(), config.priority.get()), ("tcp:localhost:705".into(), 90));
    assert_eq!((&*config.state_dir.to_string_lossy(), config.log_level), ("/srv/kmibd", Level::Debug));
    assert_eq!((config.max_age.0, config.spin.0), (Duration::from_secs(5), Duration::ZERO));
    assert_eq!((config.enable.len(), config.compat, config.if_descr), (3, Compat::Snmpd, IfDescr::Name));
    assert!(config.include_interfaces.matches("eth0") && config.exclude_interfaces.matches("eth9"));
    assert_eq!((config.traps_per_second.get(), &*config.default_bridge, config.route_tables.len()), (5, "br0", 2));
    assert!(config.vrfs.matches("red") && config.protected_interfaces.matches("mgmt0") && config.read_only);
    assert_eq!(
        (config.allow_write.len(), config.deny_write.len(), config.revert_admin_down_after.0.as_secs()),
        (6, 4, 90)
    );
}
