//! ifAlias: kept in the kernel, and in the state file for the next boot.

use std::io;

use tracing::info;

use super::Row;
use crate::kernel::link;
use crate::mibs::Host;
use crate::smi::{DisplayString, MAX_ALIAS_LEN, Text};
use crate::source::Request;
use crate::state::by_name;
use crate::text::printable_within;
use crate::tree::{Change, Plan, Refusal, WriteGroup};

/// The kernel's alias or, if that is empty and no SET has saved one, the alias in the link's `[[interface]]` table.
pub fn of(host: &Host, link: &Row) -> Text {
    let is_unset = |_: &&str| link.alias.is_empty() && !host.store.get().aliases.contains_key(&*link.label);
    configured(host, link)
        .filter(is_unset)
        .map_or_else(|| Text::new(&printable_within(&link.alias, MAX_ALIAS_LEN)), Text::new)
}

fn configured<'a>(host: &'a Host, link: &Row) -> Option<&'a str> {
    host.config.interface.get(&link.label, |table| table.alias.as_deref())
}

pub fn plan(
    host: &Host,
    link: &Row,
    DisplayString(alias): DisplayString<MAX_ALIAS_LEN>,
    _: &Request,
) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let in_kernel = Change::new(set(host, link.index, alias.as_bytes()), set(host, link.index, &link.alias));
    let save = |alias| host.store.update(by_name(|state| &mut state.aliases, &link.label, alias));
    let saved = host.store.get().aliases.get(&*link.label).cloned();
    // An empty alias is saved only if the link has a configured one, which would otherwise show again.
    let kept = Some(alias).filter(|alias| !alias.is_empty() || configured(host, link).is_some());
    Ok(vec![in_kernel, Change::new(save(kept), save(saved))])
}

fn set(host: &Host, index: u32, alias: &[u8]) -> impl Future<Output = io::Result<()>> + use<> {
    let alias = alias.to_vec();
    host.monitor.write(move || link::set_alias(index, &alias))
}

/// Restores the saved alias when a link without one appears under that name. When a link with a saved alias is renamed,
/// saves the alias under the new name too.
pub fn start(host: &Host) {
    let observer = host.clone();
    host.monitor.observe(move |change| {
        let (host, state) = (&observer, observer.store.get());
        let Some(link) = change.newly_named().filter(|link| link.shown) else { return };
        if !host.config.writes().contains(&WriteGroup::Alias) || host.guard(link).is_err() {
            return;
        }
        let carried = change.old.and_then(|old| state.aliases.get(&*old.label));
        if let Some(alias) = carried.filter(|alias| *alias.as_bytes() == *link.alias) {
            let save = host.store.update(by_name(|state| &mut state.aliases, &link.label, Some(alias.clone())));
            host.in_background(format!("save the alias of {}", link.label), save);
        } else if let Some(alias) =
            state.aliases.get(&*link.label).filter(|saved| link.alias.is_empty() && !saved.is_empty())
        {
            info!("restoring the alias \"{alias}\" of {}", link.label);
            host.in_background(format!("restore the alias of {}", link.label), set(host, link.index, alias.as_bytes()));
        }
    });
}
