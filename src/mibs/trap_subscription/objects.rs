//! The three writable scalars: clientRegistrar makes or cancels a subscription, and jobAdder and jobRemover edit its
//! taglist, which is a list of agent addresses whose traps it wants.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;

use super::SyntaxError;
use super::parse::{self, Jobs, MAX_TAGS, MAX_TEXT_LEN, Registration};
use super::subscribers::{MAX_SUBSCRIPTIONS, Subscribers, has_expired, wall_clock_ms};
use crate::smi::{ErrorStatus, Input, Octets, Text, Value, oid};
use crate::source::Source;
use crate::state::{Store, Subscription};
use crate::text::decode_file;
use crate::tree::{Change, Edit, Editor, Module, Plan, Refusal, Table, WriteGroup};

const REGISTRAR: u32 = 1;
const ADDER: u32 = 2;
const REMOVER: u32 = 3;

/// The module. Under snmpd there are no `subscribers`, and every write is refused.
pub fn module(store: &Store, subscribers: Option<Rc<Subscribers>>) -> Module {
    let store = store.clone();
    let editor = Editor::new(WriteGroup::Agent, move |edit| plan(edit, &store, subscribers.as_deref()));
    let trap_forward = oid![1, 3, 6, 1, 4, 1, 42, 2, 12, 2, 1, 4];
    let nodes = Table::scalars(trap_forward.clone(), &Source::new("kmibd", |_| Ok(Arc::new(()))))
        .column(REGISTRAR, "clientRegistrar", |()| Text::new(""))
        .note("Reads as empty. Only the standalone agent takes writes; see [Trap subscription](trap-subscription.md).")
        .editable::<Command>(&editor)
        .column(ADDER, "jobAdder", |()| Text::new(""))
        .editable::<Command>(&editor)
        .column(REMOVER, "jobRemover", |()| Text::new(""))
        .editable::<Command>(&editor);
    Module::new("SUN-TRAP-SUBSCRIPTION", trap_forward.clone()).branch("trapForward", trap_forward).with(nodes)
}

/// The text that is written to one of the nodes.
struct Command(Octets);

impl Input for Command {
    const LIMITS: Option<(i64, i64)> = Some((0, MAX_TEXT_LEN as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        let text = Octets::from_value(value)?;
        if text.0.len() > MAX_TEXT_LEN { Err(ErrorStatus::WrongLength) } else { Ok(Self(text)) }
    }
}

impl From<SyntaxError> for Refusal {
    fn from(SyntaxError(error): SyntaxError) -> Self {
        Self::because(ErrorStatus::WrongValue, error)
    }
}

/// A working copy of the subscriptions, to which a SET's commands are applied before it is saved.
struct Draft<'a> {
    all: Vec<Subscription>,
    requester: IpAddr,
    subscribers: &'a Subscribers,
}

/// Whatever the order of the varbinds, a subscription is made first, then jobs are added, and then removed.
fn plan(edit: &Edit<()>, store: &Store, subscribers: Option<&Subscribers>) -> Result<Plan, Refusal> {
    edit.row.ok_or(ErrorStatus::NoCreation)?;
    let (Some(subscribers), Some(requester)) = (subscribers, edit.request.manager) else {
        let reason = "snmpd does not say who asks; subscribe at `kmibd standalone`, or add a trap2sink to snmpd.conf";
        return Err(Refusal::because(ErrorStatus::NotWritable, reason));
    };
    let old = store.get().subscriptions.clone();
    let mut draft = Draft { all: old.clone(), requester, subscribers };
    draft.all.retain(|saved| !has_expired(saved) && subscribers.allow(saved.requester, saved.destination));
    for node in [REGISTRAR, ADDER, REMOVER] {
        if let Some(Command(Octets(text))) = edit.value(node) {
            draft.carry_out(node, &text).map_err(|refusal| refusal.in_column(node))?;
        }
    }
    let save = |all| store.update(|state| state.subscriptions = all);
    Ok(vec![Change::new(save(draft.all), save(old))])
}

impl Draft<'_> {
    fn carry_out(&mut self, node: u32, text: &[u8]) -> Result<(), Refusal> {
        match node {
            ADDER => self.amend(parse::jobs(text)?, |taglist, added| taglist | added),
            REMOVER => self.amend(parse::jobs(text)?, |taglist, removed| taglist - removed),
            _ => self.register(parse::registration(text)?, text),
        }
    }

    fn register(&mut self, Registration { destination, terms }: Registration, text: &[u8]) -> Result<(), Refusal> {
        self.check(destination)?;
        self.all.retain(|old| old.destination != destination);
        let Some(terms) = terms else { return Ok(()) };
        if self.subscribers.sender.credentials().is_none() {
            return Err(inconsistent("traps need a community; add a trap-community line to snmpd.conf".into()));
        }
        if self.all.len() >= MAX_SUBSCRIPTIONS {
            let reason = format!("there are {MAX_SUBSCRIPTIONS} subscriptions already; cancel one");
            return Err(Refusal::because(ErrorStatus::ResourceUnavailable, reason));
        }
        self.all.push(Subscription {
            destination,
            requester: self.requester,
            text: decode_file(text).into(),
            taglist: terms.taglist.into_iter().flatten().collect(),
            expires_ms: terms.lifetime.map(wall_clock_ms),
        });
        Ok(())
    }

    fn amend(
        &mut self,
        Jobs { destination, addresses }: Jobs,
        combine: fn(&BTreeSet<IpAddr>, &BTreeSet<IpAddr>) -> BTreeSet<IpAddr>,
    ) -> Result<(), Refusal> {
        self.check(destination)?;
        let is_tagged = |saved: &Subscription| {
            parse::registration(saved.text.as_bytes()).is_ok_and(|it| it.terms.is_some_and(|it| it.taglist.is_some()))
        };
        let subscription = self.all.iter_mut().find(|saved| saved.destination == destination && is_tagged(saved));
        let subscription =
            subscription.ok_or_else(|| inconsistent(format!("{destination} has no subscription with {{tag true}}")))?;
        let taglist = combine(&subscription.taglist.iter().copied().collect(), &addresses);
        if taglist.len() > MAX_TAGS {
            let reason = format!("a taglist holds at most {MAX_TAGS} addresses; remove some");
            return Err(Refusal::because(ErrorStatus::ResourceUnavailable, reason));
        }
        subscription.taglist = Vec::from_iter(taglist);
        Ok(())
    }

    fn check(&self, destination: SocketAddr) -> Result<(), Refusal> {
        if self.subscribers.allow(self.requester, destination) {
            return Ok(());
        }
        let (host, requester) = (destination.ip(), self.requester);
        Err(inconsistent(format!("{requester} may not have traps sent to {host}; name that host among the managers")))
    }
}

fn inconsistent(reason: String) -> Refusal {
    Refusal::because(ErrorStatus::InconsistentValue, reason)
}
