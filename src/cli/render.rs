//! Output for people, and JSON for programs.

use std::io::{self, BufWriter, StdoutLock, Write};

use serde_json::{Map, Value as Json, json};
use unicode_width::UnicodeWidthStr;

use crate::smi::{Syntax, Value, VarBind};
use crate::text::{visible, visible_json};
use crate::tree::Tree;

/// Lines, or a JSON array, written as the items come.
pub struct List {
    out: BufWriter<StdoutLock<'static>>,
    json: bool,
    empty: bool,
}

impl List {
    pub fn new(json: bool) -> Self {
        Self { out: BufWriter::new(io::stdout().lock()), json, empty: true }
    }

    pub fn push(&mut self, item: impl std::fmt::Display) -> io::Result<()> {
        let item = item.to_string();
        let item = if self.json { visible_json(&item) } else { visible(&item) };
        match (self.json, std::mem::take(&mut self.empty)) {
            (true, true) => write!(self.out, "[\n  {item}"),
            (true, false) => write!(self.out, ",\n  {item}"),
            (false, _) => writeln!(self.out, "{item}"),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.json {
            writeln!(self.out, "{}]", if self.empty { "[" } else { "\n" })?;
        }
        self.out.flush()
    }
}

pub fn varbind(list: &mut List, tree: &Tree, VarBind { name, value }: &VarBind) -> io::Result<()> {
    let (syntax, label) = (tree.object(name).map_or(Syntax::Octets, |object| object.syntax), tree.instance_name(name));
    if !list.json {
        return list.push(format_args!("{label} = {}", syntax.show(value)));
    }
    let mut item =
        json!({"oid": name.to_string(), "name": label, "type": syntax.base_type(), "value": plain(syntax, value)});
    if let Some(label) = syntax.label(value) {
        item["label"] = label.into();
    }
    list.push(item)
}

/// A number as a number, and anything else as it is shown.
fn plain(syntax: Syntax, value: &Value) -> Json {
    match *value {
        Value::Integer(number) => number.into(),
        Value::Counter32(number) | Value::Gauge32(number) | Value::TimeTicks(number) => number.into(),
        Value::Counter64(number) => number.into(),
        _ => syntax.show(value).into(),
    }
}

/// The cells of a table's row. `None` is a column in which the row has no value.
pub type Row = Vec<Option<Json>>;

/// In a table, an enumeration is its label.
pub fn cell(syntax: Syntax, value: &Value) -> Json {
    syntax.label(value).map_or_else(|| plain(syntax, value), Json::from)
}

pub fn table(heads: &[&str], rows: impl Iterator<Item = Row>, json: bool) -> io::Result<()> {
    let heads = || heads.iter().copied().map(String::from);
    if json {
        let mut list = List::new(true);
        for row in rows {
            let cells = heads().zip(row).filter_map(|(head, cell)| Some((head, cell?)));
            list.push(Json::from(Map::from_iter(cells)))?;
        }
        return list.finish();
    }
    let text = |cell| match cell {
        // Escaped here already, so that its column is made wide enough.
        Some(Json::String(text)) => visible(&text).into(),
        Some(number) => number.to_string(),
        None => "-".into(),
    };
    aligned([heads().collect()].into_iter().chain(rows.map(|row| row.into_iter().map(text).collect())).collect())
}

/// Prints each column as wide as its widest cell.
pub fn aligned(lines: Vec<Vec<String>>) -> io::Result<()> {
    let widest = |column| lines.iter().filter_map(|line| line.get(column)).map(|cell: &String| cell.width()).max();
    let widths: Vec<_> = (0..).map_while(widest).collect();
    let mut list = List::new(false);
    for line in &lines {
        let cells =
            line.iter().zip(&widths).map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.width())));
        list.push(cells.collect::<String>().trim_end())?;
    }
    list.finish()
}
