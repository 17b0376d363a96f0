//! The lines that make the agent run a command: `extend`, `exec`, `pass` and their kin.
//!
//! snmpd splits each kind of command line in a way of its own, and people's files depend on all of them.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use super::directive::{leading_number, take_word};
use super::interfaces::c_number;
use super::regions::SNMPD_PRIORITY;
use super::{Directive, Findings, parse_oid};
use crate::smi::Oid;

pub const KEYWORDS: [&str; 8] = ["exec", "exec2", "extend", "extend-sh", "pass", "pass_persist", "sh", "sh2"];

/// nsExtendObjects, below which `extend` has its tables unless the line names another OID.
pub const EXTEND_ROOT: [u32; 10] = [1, 3, 6, 1, 4, 1, 8072, 1, 3, 2];
const DEFAULT_CACHE_SECONDS: i32 = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct Script {
    /// Such as "pass line at /etc/snmp/snmpd.conf:71". Logs show this, since the command may hold a password.
    pub label: String,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub enum Role {
    Extend(Extend),
    Pass(Pass),
}

/// A command whose output is served as text.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Extend {
    /// In place of [`EXTEND_ROOT`].
    pub root: Option<Oid>,
    pub name: Vec<u8>,
    /// The first word, without its quotes.
    pub command: Vec<u8>,
    /// The rest of the line, as it stands.
    pub arguments: Vec<u8>,
    /// The program to run, and its arguments.
    pub words: Vec<OsString>,
    pub through_shell: bool,
    /// A negative number means that the output is not kept.
    pub cache_seconds: i32,
    /// Whether it also has a row in UCD-SNMP-MIB's extTable, as `exec` and `sh` do.
    pub in_ext_table: bool,
}

/// A command that answers for a subtree.
#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Pass {
    pub subtree: Oid,
    pub priority: u8,
    /// The program and its arguments.
    pub words: Vec<OsString>,
    /// Whether it keeps running, and takes its requests on standard input.
    pub persists: bool,
}

/// The scripts among `lines`.
pub fn read<'a>(lines: impl Iterator<Item = &'a Directive>, findings: &mut Findings) -> Vec<Script> {
    let mut scripts = Vec::<Script>::new();
    for line in lines.filter(|line| KEYWORDS.contains(&&*line.keyword)) {
        let role = Role::parse(line).and_then(|role| match scripts.iter().find(|it| it.role.collides(&role)) {
            Some(earlier) => Err(format!("the {} already has its place", earlier.label)),
            None => Ok(role),
        });
        scripts.extend(findings.obey(line, role).map(|role| Script { label: line.to_string(), role }));
    }
    scripts
}

impl Role {
    pub fn parse(directive: &Directive) -> Result<Self, String> {
        match &*directive.keyword {
            "pass" | "pass_persist" => Pass::parse(directive).map(Self::Pass),
            _ => Extend::parse(directive).map(Self::Extend),
        }
    }

    fn collides(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Extend(one), Self::Extend(other)) => (one.root(), &one.name) == (other.root(), &other.name),
            (Self::Pass(one), Self::Pass(other)) => (&one.subtree, one.priority) == (&other.subtree, other.priority),
            _ => false,
        }
    }
}

impl Extend {
    /// `[-cacheTime SECONDS] [-execType sh|exec] [OID] NAME COMMAND [ARGUMENTS]`
    fn parse(directive: &Directive) -> Result<Self, String> {
        let (keyword, mut rest) = (&*directive.keyword, &*directive.arguments);
        let mut word = || take_word(&mut rest).ok_or("it needs a name and a command");
        let (mut through_shell, in_ext_table) =
            (matches!(keyword, "extend-sh" | "sh" | "sh2"), matches!(keyword, "exec" | "sh"));
        let (mut name, mut root, mut cache_seconds) = (word()?, None, None);
        if name == "-cacheTime" {
            cache_seconds = leading_number(&word()?).and_then(|it| it.try_into().ok()).filter(|&seconds| seconds != 0);
            name = word()?;
        }
        if name == "-execType" {
            through_shell |= word()? == "sh";
            name = word()?;
        }
        if name.starts_with('.') {
            if in_ext_table {
                return Err("snmpd too takes no OID here any more; use extend".into());
            }
            root = Some(parse_oid(&name).filter(|oid| oid.can_be_encoded()).ok_or("its OID is not valid")?);
            name = word()?;
        }
        let command = word()?;
        let arguments = if rest.starts_with('#') { "" } else { rest };
        // The command has lost its quotes by now, so a whole command line in quotes is split too.
        let line = format!("{command} {arguments}");
        let words = if through_shell { vec!["/bin/sh".into(), "-c".into(), line, "sh".into()] } else { split(&line) };
        let [name, command, arguments] = [&name, &command, arguments].map(|text| directive.octets_of(text));
        let (words, cache_seconds) = (as_written(directive, words), cache_seconds.unwrap_or(DEFAULT_CACHE_SECONDS));
        let this = Self { root, name, command, arguments, words, through_shell, cache_seconds, in_ext_table };
        // The longest instance adds a table, an entry, a column, the name's length and a line number.
        let fits = this.root().len() + this.name.len() + 5 <= Oid::MAX_LEN;
        if fits { Ok(this) } else { Err("its name is too long for an OID".into()) }
    }

    pub fn root(&self) -> &[u32] {
        self.root.as_deref().unwrap_or(&EXTEND_ROOT)
    }
}

impl Pass {
    /// `[-p PRIORITY] OID COMMAND [ARGUMENTS]`
    fn parse(directive: &Directive) -> Result<Self, String> {
        let (mut rest, mut priority) = (&*directive.arguments, SNMPD_PRIORITY);
        while let Some(option) = rest.strip_prefix('-') {
            let value = option.strip_prefix('p').ok_or("its only option is -p")?.trim_start();
            let (number, after) = value.split_once(char::is_whitespace).unwrap_or((value, ""));
            priority = c_number(number).and_then(|it| it.try_into().ok()).ok_or("its priority is not from 0 to 255")?;
            rest = after.trim_start();
        }
        let (subtree, command) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
        let subtree = subtree.trim_end_matches('.').parse::<Oid>().map_err(|_| "it needs an OID in numbers")?;
        // Quotes do not protect either character.
        let command = command.split(['#', ';']).next().unwrap_or_default();
        let persists = directive.keyword == "pass_persist";
        let words = match persists {
            // Here only a space separates, and quotes mean nothing.
            true => command.split(' ').map(str::trim_start).filter(|it| !it.is_empty()).map(String::from).collect(),
            false => split(command),
        };
        let words = as_written(directive, words);
        if words.is_empty() {
            Err("it needs a command".into())
        } else {
            Ok(Self { subtree, priority, words, persists })
        }
    }
}

fn split(mut line: &str) -> Vec<String> {
    std::iter::from_fn(|| take_word(&mut line)).collect()
}

/// In the octets that the file has, since a path in Latin-1 is another one in UTF-8.
fn as_written(directive: &Directive, words: Vec<String>) -> Vec<OsString> {
    words.iter().map(|word| OsString::from_vec(directive.octets_of(word))).collect()
}
