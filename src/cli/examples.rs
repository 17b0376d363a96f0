//! The examples that end each `--help`. A test parses every one.

pub const KMIBD: &str = "Examples:
  kmibd                              # Serve beside snmpd
  kmibd --allow-write routes,bridge  # The same, and let managers change routes and bridges
  kmibd doctor                       # Find out why pollers do not see kmibd's values
  kmibd table ifXTable ifName ifAlias";

pub const STANDALONE: &str = "Examples:
  kmibd standalone                          # Serve on port 161, from /etc/snmp/conf/snmpd.conf
  kmibd standalone -c conf -p 16161 -r -d 1 # Try other files on another port, with no writes";

pub const GET: &str = "Examples:
  kmibd get ifOperStatus.eth0 ifHighSpeed.eth0
  kmibd get ifName.1 ipForwarding --json
  kmibd get iso.3.6.1.2.1.2.1.0";

pub const WALK: &str = "Examples:
  kmibd walk ifName
  kmibd walk dot1dBridge --context br0
  kmibd walk hrStorageTable --enable host --json";

pub const TABLE: &str = "Examples:
  kmibd table ifTable ifName ifOperStatus ifHighSpeed
  kmibd table ipNetToPhysicalTable ifName ipNetToPhysicalPhysAddress
  kmibd table inetCidrRouteTable --json";

pub const OBJECTS: &str = "Examples:
  kmibd objects
  kmibd objects --enable host,repeater --json";

pub const ADOPT: &str = "Examples:
  kmibd adopt          # Show what would be taken over from snmpd's files
  kmibd adopt --write  # Save it, as root";

pub const DOCTOR: &str = "Examples:
  kmibd doctor                        # As root, so that it can read snmpd's files
  kmibd doctor --snmpd                # Before replace-snmpd
  kmibd doctor --standalone -p 16161
  kmibd doctor --json";

pub const REPLACE_SNMPD: &str = "Examples:
  kmibd replace-snmpd  # As root. Run it again after a change to snmpd's unit";

pub const RESTORE_SNMPD: &str = "Examples:
  kmibd restore-snmpd  # As root";

pub const CHECK_CONFIG: &str = "Examples:
  kmibd check-config                               # The files that the daemon would read
  kmibd check-config --snmpd /etc/snmp/snmpd.conf  # What `kmibd snmpd` would not obey
  kmibd check-config /etc/snmp/conf                # mibiisa's files";

pub const COMPLETIONS: &str = "Examples:
  kmibd completions bash  # To be saved in ~/.local/share/bash-completion/completions/kmibd
  kmibd completions zsh";

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use crate::cli::Cli;

    #[test]
    fn each_command_has_examples_that_it_accepts() {
        let main = Cli::command();
        // `kmibd snmpd` has snmpd's options, and a help text of its own.
        for command in main.get_subcommands().filter(|command| command.get_name() != "snmpd").chain([&main]) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples = help.strip_prefix("Examples:\n").unwrap_or_else(|| panic!("none for {command}"));
            for example in examples.lines() {
                let words = shlex::split(example).unwrap();
                assert!(words.iter().any(|word| word == command.get_name()), "{example}");
                Cli::try_parse_from(words).map(drop).unwrap_or_else(|cause| panic!("{example}: {cause}"));
            }
        }
    }
}
