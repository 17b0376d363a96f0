//! `pass` and `pass_persist`.

use super::{assert_shows, configure, kmibd, script, session, side_by_side};
use crate::lab::{Lab, lab};

/// Writes the scripts `once` and `persist`. Each takes a subtree, and serves line N of the file `values`, which holds a
/// type and a value, as its instance N. It notes each call in `calls`, and answers a SET of `no:WORD` with WORD.
fn write_scripts(lab: &Lab, values: &[&str]) {
    lab.write("values", values.join("\n") + "\n");
    let show = r#"root=$1
        show() {
            local number=${2#$root}; number=${number#.}; number=${number%%.*}
            [[ $1 == *n* ]] && number=$((number + 1))
            read -r type value < <(sed -n "${number:-99}p" values) && printf '%s\n' $root.$number $type "$value"
        }"#;
    let once = r#"printf '<%s>' "$@" >> calls; echo >> calls; while [[ $1 != -[gns] ]]; do shift; done
        if [ $1 != -s ]; then show $1 $2; elif [[ $4 = no:* ]]; then echo ${4#no:}; fi"#;
    let persist = r#"printf '<%s>' started "$@" >> calls
        take() { read -r $1 && echo "${!1}" >> calls; }
        while take verb; do case $verb in
            PING) echo PONG;;
            get*) take name; show $verb $name || echo NONE;;
            set) take name; take value; take blank; [[ $value =~ no:(.*)\" ]] && echo ${BASH_REMATCH[1]} || echo DONE;;
        esac; done"#;
    script(lab, "once", &format!("{show}\n{once}"));
    script(lab, "persist", &format!("{show}\n{persist}"));
}

const BOTH: &str = "pass PLAYPEN.1 LAB/once PLAYPEN.1\npass_persist PLAYPEN.2 LAB/persist PLAYPEN.2";

#[test]
fn every_type_is_read_as_snmpd_reads_it() {
    lab(|lab| {
        let values =
            "string a \"b\"  é|STRING|string dos\r|integer -5|Integer32 +7.9 kB|integer none|integer 2147483647
            |integer64 -129|integer64 128|integer64 5000000000|counter 4294967295|counter32 4294967301|counter -1
            |counter64 18446744073709551615|counter64 99999999999999999999|gauge 3|unsigned 4|timeticks 12345
            |ipaddress 10.1.2.3|objectid .1.3.6.1.4294967295|objectid 1.3.6.|octet 00 3f DD 0x7 zz 01|octet|opaque 01 02
            |float 1.5|ipaddress 10.1.2|string after";
        write_scripts(lab, &Vec::from_iter(values.split('|').map(|value| value.trim_end_matches([' ', '\n']))));
        configure(lab, BOTH);
        let printed = side_by_side(lab, "", "for n in 1 2; do get $P.$n.{1..28} $P.$n; walk $P.$n; done; cat calls");
        assert_shows(&printed, &["$P.2.12 = Counter32: 5", "$P.1.8 = Opaque: Int64: -129", "$P.2.27 = STRING"]);
        assert_shows(&side_by_side(lab, "", "bulk $P"), &["$P.1.24 = OPAQUE", "$P.2.24 = OPAQUE"]);
    });
}

#[test]
fn the_command_line_is_split_as_snmpd_splits_it() {
    lab(|lab| {
        write_scripts(lab, &["integer 1"]);
        configure(
            lab,
            r#"pass PLAYPEN.1 "LAB/once" PLAYPEN.1 'a b' c\ d $HOME; ignored
               Pass -p0x10 1.3.6.1.4.1.8072.9999.2   /bin/bash LAB/once PLAYPEN.2 e#f
               pass_persist PLAYPEN.3 LAB/persist  PLAYPEN.3 'a b' c\ d # comment
               pass PLAYPEN.4 LAB/missing
               pass_persist PLAYPEN.5 LAB/missing
               pass -x PLAYPEN.6 LAB/once PLAYPEN.6
               pass enterprises.8072.9999.7 LAB/once PLAYPEN.7"#,
        );
        let printed = side_by_side(lab, "", "for n in {1..7}; do get $P.$n.1; done; cat calls");
        assert_shows(&printed, &["<a b><c d><$HOME><-g>", "<e><-g>", r"<'a><b'><c\><d>PING"]);
    });
}

#[test]
fn a_set_reaches_a_script_as_from_snmpd_and_its_refusal_comes_back() {
    lab(|lab| {
        write_scripts(lab, &["integer 1"]);
        configure(lab, BOTH);
        let printed = side_by_side(
            lab,
            "",
            "for name in $P.{1,2}.1; do
                 put $name i -5; put $name u 7; put $name t 9; put $name a 10.1.2.3; put $name o .1.3.6; put $name s ''
                 put $name s 'a  b; $(touch hacked) `id` #'; put $name x '00 0a ff'; put $name s $'two\\nlines'
                 for word in not-writable wrong-{type,length,encoding,value} no-{creation,access} Inconsistent-Value \\
                     inconsistent-name resource-unavailable commit-failed gen-error other; do
                     put $name s no:$word
                 done
             done
             put $P.1.5 i 1; put $P.2.5 i 1; cat calls; ls hacked",
        );
        assert_shows(&printed, &["<string><a  b; $(touch hacked) `id` #>", "octet \"00 0a ff\"\n\n", "No such file"]);
    });
}

/// snmpd lets a quote end the argument, prints large numbers as negative, and undoes nothing.
#[test]
fn a_value_arrives_whole_and_a_failed_set_is_undone() {
    lab(|lab| {
        write_scripts(lab, &["integer 1"]);
        configure(lab, BOTH);
        let _kmibd = kmibd(lab, "");
        let printed = session(lab, r#"put $P.1.1 s 'a" -x \b'; put $P.1.1 u 4294967295; cat calls"#);
        assert_shows(&printed, &["<string><a\" -x \\b>\n", "<gauge><4294967295>"]);

        let sets = |varbinds| session(lab, &format!("rm calls; put {varbinds}; grep -o '<-s>.*' calls"));
        let undone = "<-s><$P.1.1><integer><2>\n<-s><$P.1.1><integer><1>";
        assert_shows(&sets("$P.1.1 i 2 $P.2.1 s no:wrong-value"), &["wrongValue", "object: $P.2.1", undone]);
        assert_shows(&sets("$P.1.1 i 2 $P.1.7 s no:wrong-value"), &["object: $P.1.7", "<-s><$P.1.1><integer><1>"]);
        assert_shows(&sets("$P.1.7 i 2 $P.2.1 s no:wrong-value"), &["undoFailed"]);
        assert!(!sets("$P.1.1 i 2 $P.2.7 i 2").contains("<-s>"));
    });
}

#[test]
fn a_script_is_not_run_for_what_is_denied() {
    lab(|lab| {
        write_scripts(lab, &["integer 1"]);
        configure(lab, &format!("{BOTH}\nextend a LAB/once PLAYPEN -g\nrocommunity narrow 127.0.0.1 .1.3.6.1.2.1.1"));
        lab.write("kmibd.toml", "deny_write = ['scripts']");
        let _kmibd = kmibd(lab, "");
        let printed = session(lab, "put $P.1.1 i 2; snmpwalk -v2c -c narrow 127.0.0.1 .1; ls calls");
        assert_shows(&printed, &["notWritable", "No more variables", "No such file"]);
    });
}

#[test]
fn a_script_shadows_just_what_it_shadows_in_snmpd() {
    lab(|lab| {
        write_scripts(lab, &["string mine"]);
        script(lab, "fixed", r"printf '%s\nstring\nfixed\n' $1");
        let system = ".1.3.6.1.2.1.1";
        configure(
            lab,
            &format!(
                "sysContact contact\nsysName name\nsysLocation location
                 pass {system}.1.0 LAB/fixed {system}.1.0
                 pass {system}.4 LAB/fixed {system}.4.0
                 pass -p 10 {system}.5 LAB/fixed {system}.5.0
                 pass .1.3.6.1.2.1.31.1.1.1.18 LAB/once .1.3.6.1.2.1.31.1.1.1.18
                 pass .1.3.6.1.2.1.2 LAB/once .1.3.6.1.2.1.2
                 pass_persist .1.3.6.1.2.1.17 LAB/persist .1.3.6.1.2.1.17
                 pass_persist -p 200 PLAYPEN LAB/missing
                 pass -p 100 PLAYPEN LAB/once PLAYPEN
                 pass -p 100 PLAYPEN LAB/fixed PLAYPEN.1"
            ),
        );
        lab.sh("ip link add br0 type bridge");
        let commands = format!(
            "get {system}.{{1,4,5,6}}.0 .1.3.6.1.2.1.2.{{1.0,2.1.2.1}} $P.1; next {system}
             walk .1.3.6.1.2.1.31.1.1.1.18; next .1.3.6.1.2.1.31.1.1.1.17.9; walk .1.3.6.1.2.1.17"
        );
        let expected =
            ["1.1.0 = STRING: \"fixed", "\"contact", "1.5.0 = STRING: \"fixed", "\"lo\"", "18.1 = STRING: \"mine"];
        assert_shows(&side_by_side(lab, "", &commands), &expected);
    });
}

/// snmpd serves the same instance again and again.
#[test]
fn a_walk_passes_scripts_that_answer_out_of_order() {
    lab(|lab| {
        write_scripts(lab, &["integer 1", "integer 2", "integer 3"]);
        script(lab, "fixed", r"printf '%s\ninteger\n9\n' $1");
        configure(
            lab,
            "pass PLAYPEN.1 LAB/fixed PLAYPEN.1.0\npass PLAYPEN.2 LAB/fixed .1.3\npass PLAYPEN.3 LAB/fixed PLAYPEN.8
             pass PLAYPEN.4 LAB/once PLAYPEN.4\npass PLAYPEN.4.2 LAB/fixed PLAYPEN.4.2",
        );
        let _kmibd = kmibd(lab, "");
        let expected = "$P.1.0 = INTEGER: 9\n$P.4.1 = INTEGER: 1\n$P.4.2 = INTEGER: 9\n$P.4.3 = INTEGER: 3";
        assert_eq!([session(lab, "walk $P"), session(lab, "bulk $P")], [expected; 2]);
    });
}

#[test]
fn a_persistent_script_is_started_again_after_it_dies_or_talks_nonsense() {
    lab(|lab| {
        let body = r"echo >> calls
            while read verb; do [ $verb = PING ] && echo PONG && continue; read name; case $name in
                *.2) exit;; *.3) printf 'Traceback\nline\nline\nline\n'; continue;; esac
                printf '%s\ninteger\n%s\n' $name $(wc -l < calls); [[ $name = *.4 ]] && exit
            done";
        script(lab, "moody", body);
        configure(lab, "pass_persist PLAYPEN LAB/moody");
        let printed = side_by_side(lab, "", "for n in 1 1 2 1 3 1 4; do get $P.$n; done; sleep .3; get $P.1");
        let values = Vec::from_iter(printed.lines().map(|line| line.rsplit(' ').next().unwrap()));
        assert_eq!(values, ["1", "1", "OID", "2", "OID", "3", "3", "4"]);
    });
}

