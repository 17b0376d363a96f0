//! `get`, `walk` and `table`: the tree, read straight from the kernel.

use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use super::render::{self, List};
use super::{Failure, names};
use crate::smi::{Oid, SearchRange, Value, VarBind};
use crate::source::{Request, Wakeup};
use crate::text::{closest, printable};
use crate::tree::{Agent, Object, Tree};

#[derive(clap::Subcommand)]
pub enum Query {
    /// Print instances, such as ifName.1, straight from the kernel
    Get {
        #[arg(required = true, value_name = "NAME-OR-OID")]
        names: Vec<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Print a subtree, or everything, straight from the kernel
    Walk {
        #[arg(default_value = "1", hide_default_value = true, value_name = "NAME-OR-OID")]
        name: String,
        #[command(flatten)]
        options: Options,
    },
    /// Print a table, straight from the kernel
    Table {
        #[arg(value_name = "NAME-OR-OID")]
        name: String,
        /// The columns to print [default: all]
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
    pub async fn run(&self, agent: &Agent) -> Result<(), Failure> {
        let (Self::Get { options, .. } | Self::Walk { options, .. } | Self::Table { options, .. }) = self;
        let tree = &*context(agent, options.context.as_deref().unwrap_or_default()).await?;
        // One request for the whole command, so that it sees one snapshot of each source.
        let reader = Reader { tree, wakeup: &agent.wakeup, request: Request::now(), json: options.json };
        match self {
            Self::Get { names, .. } => reader.get(names).await,
            Self::Walk { name, .. } => reader.walk(name).await,
            Self::Table { name, columns, .. } => reader.table(name, columns).await,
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

struct Reader<'a> {
    tree: &'a Tree,
    wakeup: &'a Wakeup,
    request: Request,
    json: bool,
}

impl Reader<'_> {
    async fn get(&self, texts: &[String]) -> Result<(), Failure> {
        let mut found = Vec::new();
        for text in texts {
            let mut name = names::resolve(self.tree, text)?;
            let object = self.tree.object(&name);
            if object.is_some_and(|object| object.table.is_none() && *object.oid == *name) {
                name.push(0);
            }
            match self.wakeup.until(|| self.tree.get(&name, &self.request)).await {
                Value::NoSuchObject | Value::NoSuchInstance => {
                    let subtree = object.map_or(&**text, |object| object.name);
                    return Err(Failure::Negative(format!("there is no instance {text}; try `kmibd walk {subtree}`")));
                }
                value => found.push(VarBind { name, value }),
            }
        }
        let mut list = List::new(self.json);
        found.iter().try_for_each(|varbind| render::varbind(&mut list, self.tree, varbind))?;
        Ok(list.finish()?)
    }

    async fn walk(&self, text: &str) -> Result<(), Failure> {
        let root = names::resolve(self.tree, text)?;
        if !self.tree.objects().iter().any(|object| object.oid.starts_with(&root) || root.starts_with(&object.oid)) {
            return Err(Failure::Negative(format!(
                "kmibd serves nothing in {text}; `kmibd objects` lists what it does"
            )));
        }
        let mut list = List::new(self.json);
        self.visit(root, |varbind| render::varbind(&mut list, self.tree, &varbind)).await?;
        Ok(list.finish()?)
    }

    async fn table(&self, text: &str, wanted: &[String]) -> Result<(), Failure> {
        let columns = self.columns(text, wanted)?;
        let mut rows = BTreeMap::<Vec<u32>, render::Row>::new();
        for (position, column) in columns.iter().enumerate() {
            self.visit(Oid::new(&column.oid), |VarBind { name, value }| {
                let row = rows.entry(name[column.oid.len()..].to_vec()).or_insert_with(|| vec![None; columns.len()]);
                row[position] = Some(render::cell(column.syntax, &value));
                Ok(())
            })
            .await?;
        }
        Ok(render::table(&columns, rows, self.json)?)
    }

    fn columns(&self, text: &str, wanted: &[String]) -> Result<Vec<&Object>, Failure> {
        let oid = names::resolve(self.tree, text)?;
        let is_column = |object: &&Object| {
            object.table().is_some_and(|(_, table)| oid.starts_with(table) && oid.len() <= table.len() + 1)
        };
        let all: Vec<_> = self.tree.objects().iter().filter(is_column).collect();
        if all.is_empty() {
            return Err(Failure::Usage(format!("{text} is not a table; try `kmibd walk {text}`")));
        }
        let pick = |name: &String| {
            let oid = names::resolve(self.tree, name)?;
            let column = all.iter().copied().find(|column| *column.oid == *oid);
            column.ok_or_else(|| Failure::Usage(format!("{name} is not a column of {text}")))
        };
        if wanted.is_empty() { Ok(all) } else { wanted.iter().map(pick).collect() }
    }

    /// Shows `each` every instance in the subtree at `root`.
    async fn visit(&self, root: Oid, mut each: impl FnMut(VarBind) -> io::Result<()>) -> io::Result<()> {
        let mut range = SearchRange { end: root.subtree_end().unwrap_or_default(), start: root, include: true };
        loop {
            let found = self.wakeup.until(|| self.tree.next(&range, &self.request)).await;
            if found.value == Value::EndOfMibView {
                return Ok(());
            }
            (range.start, range.include) = (found.name.clone(), false);
            each(found)?;
        }
    }
}
