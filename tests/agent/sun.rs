//! Sun's MIB. The lab has its own PID namespace, so a signal can reach only what the test has started.

use std::os::unix::process::ExitStatusExt;

use nix::sys::signal::SIGTERM;

use crate::lab::{Lab, Master, Process, Snmp, eventually, have, lab, outwait_cache, skip};

const ENABLED: &str = "enable = ['sun']\n";
const SIGNALS: &str = "enable = ['sun']\nallow_write = ['signal']\n";

fn ps(lab: &Lab, pid: u32, field: &str) -> String {
    lab.sh(&format!("ps -o {field}= -p {pid}")).trim().into()
}

/// Starts a process that does nothing, and waits until it does.
fn sleeper(lab: &Lab, wrapper: &str) -> Process {
    let process = lab.spawn("sleeper", &format!("{wrapper} sleep 1000"));
    eventually(|| [ps(lab, process.pid(), "comm"), ps(lab, process.pid(), "s")], ["sleep", "S"]);
    process
}

/// Whether the lab has other users than root, which a user namespace of its own lacks.
fn has_other_users(lab: &Lab) -> bool {
    let has = lab.try_sh("setpriv --reuid 65534 true").status.success();
    if !has {
        skip("the lab has only one user; run as root");
    }
    has
}

#[test]
fn it_is_served_only_on_request() {
    lab(|lab| {
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(snmp.walk("1.3.6.1.4.1.42"), []);
    });
}

#[test]
fn the_system_group_agrees_with_the_host() {
    lab(|lab| {
        lab.snmpd(Master::Stock);
        lab.sh(r"mkdir etc; printf '\x78\x56\x34\x12' > etc/hostid");
        let private_etc = format!("unshare --mount sh -c 'mount --bind etc /etc; exec {}'", lab.kmibd_command(ENABLED));
        lab.spawn("kmibd", &private_etc).await_log("attached");
        let snmp = Snmp::default();

        assert_eq!(snmp.get("agentDescr.0"), lab.sh("$KMIBD --version"));
        let host_id = lab.sh("unshare --mount sh -c 'mount --bind etc /etc; hostid'");
        assert_eq!(snmp.get("hostID.0").replace(':', ""), host_id);
        let now = || lab.sh("date +%s").parse().unwrap();
        let (before, served) = (now(), snmp.number("unixTime.0"));
        assert!((before..=now()).contains(&served));

        assert_eq!(snmp.get("motd.0"), "");
        let long = "é".repeat(200);
        let cases: [(&[u8], &str); 3] = [
            (b"\tcaf\xe9\topen \r\nsecond line\r\n", "café open"),
            (b"\xef\xbb\xbf\x1b[1mbold", r"\x1b[1mbold"),
            (long.as_bytes(), &long[..254]),
        ];
        for (file, line) in cases {
            lab.write("etc/motd", file);
            eventually(|| snmp.get("motd.0"), line);
        }
    });
}

#[test]
fn processes_agree_with_ps() {
    lab(|lab| {
        if !have(&["ps", "script", "pgrep"]) {
            return;
        }
        let (plain, stopped) = (sleeper(lab, ""), sleeper(lab, ""));
        lab.sh(&format!("kill -STOP {}", stopped.pid()));
        let zombie = lab.spawn("zombie", "true");
        lab.spawn("script", "script -qc 'exec tail -f /dev/null' /dev/null < <(sleep 1000)");
        eventually(|| lab.try_sh("pgrep -x tail").status.success(), true);
        let on_terminal = lab.sh("pgrep -x tail").parse().unwrap();
        // It runs for a second of processor time, and then stops itself.
        let worker = lab.spawn("worker", "bash -c 'trap \"kill -STOP $$\" XCPU; ulimit -St 1; while :; do :; done'");
        for (pid, state) in [(stopped.pid(), "T"), (zombie.pid(), "Z"), (on_terminal, "S"), (worker.pid(), "T")] {
            eventually(|| ps(lab, pid, "s"), state);
        }
        let (snmp, kmibd) = lab.serve(ENABLED);

        for pid in [plain.pid(), stopped.pid(), zombie.pid(), on_terminal, worker.pid()] {
            let size =
                lab.sh(&format!("awk '/^Vm(Data|Stk):/ {{ sum += $2 }} END {{ print sum + 0 }}' /proc/{pid}/status"));
            let expected = [
                ("psProcessID", pid.to_string()),
                ("psParentProcessID", ps(lab, pid, "ppid")),
                ("psProcessSize", size),
                ("psProcessCpuTime", ps(lab, pid, "cputimes")),
                ("psProcessState", ps(lab, pid, "s")),
                ("psProcessWaitChannel", lab.sh(&format!("head -c 16 /proc/{pid}/wchan | sed 's/^0$//'"))),
                ("psProcessTTY", ps(lab, pid, "tty").replace('?', "")),
                ("psProcessUserName", ps(lab, pid, "user")),
                ("psProcessUserID", ps(lab, pid, "uid")),
                ("psProcessName", ps(lab, pid, "comm").replace(" <defunct>", "")),
                ("psProcessStatus", "0".into()),
            ];
            for (column, value) in expected {
                assert_eq!(snmp.get(&format!("{column}.{pid}")), value, "{column}.{pid}");
            }
        }
        assert!(snmp.get(&format!("psProcessTTY.{on_terminal}")).starts_with("pts/"));

        // Apart from the observers themselves, the two lists are the same.
        let lasting = |name: &String| !["ps", "snmpbulkwalk"].contains(&&**name);
        let listed = || {
            Vec::from_iter(
                lab.sh("exec ps -e -o comm=").lines().map(|name| name.replace(" <defunct>", "")).filter(lasting),
            )
        };
        let served = || Vec::from_iter(snmp.walk("psProcessName").into_iter().map(|row| row.value).filter(lasting));
        eventually(served, listed());
        assert_eq!(kmibd.logged("WARN"), [""; 0]);
    });
}