#[test]
fn a_quick_script_is_walked_as_by_snmpd_and_a_short_get_bulk_asks_it_no_more() {
    lab(|lab| {
        let table = r#"$| = 1; open my $calls, '>>', 'calls'; $calls->autoflush;
            while (<STDIN>) {
                print("PONG\n"), next if /PING/;
                my $name = <STDIN>; print $calls $name;
                my $row = ($name =~ /9999\.1\.(\d+)/ ? $1 : 0) + 1;
                print $row > 300 ? "NONE\n" : "PLAYPEN.1.$row\nstring\n" . "x" x (3 * $row) . "\n";
            }"#;
        lab.write("table.pl", table.replace("PLAYPEN", super::PLAYPEN));
        configure(lab, "pass_persist PLAYPEN.1 /usr/bin/perl LAB/table.pl\nmaxGetbulkResponses -1");
        let asked = "snmpbulkget -v2c -c private -On -Cr7 127.0.0.1 $P.1.{10,100}; sort calls; : > calls
                     snmpbulkget -v2c -c private -On -Cr200 127.0.0.1 $P.1 | cksum
                     bulk -Cr40 $P.1 | cksum; walk $P.1 | cksum; walk $P.1 | grep -c ^$P";
        let printed = side_by_side(lab, "", asked);
        assert_shows(&printed, &["$P.1.107 = STRING", "\n300"]);
    });
}
