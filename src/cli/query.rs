//! `get`, `walk` and `table`: the tree, read straight from the kernel.

use std::rc::Rc;

use super::names::Names;
use super::reader::Reader;
use super::render::{self, List};
use super::{Failure, examples, table};
use crate::config::Config;
use crate::daemon;
use crate::smi::{Syntax, VarBind, mib2};
use crate::text::{closest, printable};
use crate::tree::{Agent, Tree};

#[derive(clap::Subcommand)]
pub enum Query {
    /// Print instances, such as ifName.1 or ifMtu.eth0, straight from the kernel
    #[command(after_help = examples::GET)]
    Get {
        #[arg(required = true, value_name = "NAME-OR-OID")]
        names: Vec<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Print a subtree, or everything, straight from the kernel
    #[command(after_help = examples::WALK)]
    Walk {
        #[arg(default_value = "1", hide_default_value = true, value_name = "NAME-OR-OID")]
        name: String,
        #[command(flatten)]
        options: Options,
    },
    /// Print a table, straight from the kernel
    #[command(after_help = examples::TABLE)]
    Table {
        #[arg(value_name = "NAME-OR-OID")]
        name: String,
        /// The columns to print, from this table or another with the same index [default: all]
        columns: Vec<String>,
        #[command(flatten)]
        options: Options,
    },
}

#[derive(clap::Args)]
pub struct Options {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// The SNMP context to read: a bridge's name
    #[arg(long, value_name = "NAME")]
    context: Option<String>,
}

impl Query {
    pub async fn run(&self, config: &Config) -> Result<(), Failure> {
        let (texts, Options { json, context: name }) = match self {
            Self::Get { names, options } => (&names[..], options),
            Self::Walk { name, options } | Self::Table { name, options, .. } => (std::slice::from_ref(name), options),
        };
        let agent = daemon::agent_for_queries(config.clone())?;
        let tree = &*context(&agent, name.as_deref().unwrap_or_default()).await?;
        let (reader, mut names) = (Reader::new(tree, &agent.wakeup), Names::new(tree, config));
        if texts.iter().any(|text| Names::may_name_link(text)) {
            names.links = links(&reader).await?;
        }
        match self {
            Self::Get { .. } => get(&reader, &names, texts, *json).await,
            Self::Walk { name, .. } => walk(&reader, &names, name, *json).await,
            Self::Table { name, columns, .. } => table::print(&reader, &names, (name, columns), *json).await,
        }
    }
}

async fn context(agent: &Agent, name: &str) -> Result<Rc<Tree>, Failure> {
    if let Some(discovery) = agent.discovery.as_ref().filter(|_| !name.is_empty()) {
        agent.wakeup.fetch(discovery).await;
    }
    agent.context(name.as_bytes()).ok_or_else(|| {
        let known = agent.context_names().into_iter().skip(1).map(|name| printable(&name)).collect::<Vec<_>>();
        Failure::Negative(match closest(name, known.iter().map(String::as_str)) {
            Some(known) => format!("there is no context {name}; did you mean {known}?"),
            None => format!("there is no context {name}; a context has the name of a bridge that is served"),
        })
    })
}

/// Each link's ifName and ifIndex.
async fn links(reader: &Reader<'_>) -> Result<Vec<(String, u32)>, Failure> {
    let (if_name, mut links) = (mib2![31, 1, 1, 1, 1], Vec::new());
    let add = |VarBind { name, value }| {
        links.extend(name.last().map(|&index| (Syntax::Text.show(&value), index)));
        Ok(())
    };
    reader.visit(if_name, add).await?;
    Ok(links)
}

/// Prints the instances that exist, and fails if any does not. A mistake in a name stops it before it prints any.
async fn get(reader: &Reader<'_>, names: &Names<'_>, texts: &[String], json: bool) -> Result<(), Failure> {
    let (mut found, mut missing) = (Vec::new(), Vec::new());
    for text in texts {
        match instance(reader, names, text).await {
            Ok(varbind) => found.push(varbind),
            Err(failure @ Failure::Negative(_)) => missing.push(failure),
            Err(failure) => return Err(failure),
        }
    }
    let mut list = List::new(json);
    found.iter().try_for_each(|varbind| render::varbind(&mut list, reader.tree, varbind))?;
    list.finish()?;
    // The caller prints the one that is returned.
    let last = missing.pop();
    missing.iter().for_each(Failure::print);
    last.map_or(Ok(()), Err)
}

async fn instance(reader: &Reader<'_>, names: &Names<'_>, text: &str) -> Result<VarBind, Failure> {
    let mut name = names.resolve(text)?;
    let object = reader.tree.object(&name);
    if object.is_some_and(|object| object.table.is_none() && *object.oid == *name) {
        name.push(0);
    }
    if let Some(value) = reader.get(&name).await {
        return Ok(VarBind { name, value });
    }
    let elsewhere = || names.served_elsewhere(text, |tree| tree.object(&name).map(|_| name.clone()));
    let subtree = object.map_or(text, |object| object.name);
    let absent = || format!("there is no instance {text}; try `kmibd walk {subtree}`");
    Err(Failure::Negative(object.is_none().then(elsewhere).flatten().unwrap_or_else(absent)))
}

async fn walk(reader: &Reader<'_>, names: &Names<'_>, text: &str, json: bool) -> Result<(), Failure> {
    let root = names.resolve(text)?;
    if !reader.tree.objects().iter().any(|object| object.overlaps(&root)) {
        let nowhere = || format!("kmibd serves nothing in {text}; `kmibd objects` lists what it does");
        return Err(Failure::Negative(names.served_elsewhere(text, |_| Some(root.clone())).unwrap_or_else(nowhere)));
    }
    let mut list = List::new(json);
    reader.visit(root, |varbind| render::varbind(&mut list, reader.tree, &varbind)).await?;
    Ok(list.finish()?)
}
