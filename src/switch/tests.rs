//! Units as distributions and people write them. `scripts/test-system` gives the results to a real systemd.

use std::fs;

use super::*;

/// The plan for a unit whose snmpd reads only `HERE/snmpd.conf`. `files` are written to that directory.
fn plan(unit: &str, files: &[(&str, &str)]) -> Result<Plan, String> {
    let directory = tempfile::tempdir().unwrap();
    let fill = |text: &str| text.replace("HERE", directory.path().to_str().unwrap());
    files.iter().for_each(|(name, text)| fs::write(directory.path().join(name), fill(text)).unwrap());
    let environment = "[Service]\nEnvironment=SNMPCONFPATH=HERE:HERE/var SNMP_PERSISTENT_DIR=HERE/var\n";
    fs::create_dir(directory.path().join("var")).unwrap();
    fs::write(directory.path().join("var/snmpd.conf"), fill("agentuser planted\nincludeFile HERE/planted")).unwrap();
    fs::write(directory.path().join("planted"), "agentuser planted").unwrap();
    Plan::of(&SnmpdUnit::parse(&fill(&format!("{environment}{unit}"))))
}

/// The keys of a drop-in, without the test's own `Environment`.
fn keys(drop_in: &str) -> String {
    Vec::from_iter(drop_in.lines().filter_map(|line| Some(line.split_once('=')?.0))).join(" ").replacen(
        "Environment ",
        "",
        1,
    )
}

#[test]
fn the_agent_has_snmpds_user_unless_that_is_root() {
    for (unit, conf, user) in [
        ("ExecStart=/usr/sbin/snmpd -LOw -u Debian-snmp -g Debian-snmp -I -smux -f", "", "Debian-snmp"),
        ("ExecStart=/usr/sbin/snmpd -u Debian-snmp", "agentuser other", "other"),
        ("ExecStart=/usr/sbin/snmpd -u Debian-snmp", "agentuser root", "kmibd"),
        ("ExecStart=/usr/sbin/snmpd -u 0", "", "kmibd"),
        ("ExecStart=/usr/sbin/snmpd", "", "kmibd"),
        ("ExecStart=/usr/sbin/snmpd\nUser=monitor", "", "monitor"),
        ("ExecStart=/usr/sbin/snmpd -u one\nExecStart=\nExecStart=-/opt/snmpd \\\n# no\n  -u two", "", "two"),
        ("Environment=\"A=-f -u one\" B=two\nExecStart=/usr/sbin/snmpd $A $UNSET", "", "one"),
        ("Environment=B=two\nExecStart=/usr/sbin/snmpd -u${B}", "", "two"),
    ] {
        let plan = plan(unit, &[("snmpd.conf", conf)]).unwrap();
        assert_eq!(plan.user, user, "{unit}");
        assert!(plan.drop_ins[0].contains(&format!("\nUser={user}\n")));
        assert!(plan.drop_ins[2].ends_with(&format!("\nSocketUser={user}\n")));
    }
}

#[test]
fn options_in_an_environment_file_stay_there() {
    let unit = "Environment=OPTIONS=\"-LS0-6d\"\nEnvironmentFile=-HERE/sysconfig\nEnvironmentFile=-HERE/missing
                ExecStart=/usr/sbin/snmpd $OPTIONS -f";
    let plan =
        plan(unit, &[("sysconfig", "# OPTIONS=\"-u no\"\nOPTIONS=\"-Lf /dev/null \\\n-u snmp udp:1161\"\n")]).unwrap();
    assert_eq!((&*plan.user, &*plan.command_line.addresses), ("snmp", &["udp:1161".to_owned()][..]));
    for drop_in in &plan.drop_ins[..2] {
        assert!(drop_in.contains("/sysconfig\n") && drop_in.contains(" $OPTIONS -f\n"), "{drop_in}");
    }
}

#[test]
fn each_setting_goes_to_the_part_that_it_is_about() {
    let unit = "Type=forking\nPIDFile=/run/snmpd.pid\nExecStart=/usr/sbin/snmpd\nExecReload=/bin/true\nRestart=always
        ExecStartPre=-/bin/sleep 5\nExecStartPost=-+/usr/libexec/kmibd/socket-access grant
        IPAddressDeny=any\nProtectHome=yes\nMemoryDenyWriteExecute=no\nNice=5
        [Unit]\nDescription=snmpd\nAfter=frr.service\n[Install]\nWantedBy=multi-user.target";
    let plan = plan(unit, &[]).unwrap();
    let [agent, scripts, _] = &plan.drop_ins;
    assert_eq!(keys(agent), "After Restart ExecStartPre IPAddressDeny Nice ExecStart ExecStart User");
    assert!(agent.contains("ExecStartPre=+-/bin/sleep 5\n"));
    assert_eq!(keys(scripts), "IPAddressDeny ProtectHome MemoryDenyWriteExecute Nice ExecStart ExecStart");
    assert_eq!(plan.for_scripts_only, ["ProtectHome", "MemoryDenyWriteExecute"]);
}

#[test]
fn a_command_that_did_not_run_as_root_does_not_now() {
    let plan = plan("User=monitor\nExecStartPre=/home/monitor/prepare\nExecStart=/usr/sbin/snmpd", &[]).unwrap();
    assert!(plan.drop_ins[0].contains("\nExecStartPre=/home/monitor/prepare\n"));
    assert!(plan.drop_ins[1].contains("\nUser=monitor\n"));
}

#[test]
fn an_snmpd_behind_another_program_is_not_replaced() {
    let cause = plan("ExecStart=/bin/ip vrf exec mgmt /usr/sbin/snmpd -f", &[]).err().unwrap();
    assert!(cause.contains("through /bin/ip"), "{cause}");
    assert!(plan("", &[]).is_err());
}
