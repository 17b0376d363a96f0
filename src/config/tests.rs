use super::*;

const EXAMPLE: &str = include_str!("../../conf/kmibd.toml");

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
