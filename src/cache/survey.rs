//! Asking the drivers of many links the same ethtool question, and keeping their answers as one snapshot.

use std::io;
use std::sync::Arc;

use tracing::debug;

use super::{Cached, Caches, Interface};
use crate::kernel::device;
use crate::kernel::ethtool::{Ethtool, Statistic, Statistics};
use crate::source::Source;

/// The answers, by rising ifindex.
pub struct Survey<T> {
    answers: Vec<(Arc<Interface>, T)>,
    /// The links whose driver does not know the question. They are not asked again until they change.
    unsupported: Vec<Arc<Interface>>,
}

impl<T: Clone> Survey<T> {
    /// Asks about each of `links`, which come by rising ifindex. `ask` also gets the link's earlier answer, unless the
    /// link has changed since. A runtime-suspended adapter would be woken by the question, so its earlier answer is
    /// kept.
    pub fn take<'a>(
        links: impl IntoIterator<Item = &'a Arc<Interface>>,
        earlier: Option<&Self>,
        ask: impl Fn(&mut Ethtool, &Interface, Option<&T>) -> io::Result<T>,
    ) -> io::Result<Self> {
        let (mut ethtool, mut survey) = (Ethtool::open()?, Self::default());
        for link in links {
            let answer = earlier.and_then(|earlier| earlier.entry(link.index));
            let answer = answer.filter(|(asked, _)| Arc::ptr_eq(asked, link)).map(|(_, answer)| answer);
            let outcome = if earlier.is_some_and(|earlier| earlier.is_unsupported(link)) {
                Err(io::ErrorKind::Unsupported.into())
            } else if device::is_suspended(link) {
                answer.cloned().ok_or_else(|| io::Error::other("it is suspended"))
            } else {
                ask(&mut ethtool, link, answer)
            };
            match outcome {
                Ok(answer) => survey.answers.push((link.clone(), answer)),
                Err(cause) if cause.kind() == io::ErrorKind::Unsupported => survey.unsupported.push(link.clone()),
                Err(cause) => debug!("no answer from the driver of {}: {cause}", link.label),
            }
        }
        Ok(survey)
    }

    pub fn get(&self, index: u32) -> Option<&T> {
        self.entry(index).map(|(_, answer)| answer)
    }

    /// The answer, or the default for a link that gave none.
    pub fn of(&self, index: u32) -> T
    where
        T: Default,
    {
        self.get(index).cloned().unwrap_or_default()
    }

    pub fn answers(&self) -> &[(Arc<Interface>, T)] {
        &self.answers
    }

    fn entry(&self, index: u32) -> Option<&(Arc<Interface>, T)> {
        super::per_link::find(&self.answers, index, |(link, _)| link.index)
    }

    fn is_unsupported(&self, link: &Arc<Interface>) -> bool {
        let found = self.unsupported.binary_search_by_key(&link.index, |known| known.index);
        found.is_ok_and(|position| Arc::ptr_eq(&self.unsupported[position], link))
    }
}

impl<T> Default for Survey<T> {
    fn default() -> Self {
        Self { answers: Vec::new(), unsupported: Vec::new() }
    }
}

impl Caches {
    /// Caches a [`Survey`] of `links`.
    pub fn survey<T: Clone + Send + Sync + 'static>(
        &self,
        origin: &'static str,
        links: &Source<Vec<Arc<Interface>>>,
        ask: impl Fn(&mut Ethtool, &Interface, Option<&T>) -> io::Result<T> + Send + Sync + 'static,
    ) -> Cached<Survey<T>> {
        self.polled_with(origin, links, move |links, earlier| Survey::take(&**links, earlier, &ask)).unless_stalled()
    }

    /// A survey of the `wanted` statistics.
    pub fn statistics(&self, links: &Source<Vec<Arc<Interface>>>, wanted: &[Statistic]) -> Cached<Survey<Statistics>> {
        let wanted = wanted.to_vec();
        self.survey("ethtool statistics", links, move |ethtool, link, earlier| {
            ethtool.statistics(link, &wanted, earlier)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::cache::{Links, NameFilter};
    use crate::kernel::link::{Kind, Link};

    #[test]
    fn a_driver_is_not_asked_again_for_what_it_lacks_until_its_link_changes() {
        let (mut links, filter, questions) = (Links::default(), Box::new(|_: &str| true) as NameFilter, Cell::new(0));
        let mut survey = |mtu: Option<u32>, error: io::ErrorKind, earlier: Option<&Survey<()>>| {
            if let Some(mtu) = mtu {
                links.replace(1, Some(Link { index: 1, mtu, kind: Kind::Peer, ..Link::default() }), &filter, None);
            }
            let ask = |_: &mut Ethtool, _: &Interface, _: Option<&()>| {
                questions.update(|count| count + 1);
                Err(error.into())
            };
            (Survey::take(links.all(), earlier, ask).unwrap(), questions.get())
        };
        let (busy, _) = survey(Some(1500), io::ErrorKind::ResourceBusy, None);
        let (refused, second) = survey(None, io::ErrorKind::Unsupported, Some(&busy));
        let (remembered, third) = survey(None, io::ErrorKind::Unsupported, Some(&refused));
        let (_, fourth) = survey(Some(9000), io::ErrorKind::Unsupported, Some(&remembered));
        assert_eq!([second, third, fourth], [2, 2, 3]);
    }
}
