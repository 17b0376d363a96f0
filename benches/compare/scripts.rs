//! A quick `pass_persist` script, under `kmibd snmpd` and under snmpd.

use std::{env, fs};

use crate::agents::{Agent, Walk};
use crate::figures::Unit::Seconds;
use crate::figures::{Target, each, interleave, row};

/// Unassigned, below mib-2.
const SUBTREE: &str = "9999";
const VALUES: usize = 5000;
/// It does next to nothing, so that the agent's share of the time is as large as it gets.
const SCRIPT: &str = r#"
    $| = 1;
    my ($root, $count) = @ARGV;
    while (my $command = <STDIN>) {
        print("PONG\n"), next if $command eq "PING\n";
        my $next = (<STDIN> =~ /^\Q$root\E\.(\d+)/ ? $1 : 0) + 1;
        print $next > $count ? "NONE\n" : "$root.$next\ninteger\n$next\n";
    }"#;

pub fn scene() {
    let (script, root) = (env::current_dir().unwrap().join("script.pl"), format!(".1.3.6.1.2.1.{SUBTREE}"));
    fs::write(&script, SCRIPT).unwrap();
    let line = format!("pass_persist {root} /usr/bin/perl {} {root} {VALUES}", script.display());
    let agents = [Agent::in_place_of_snmpd(&line), Agent::snmpd_with(&line)];
    for (measure, in_request) in [("50 a request", 50), ("10 a request", 10), ("by GetNext", 1)] {
        let [ours, theirs] = interleave(11, || agents.each_ref().map(|agent| agent.walk_by(in_request, SUBTREE)));
        assert!(ours.iter().chain(&theirs).all(|walk| walk.values == VALUES));
        let seconds = |walks| each(walks, |walk: Walk| walk.seconds);
        let measure = format!("Walk of a quick pass_persist's 5,000 values, {measure}");
        row(&measure, Seconds, &seconds(&ours), ("snmpd", &seconds(&theirs)), Target::Ratio(1.0));
    }
}
