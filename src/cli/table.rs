//! `table`: a table's rows, with the parts of their index, and with columns joined in from other tables.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::Failure;
use super::names::Names;
use super::reader::Reader;
use super::render::{self, Row};
use crate::smi::{Oid, Part, VarBind};
use crate::tree::Object;

pub async fn print(
    reader: &Reader<'_>,
    names: &Names<'_>,
    (table, wanted): (&str, &[String]),
    json: bool,
) -> Result<(), Failure> {
    let oid = names.resolve(table)?;
    let is_own =
        |object: &&Object| object.table().is_some_and(|(_, it)| oid.starts_with(it) && oid.len() <= it.len() + 1);
    let own = Vec::from_iter(reader.tree.objects().iter().filter(is_own));
    let first =
        *own.first().ok_or_else(|| Failure::Usage(format!("{table} is not a table; try `kmibd walk {table}`")))?;

    let mut columns = if wanted.is_empty() { own } else { Vec::new() };
    for name in wanted {
        // A part of the index is printed anyway, and need not be an object that can be read.
        let is_part = first.index.iter().any(|part| part.name.eq_ignore_ascii_case(name));
        let oid = match names.resolve(name) {
            Err(_) if is_part => continue,
            oid => oid?,
        };
        let column = reader.tree.object(&oid).filter(|it| *it.oid == *oid && (is_own(it) || joins(it, first)));
        let refusal = || format!("{name} is not a column of {table}, or of a table with the same index");
        columns.push(column.ok_or_else(|| Failure::Usage(refusal()))?);
    }

    let rows = read(reader, first, &columns).await?;
    // One plain number needs no taking apart.
    let parts = if matches!(*first.index, [only] if only.is_plain_number()) { &[] } else { &*first.index };
    let is_new = |part: &Part| columns.iter().all(|column| column.name != part.name);
    // People read the parts in place of the whole index. Programs get both.
    let whole = json || parts.is_empty();
    let heads = whole.then_some("index").into_iter().chain(parts.iter().filter(|it| is_new(it)).map(|it| it.name));
    let heads = Vec::from_iter(heads.chain(columns.iter().map(|column| column.name)));
    let rows = rows.into_iter().map(|(index, cells)| {
        let mut arcs = &index[..];
        let shown = parts.iter().map(|part| (part, take_cell(part, &mut arcs))).filter(|(part, _)| is_new(part));
        let whole = whole.then(|| Some(Oid::new(&index).to_string().into()));
        whole.into_iter().chain(shown.map(|(_, cell)| cell)).chain(cells).collect()
    });
    Ok(render::table(&heads, rows, json)?)
}

/// Whether each row of the table of `own` names a row of `other`: its index is the same, or begins with that.
fn joins(other: &Object, own: &Object) -> bool {
    let fits = |(other, own): (&Part, &Part)| other.joins(own);
    (1..=own.index.len()).contains(&other.index.len()) && other.index.iter().zip(&*own.index).all(fits)
}

/// The rows of the table whose first column is `first`, by index.
async fn read(reader: &Reader<'_>, first: &Object, columns: &[&Object]) -> Result<BTreeMap<Vec<u32>, Row>, Failure> {
    let (own, joined): (Vec<_>, Vec<_>) = columns.iter().enumerate().partition(|(_, it)| it.table == first.table);
    let mut walked = Vec::from_iter(own.into_iter().map(|(position, column)| (Some(position), *column)));
    if walked.is_empty() {
        // Only the table itself can say which rows it has.
        walked.push((None, first));
    }
    let mut rows = BTreeMap::<Vec<u32>, Row>::new();
    for (position, column) in walked {
        let add = |VarBind { name, value }| {
            let row = rows.entry(name[column.oid.len()..].to_vec()).or_insert_with(|| vec![None; columns.len()]);
            position.into_iter().for_each(|position| row[position] = Some(render::cell(column.syntax, &value)));
            Ok(())
        };
        reader.visit(Oid::new(&column.oid), add).await?;
    }
    for (position, column) in joined {
        for (index, row) in &mut rows {
            let mut rest = &index[..];
            column.index.iter().for_each(|part| _ = part.take(&mut rest));
            let value = reader.get(&Oid::new(&column.oid).join(&index[..index.len() - rest.len()])).await;
            row[position] = value.map(|value| render::cell(column.syntax, &value));
        }
    }
    Ok(rows)
}

/// An empty part, such as the next hop of a route that has none, is shown like a missing value.
fn take_cell(part: &Part, arcs: &mut &[u32]) -> Option<Json> {
    part.take(arcs).map(|(syntax, value)| render::cell(syntax, &value)).filter(|cell| cell != "")
}
