//! OwnerString (RFC 2863): who has claimed a search or a report.

use crate::smi::DisplayString;
use crate::tree::Edit;

pub type Owner = DisplayString<255>;

/// The owner that `edit` writes in `column`, or else the `present` one.
pub fn owner_after<R>(edit: &Edit<R>, column: u32, present: &str) -> String {
    edit.value::<Owner>(column).map_or_else(|| present.into(), |owner| owner.0)
}
