//! `objects`: the declarations, which also feed the object reference and the conformance test.

use std::io;

use serde_json::{Map, Value as Json, json};

use super::render::{self, List};
use crate::smi::{Oid, Syntax};
use crate::tree::{Object, Tree};

pub fn print(tree: &Tree, json: bool) -> io::Result<()> {
    if json {
        let mut list = List::new(true);
        tree.objects().iter().try_for_each(|object| list.push(describe(object)))?;
        return list.finish();
    }
    let heads = ["name", "OID", "type", "write group", "source"].map(String::from);
    let lines = tree.objects().iter().map(|object| {
        let group = object.write.as_ref().map_or("-".into(), |write| write.group.to_string());
        let oid = Oid::new(&object.oid).to_string();
        [object.name.into(), oid, object.syntax.base_type().into(), group, object.origin.into()]
    });
    render::aligned([heads].into_iter().chain(lines).map(Vec::from).collect())
}

fn describe(object: &Object) -> Json {
    let labels = object.syntax.labels().iter().map(|&(number, label)| (label.into(), number.into()));
    json!({
        "name": object.name,
        "oid": Oid::new(&object.oid).to_string(),
        "module": object.module,
        "table": object.table,
        "index": Vec::from_iter(object.index.iter().map(|part| part.name)),
        "type": object.syntax.base_type(),
        "text": object.syntax == Syntax::Text,
        "labels": Map::from_iter(labels),
        "source": object.origin,
        "note": object.note,
        "write_group": object.write.as_ref().map(|write| write.group.to_string()),
        "write_limits": object.write.as_ref().and_then(|write| write.limits),
    })
}
