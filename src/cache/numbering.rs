//! Row numbers for things that have only a name, such as mount points.
//!
//! As in snmpd, names are numbered from 1 in the order in which they are first seen, and a name that goes and comes
//! back has its number again.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::sync::{Arc, Mutex};

use super::worker::lock;

/// The most names to remember that are gone. A host with containers sees new mount points without end.
const MAX_GONE: usize = 10_000;

/// Cloning gives another handle to the same numbers.
#[derive(Clone, Default)]
pub struct Numbering(Arc<Mutex<Numbers>>);

#[derive(Default)]
struct Numbers {
    known: HashMap<OsString, u32>,
    last: u32,
}

impl Numbering {
    /// The number of each of `names`, which are all that exist now.
    pub fn assign<'a>(&self, names: impl IntoIterator<Item = &'a OsStr>) -> Vec<u32> {
        let Numbers { known, last } = &mut *lock(&self.0);
        let number = |name: &OsStr| {
            known.get(name).copied().unwrap_or_else(|| {
                *last = last.saturating_add(1);
                known.insert(name.into(), *last);
                *last
            })
        };
        let numbers = Vec::from_iter(names.into_iter().map(number));
        if known.len() > numbers.len() + MAX_GONE {
            let present = std::collections::HashSet::<_>::from_iter(&numbers);
            known.retain(|_, number| present.contains(number));
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_has_gone_is_remembered_only_up_to_the_limit() {
        let numbering = Numbering::default();
        let assign = |names: &[&str]| numbering.assign(names.iter().map(OsStr::new));
        assert_eq!([assign(&["a", "b", "a"]), assign(&["c", "b"]), assign(&["a"])], [&[1, 2, 1][..], &[3, 2], &[1]]);
        (0..MAX_GONE).for_each(|name| _ = assign(&["b", &name.to_string()]));
        assert_eq!(assign(&["a", "b"]), [MAX_GONE as u32 + 4, 2]);
    }
}
