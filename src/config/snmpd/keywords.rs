//! Every directive that snmpd knows, and what `kmibd snmpd` does with it. A test holds docs/snmpd-directives.md to this.

use super::findings::Objection;
use super::{Conf, Findings};
use crate::text::closest;

#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    /// The file for its subject reads it, or it asks for what kmibd does anyway.
    Obeyed,
    /// With a warning that gives this reason.
    Ignored(&'static str),
    /// It stops the start, for this reason.
    Refused(&'static str),
}

use Treatment::{Ignored, Obeyed, Refused};

/// The keywords are separated by spaces.
const TREATMENTS: &[(&str, Treatment)] = &[
    ("agentaddress agentuser agentgroup leave_pidfile maxGetbulkRepeats maxGetbulkResponses", Obeyed),
    ("dontLogTCPWrappersConnects disablePerl", Obeyed),
    ("sysLocation sysContact sysName sysDescr sysObjectID sysServices override", Obeyed),
    ("rocommunity rwcommunity rocommunity6 rwcommunity6 rouser rwuser com2sec com2sec6 group view access", Obeyed),
    ("authcommunity authuser authgroup authaccess setaccess", Obeyed),
    ("createUser engineID exactEngineID engineIDType engineIDNic", Obeyed),
    ("trapsink trap2sink informsink trapsess trapcommunity authtrapenable v1trapaddress", Obeyed),
    ("interface include_ifmib_iface_prefix", Obeyed),
    ("disk includeAllDisks ignoreDisk skipNFSInHostResources storageUseNFS realStorageUnits", Obeyed),
    (
        "diskio diskio_exclude_fd diskio_exclude_loop diskio_exclude_ram load pload swap proc count_kthreads file",
        Obeyed,
    ),
    ("usmUser engineBoots oldEngineID psyslocation psyscontact psysname pauthtrapenable setserialno ifXTable", Obeyed),
    ("procfix", Ignored("kmibd restarts no process; let the service manager do that")),
    ("extend extend-sh exec sh exec2 sh2 pass pass_persist", Obeyed),
    ("extendfix execfix execfix2", Ignored("no SET runs a command to mend a fault; use pass for that")),
    ("master agentXSocket agentXPerms agentXTimeout agentXRetries proxy linkUpDownNotifications", Obeyed),
    ("smuxpeer smuxsocket", Ignored("kmibd does not speak SMUX; let that program attach over AgentX")),
    (
        "monitor defaultMonitors notificationEvent setEvent strictDisman repeat cron at iquerySecName agentSecName \
         iqueryVersion iquerySecLevel logmatch",
        Ignored("kmibd watches no values and keeps no schedule; let the poller raise these alerts"),
    ),
    (
        "dlmod perl perlInitFile injectHandler",
        Ignored("kmibd loads no code; move this line to a file that `snmpd -X -C -c FILE` runs as a subagent"),
    ),
    ("com2secunix certSecName snmpTlstmParams snmpTlstmAddr", Ignored("kmibd speaks only UDP and TCP")),
    ("ifmib_max_num_ifaces", Ignored("kmibd serves any number of links; `exclude_interfaces` hides some")),
    (
        "interface_fadeout interface_replace_old avgBulkVarbindSize pduStatsMax pduStatsThreshold dontRetainLogs \
         doNotRetainNotificationLogs defDomain defTarget quit",
        Ignored("it tunes a part of snmpd that kmibd does not need"),
    ),
    (
        "table add_row sendmail_config sendmail_stats sendmail_queue sendmail_index sendmail_stats_t sendmail_queue_t \
         targetAddr targetParams snmpNotifyTable snmpNotifyFilterTable snmpNotifyFilterProfileTable \
         notificationFilter _mteTTable _mteTDTable _mteTExTable _mteTBlTable _mteTThTable _mteETable _mteENotTable \
         _mteESetTable _mteOTable _schedTable",
        Ignored("kmibd does not have that table"),
    ),
    (
        "vacmView vacmGroup vacmAccess vacmAuthAccess",
        Refused("kmibd takes no rules that were made over SNMP; write them as view, group and access lines"),
    ),
    ("sourceFilterType sourceFilterAddress", Refused("put those addresses in /etc/hosts.allow or /etc/hosts.deny")),
];

/// What is obeyed of the lines for net-snmp's library.
const FOR_LIBRARY: &str = "disableSNMPv1 disableSNMPv2c disableSNMPv3 clientaddr persistentDir";

fn all() -> impl Iterator<Item = (&'static str, Treatment)> {
    TREATMENTS.iter().flat_map(|(keywords, treatment)| keywords.split_whitespace().map(|keyword| (keyword, *treatment)))
}

fn find(keyword: &str) -> Option<(&'static str, Treatment)> {
    all().find(|(known, _)| known.eq_ignore_ascii_case(keyword))
}

/// A keyword as the manual writes it.
pub fn spelling(keyword: &str) -> &str {
    find(keyword).map_or(keyword, |(known, _)| known)
}

/// Each keyword, and what is done with it in words.
pub fn directives() -> impl Iterator<Item = (&'static str, String)> {
    all().map(|(keyword, treatment)| match treatment {
        Obeyed => (keyword, "obeyed".into()),
        Ignored(reason) => (keyword, format!("ignored: {reason}")),
        Refused(reason) => (keyword, format!("refused: {reason}")),
    })
}

pub fn is_obeyed_for_library(keyword: &str) -> bool {
    FOR_LIBRARY.split(' ').any(|known| known.eq_ignore_ascii_case(keyword))
}

/// Reports each line that no reader will look at.
pub fn check(conf: &Conf, findings: &mut Findings) {
    for line in conf.library.iter().filter(|line| !is_obeyed_for_library(&line.keyword)) {
        findings.warn(&line.place, "this line is ignored: it is addressed to net-snmp's library".into());
    }
    for line in &conf.directives {
        match find(&line.keyword).map(|(_, treatment)| treatment) {
            // A manager may have written an empty text.
            Some(Obeyed) if line.arguments.is_empty() && !line.keyword.starts_with("psys") => {
                findings.ignore(line, "it has no value")
            }
            Some(Obeyed) => {}
            // The bulk module speeds up kmibd behind snmpd. Here there is nothing for it to do.
            Some(Ignored(_)) if line.keyword == "dlmod" && line.arguments.starts_with("kmibd_bulk ") => {}
            Some(Ignored(reason)) => findings.ignore(line, reason),
            Some(Refused(reason)) => findings.object(line, Objection::Doubt(reason.into())),
            None if is_obeyed_for_library(&line.keyword) => findings.ignore(line, "it needs [snmp] in front of it"),
            // A word that is nothing like a keyword could be part of a passphrase from the line before.
            None if line.arguments.is_empty() || !line.keyword.chars().all(|it| it.is_ascii_alphabetic()) => {
                findings.warn(&line.place, "this line is ignored: it begins with no directive of snmpd's".into());
            }
            None => {
                let similar = closest(&line.keyword, all().map(|(known, _)| known));
                let advice = similar.map(|known| format!("; did you mean {known}?")).unwrap_or_default();
                findings.ignore(line, format!("it is no directive of snmpd's{advice}"));
            }
        }
    }
}