#[test]
fn a_process_cannot_hide_behind_its_name() {
    lab(|lab| {
        let name = r"$'a) R \xff\nUid: 7'";
        lab.sh(&format!("ln -s $(command -v sleep) {name}"));
        let odd = lab.spawn("odd", &format!("-a sleep ./{name} 1000"));
        let (snmp, _kmibd) = lab.serve(ENABLED);
        let row = || ["Name", "State", "UserID"].map(|column| snmp.get(&format!("psProcess{column}.{}", odd.pid())));
        eventually(row, [r"a) R \xff\x0aUid: 7", "S", "0"]);
    });
}

#[test]
fn the_user_is_the_effective_one_by_name_or_number() {
    lab(|lab| {
        if !has_other_users(lab) {
            return;
        }
        let processes = [sleeper(lab, "setpriv --euid 65534"), sleeper(lab, "setpriv --reuid 54321")];
        let (snmp, _kmibd) = lab.serve(ENABLED);
        for (process, uid) in processes.iter().zip(["65534", "54321"]) {
            let served = ["Name", "ID"].map(|column| snmp.get(&format!("psProcessUser{column}.{}", process.pid())));
            assert_eq!(served, [&ps(lab, process.pid(), "user:16"), uid]);
        }
    });
}

#[test]
fn a_signal_reaches_its_process() {
    lab(|lab| {
        let (target, bystander) = (sleeper(lab, ""), sleeper(lab, ""));
        let (snmp, kmibd) = lab.serve(SIGNALS);
        let pid = target.pid();
        for (signal, state) in [(0, "S"), (libc::SIGSTOP, "T"), (libc::SIGCONT, "S"), (libc::SIGRTMAX(), "Z")] {
            snmp.set(&[&format!("psProcessStatus.{pid} i {signal}")]).unwrap();
            eventually(|| [ps(lab, pid, "s"), snmp.get(&format!("psProcessState.{pid}"))], [state; 2]);
        }
        assert_eq!(target.stop(SIGTERM).signal(), Some(libc::SIGRTMAX()));
        assert_eq!(kmibd.logged(&format!("set psProcessStatus.{pid} ")).len(), 4);
        assert_eq!(
            snmp.set(&[&format!("psProcessStatus.{pid} i 9")]),
            Err(format!("noCreation at psProcessStatus.{pid}"))
        );
        assert_eq!(bystander.stop(SIGTERM).signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn a_refused_set_sends_no_signal() {
    lab(|lab| {
        let target = sleeper(lab, "");
        let (kill, name) =
            (format!("psProcessStatus.{} i 9", target.pid()), format!("psProcessStatus.{}", target.pid()));
        let (snmp, kmibd) = lab.serve(ENABLED);
        assert_eq!(snmp.set(&[&kill]), Err(format!("notWritable at {name}")));
        kmibd.stop(SIGTERM);

        let kmibd = lab.kmibd(SIGNALS);
        let worker_thread = || lab.sh(&format!("ls /proc/{}/task | sort -n | tail -1", kmibd.pid()));
        snmp.get("psProcessID.1");
        let cases = [
            ("psProcessStatus.1 i 0".into(), "notWritable"),
            (format!("psProcessStatus.{} i 15", kmibd.pid()), "notWritable"),
            (format!("psProcessStatus.{} i 15", worker_thread()), "noCreation"),
            ("psProcessStatus.0 i 0".into(), "noCreation"),
            ("psProcessStatus.4294967295 i 0".into(), "noCreation"),
            (format!("{name} i 65"), "wrongValue"),
            (format!("{name} i -1"), "wrongValue"),
        ];
        for (varbind, status) in cases {
            let blamed = varbind.split(' ').next().unwrap();
            assert_eq!(snmp.set(&[&kill, &varbind]), Err(format!("{status} at {blamed}")));
        }

        // A signal cannot be taken back, so it waits for the changes that can fail.
        lab.sh("mkdir -p state; mount -t tmpfs -o ro tmpfs state");
        assert_eq!(snmp.set(&[&kill, "ifAlias.1 s unsaved"]), Err("commitFailed at ifAlias.1".into()));
        assert_eq!(target.stop(SIGTERM).signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn without_cap_kill_the_log_names_it() {
    lab(|lab| {
        if !has_other_users(lab) {
            return;
        }
        let target = sleeper(lab, "setpriv --reuid 65534");
        lab.snmpd(Master::Stock);
        let kmibd = lab.spawn("kmibd", &format!("setpriv --bounding-set -all {}", lab.kmibd_command(SIGNALS)));
        kmibd.await_log("attached");
        let name = format!("psProcessStatus.{}", target.pid());
        assert_eq!(Snmp::default().set(&[&format!("{name} i 9")]), Err(format!("commitFailed at {name}")));
        assert_eq!(kmibd.logged("CAP_KILL").len(), 1);
        assert_eq!(target.stop(SIGTERM).signal(), Some(libc::SIGTERM));
    });
}

#[test]
fn host_performance_agrees_with_proc() {
    lab(|lab| {
        let cpu = |fields| format!("awk '/^cpu / {{ printf \"%.0f\", {fields} }}' /proc/stat");
        let word = |key, file| format!("awk '$1 == \"{key}\" {{ print $2 }}' /proc/{file}");
        let pages = |key| format!("echo $(( $({}) * 1024 / $(getconf PAGESIZE) ))", word(key, "vmstat"));
        let disk = |number| {
            format!(
                "while read _ _ name reads _ _ _ writes _; do
                     if [ -e /sys/block/$name/device ]; then echo $((reads + writes)); fi
                 done < /proc/diskstats | cat - <(printf '0\\n0\\n0\\n0\\n') | sed -n {number}p"
            )
        };
        let sources = [
            ("rsUserProcessTime", cpu("$2")),
            ("rsNiceModeTime", cpu("$3")),
            ("rsSystemProcessTime", cpu("$4 + $7 + $8")),
            ("rsIdleModeTime", cpu("$5 + $6")),
            ("rsDiskXfer1", disk(1)),
            ("rsDiskXfer2", disk(2)),
            ("rsDiskXfer3", disk(3)),
            ("rsDiskXfer4", disk(4)),
            ("rsVPagesIn", pages("pgpgin")),
            ("rsVPagesOut", pages("pgpgout")),
            ("rsVSwapIn", word("pswpin", "vmstat")),
            ("rsVSwapOut", word("pswpout", "vmstat")),
            ("rsVIntr", word("intr", "stat")),
        ];
        let read = || sources.each_ref().map(|(_, script)| lab.sh(script).parse::<u64>().unwrap());
        let before = read();
        let (snmp, _kmibd) = lab.serve(ENABLED);
        let served = sources.each_ref().map(|(name, _)| snmp.number(&format!("{name}.0")));
        for (((name, _), served), (before, after)) in sources.iter().zip(served).zip(before.into_iter().zip(read())) {
            // The counters wrap at 32 bits, and the kernel's idle time can dip by a tick or two.
            let ahead = (served + 2).wrapping_sub(before) as u32;
            assert!(u64::from(ahead) <= after + 4 - before, "{name} is {served}, not {before} to {after}");
        }
    });
}

#[test]
fn the_link_totals_count_each_packet_once_and_never_fall() {
    lab(|lab| {
        lab.without_ipv6();
        lab.neighbour("wire", 1);
        lab.sh("ip netns exec wire sh -c 'echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6'
                ip link add br0 up type bridge mcast_snooping 0; ip link set wire master br0
                ip address flush dev wire; ip address add 10.77.1.1/24 dev br0");
        lab.await_state("br0", "UP");
        lab.sh("ping -q -c 20 -i 0.002 10.77.1.2; ip link set wire down");
        let (snmp, _kmibd) = lab.serve(ENABLED);
        let totals = || [snmp.number("rsIfInPackets.0"), snmp.number("rsIfOutPackets.0")];
        let packets = |link| ["rx", "tx"].map(|way| lab.link(link)["stats64"][way]["packets"].as_u64().unwrap());
        let [received, sent] = packets("wire");
        assert!(packets("br0")[0] >= 20);
        assert_eq!(totals(), [received, sent]);

        lab.sh("ip link delete wire");
        outwait_cache();
        assert_eq!(totals(), [received, sent]);

        lab.veth("near", "far");
        lab.sh("ip address add 10.77.2.1/24 dev near; ip neighbour add 10.77.2.2 dev near lladdr 02:00:00:00:00:02
                for packet in 1 2 3; do echo > /dev/udp/10.77.2.2/9; done");
        eventually(totals, [received + 3, sent + 3]);
    });
}
