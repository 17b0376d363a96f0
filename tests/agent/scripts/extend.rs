//! NET-SNMP-EXTEND-MIB and extTable.

use super::{assert_shows, configure, kmibd, script, session, side_by_side};
use crate::lab::{eventually, lab};

const EXTEND: &str = ".1.3.6.1.4.1.8072.1.3.2";
const EXT_TABLE: &str = ".1.3.6.1.4.1.2021.8";

#[test]
fn the_tables_are_snmpds_for_every_way_to_write_a_line() {
    lab(|lab| {
        script(lab, "args", r#"printf '<%s>\n' "$@""#);
        script(lab, "fail", "echo out; echo err >&2; exit 3");
        lab.sh("echo 'echo ran' > no-interpreter; chmod +x no-interpreter; cp args 'with space'");
        configure(
            lab,
            r#"extend plain LAB/args one   two
               extend quotes LAB/args "a b" 'c "d' e\ f "g\"h" i"j k" '' $HOME ; * "open
               EXTEND comment LAB/args a#b # c
               extend only-comment LAB/args # c
               extend whole 'LAB/args in quotes' after
               extend space "LAB/with\\ space" x
               extend "two words" /bin/echo -n
               extend blank /usr/bin/printf 'a\\n\\n\\xff\\r\\nb\\n\\n'
               extend fail LAB/fail
               extend missing LAB/missing
               extend no-interpreter LAB/no-interpreter
               extend no-path echo x
               extend relative ./args x
               extend stdin /bin/cat
               extend signal /bin/sh -c "kill -9 $$"
               extend plain /bin/echo the name is taken
               extend-sh shell echo $((6 * 7)) "a  b" | tr 4 5; echo two # c
               extend-sh shell-fail LAB/fail
               extend-sh shell-missing LAB/missing
               extend -cacheTime 60 -execType sh options echo $0
               extend -cacheTime -1 uncached /bin/echo x
               extend -cacheTime soon default /bin/echo x
               extend PLAYPEN.1 plain LAB/args own root
               extend-sh PLAYPEN.1 second seq 3
               exec one LAB/args a 'b c'
               sh two LAB/fail
               exec three LAB/fail
               exec PLAYPEN.2 withdrawn /bin/echo x
               exec2 four /bin/echo 4
               sh2 five echo 5"#,
        );
        let odd_names =
            "1 1.0 1.0.0 1.1 2 2.1.1.1.97 2.1.2 2.1.2.1.97 2.1.9.3.111.110.101 3.1.1.3.111.110 3.1.1.3.111.110.101.1
            4.1.2.3.111.110.101 4.1.2.3.111.110.101.{0,1,2,3}";
        let printed = side_by_side(
            lab,
            "",
            &format!(
                "for root in {EXTEND} {EXT_TABLE} $P; do walk $root; bulk $root; done
                 for name in {}; do get {EXTEND}.$name; next {EXTEND}.$name; done
                 get {EXT_TABLE}.1.{{1.0,1.4,9.1,101.1,101.1.1}}",
                odd_names.replace('\n', " ")
            ),
        );
        assert_shows(&printed, &["2.1.0 = INTEGER: 26", "<e f>", "\"52 a  b", "INTEGER: 768", "$P.1.1.0 = INTEGER: 2"]);
    });
}

#[test]
fn a_file_in_latin_1_names_the_same_program_as_for_snmpd() {
    lab(|lab| {
        configure(lab, "");
        lab.sh(r"cp /bin/echo $'\xe9cho'; printf 'exec caf\xe9 ./\xe9cho \xe8\n' >> snmpd.conf");
        assert_shows(&side_by_side(lab, "", &format!("walk {EXT_TABLE}")), &["101.1 = Hex-STRING: E8"]);
    });
}

#[test]
fn without_a_script_there_is_only_the_count() {
    lab(|lab| {
        configure(lab, "");
        assert_eq!(side_by_side(lab, "", &format!("walk {EXTEND}")), format!("{EXTEND}.1.0 = INTEGER: 0"));
    });
}

#[test]
fn a_command_runs_only_for_its_output_and_once_in_its_cache_time() {
    lab(|lab| {
        script(lab, "count", "echo $1 >> calls; grep -c $1 calls");
        configure(
            lab,
            "extend -cacheTime 600 a LAB/count a\nextend -cacheTime 1 b LAB/count b
             extend -cacheTime -1 c LAB/count c\nextend d LAB/count d",
        );
        let outputs = format!("get {EXTEND}.3.1.1.1.{{97,98,99}} | cut -d'\"' -f2 | xargs");
        let commands = format!("walk {EXTEND}.2.1.2 | wc -l; {outputs}; sleep 1.2; {outputs}; grep -c d calls");
        assert_eq!(side_by_side(lab, "", &commands), "4\n1 1 1\n1 2 2\n0");
    });
}

#[test]
fn long_output_is_cut_where_snmpd_cuts_it() {
    lab(|lab| {
        script(lab, "long", "yes $(printf %0999d 7)");
        configure(lab, "extend a LAB/long");
        let printed = side_by_side(lab, "", &format!("get {EXTEND}.3.1.{{3,4}}.1.97 {EXTEND}.4.1.2.1.97.{{102,103}}"));
        assert_shows(&printed, &["INTEGER: 103"]);
    });
}

#[test]
fn nobody_can_create_or_change_a_command() {
    lab(|lab| {
        configure(lab, "exec a /bin/echo x");
        let _kmibd = kmibd(lab, "");
        let before = session(lab, &format!("walk {EXTEND}"));
        for varbinds in [
            format!("{EXTEND}.2.1.21.1.98 i 4 {EXTEND}.2.1.2.1.98 s /bin/true"),
            format!("{EXTEND}.2.1.2.1.97 s /bin/true"),
            format!("{EXTEND}.2.1.3.1.97 s y"),
            format!("{EXTEND}.2.1.21.1.97 i 6"),
            format!("{EXT_TABLE}.1.102.1 i 1"),
        ] {
            assert_shows(&session(lab, &format!("put {varbinds}")), &["notWritable"]);
        }
        assert_eq!(session(lab, &format!("walk {EXTEND}")), before);
    });
}

#[test]
fn a_slow_script_delays_only_the_requests_that_need_it() {
    lab(|lab| {
        script(
            lab,
            "slow",
            "touch began.$1; until [ -e go ]; do sleep .1; done; printf 'PLAYPEN.1\\nstring\\nlate\\n'",
        );
        configure(lab, "extend a LAB/slow a\nextend b /bin/echo quick\npass PLAYPEN LAB/slow p\nsysName here");
        let _kmibd = kmibd(lab, "");
        std::thread::scope(|scope| {
            let slow = scope.spawn(|| session(lab, &format!("get {EXTEND}.3.1.2.1.97 $P.1")));
            eventually(|| ["began.a", "began.p"].map(|name| lab.path(name).exists()), [true; 2]);
            let others = session(lab, &format!("get {EXTEND}.3.1.2.1.98 {EXTEND}.2.1.3.1.97 .1.3.6.1.2.1.1.5.0"));
            assert_shows(&others, &["\"quick\"", "\"a\"", "\"here\""]);
            // Longer than a request waits for the kernel.
            lab.sh("sleep 11; touch go");
            assert_shows(&slow.join().unwrap(), &["string\nlate\"", "$P.1 = STRING: \"late\""]);
        });
    });
}
