//! What does the running snmpd serve that kmibd would not?
//!
//! snmpd lists its registrations in nsModuleTable. Each one that has nothing of ours in it is asked for one instance.
//! A walk would tell more, but it would run every script, and a full routing table would hold snmpd up for minutes.
//!
//! Often no community shows this host everything, so a private copy of the same program is asked too. That one has
//! snmpd's built-in modules, and nothing that the host's files add.

use std::collections::BTreeMap;
use std::io;

use crate::config::snmpd::Findings;
use crate::config::snmpd::access::Rules;
use crate::config::snmpd::regions::regions;
use crate::config::snmpd::scripts::EXTEND_ROOT;
use crate::doctor::Finding;
use crate::doctor::Status::{Ok, Warning};
use crate::doctor::snmpd::Snmpd;
use crate::net_snmp::{Manager, NS_MODULE_TABLE, PrivateSnmpd, Registration};
use crate::smi::{Oid, View};
use crate::tree::Tree;

const CHECK: &str = "subtrees";
/// The private snmpd does without smux, which listens on the network, and without tables that are slow to load.
const LEFT_OUT: &str = "-smux,ifTable,ifXTable,inetCidrRouteTable,ipCidrRouteTable,inetNetToMediaTable";
/// UCD-SNMP-MIB's extTable, which is there whenever it has a row.
const EXT_TABLE: [u32; 8] = [1, 3, 6, 1, 4, 1, 2021, 8];
/// The length of the OID of a MIB below mib-2, or of an enterprise. Losses are not summed up beyond that.
const MIB_ROOT_LEN: usize = 7;

struct Comparison {
    /// The objects and the subtrees that kmibd would answer for.
    kept: Vec<Oid>,
    /// What someone may read.
    views: Vec<View>,
    /// Each subtree that would go, with snmpd's name for the first thing in it.
    lost: BTreeMap<Oid, String>,
}

pub fn check(snmpd: &Snmpd, tree: &Tree) -> Vec<Finding> {
    let (mut comparison, mut findings) = (Comparison::new(snmpd, tree), Vec::new());
    let running = snmpd.registrations().map(|(manager, listed)| comparison.add(&manager, listed));
    let built_in = comparison.add_built_in(snmpd);
    for (outcome, subject) in [(running.as_ref(), "the running snmpd"), (Some(&built_in), "a private copy of snmpd")] {
        if let Some(Err(cause)) = outcome {
            findings.push(Finding::new(CHECK, Warning, format!("more may be lost: asking {subject} failed: {cause}")));
        }
    }
    if running.is_none()
        && snmpd.conf.named(&["dlmod", "perl", "smuxpeer"]).any(|it| !it.arguments.contains("kmibd_bulk"))
    {
        let message = "snmpd shows this host no nsModuleTable, so what dlmod, perl and SMUX add to it is unknown";
        let grant = snmpd.configure(["rocommunity CHOOSE-A-COMMUNITY 127.0.0.1"]);
        findings.push(Finding::new(CHECK, Warning, message).remedy(["# Only if you want to know:"]).remedy(grant));
    }
    for (subtree, holder) in comparison.lost {
        let holder = if holder.is_empty() { holder } else { format!(" ({holder})") };
        findings.push(Finding::new(CHECK, Warning, format!("snmpd serves {subtree}{holder}, and kmibd would not")));
    }
    if findings.is_empty() {
        findings.push(Finding::new(CHECK, Ok, "kmibd would serve each subtree that snmpd lets anyone read"));
    }
    findings
}

impl Comparison {
    fn new(snmpd: &Snmpd, tree: &Tree) -> Self {
        let objects = tree.objects().iter().map(|object| Oid::new(&object.oid));
        let configured = regions(&snmpd.conf).map(|region| region.subtree);
        let others = [&EXTEND_ROOT[..], &EXT_TABLE, &NS_MODULE_TABLE].map(Oid::new);
        let rules = Rules::read(&snmpd.conf, &mut Findings::default());
        let views = rules.grants.iter().map(|grant| rules.view_named(&grant.view)).collect();
        Self { kept: objects.chain(configured).chain(others).collect(), views, lost: BTreeMap::new() }
    }

    fn add_built_in(&mut self, snmpd: &Snmpd) -> io::Result<()> {
        let left_out = snmpd.command_line.options().filter(|(letter, _)| *letter == 'I');
        let left_out = left_out.filter_map(|(_, list)| list.strip_prefix(['-', '!']));
        let modules = Vec::from_iter([LEFT_OUT].into_iter().chain(left_out)).join(",");
        // After an upgrade, the file that it was started from is gone.
        let program = snmpd.process.exe().ok().filter(|program| program.exists()).unwrap_or("/usr/sbin/snmpd".into());
        let (_private, manager) = PrivateSnmpd::start(&program, &modules)?;
        self.add(&manager, manager.registrations()?)
    }

    fn add(&mut self, manager: &Manager, listed: Vec<Registration>) -> io::Result<()> {
        // A subagent attaches to kmibd instead.
        let (subagents, modules): (Vec<_>, Vec<_>) = listed.into_iter().partition(|it| it.holder.starts_with("AgentX"));
        self.kept.extend(subagents.into_iter().map(|registration| registration.subtree));
        for Registration { subtree, holder, .. } in modules {
            let Some(root) = self.widest_without_ours(&subtree) else { continue };
            let is_shown = self.views.iter().any(|view| view.reaches(&subtree));
            if is_shown && !self.lost.contains_key(&root) && manager.finds_any_in(&subtree)? {
                self.lost.insert(root, holder);
            }
        }
        Result::Ok(())
    }

    /// The widest subtree around this one in which kmibd would serve nothing.
    fn widest_without_ours(&self, subtree: &[u32]) -> Option<Oid> {
        let is_free = |root: &&[u32]| !self.kept.iter().any(|kept| kept.starts_with(root) || root.starts_with(kept));
        let roots = (MIB_ROOT_LEN.min(subtree.len())..=subtree.len()).map(|length| &subtree[..length]);
        // The three roots of the OID space are registered too, with nothing in them.
        roots.filter(|root| root.len() > 1).find(is_free).map(Oid::new)
    }
}
