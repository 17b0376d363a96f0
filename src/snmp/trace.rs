//! What the debug levels show of a message: 1 a line, 2 its varbinds too, 3 their octets too. Never its community.

use std::net::SocketAddr;

use tracing::debug;

use super::message::Message;
use crate::logging;
use crate::smi::{Syntax, Value};
use crate::tree::Tree;

pub fn trace(message: &Message, direction: &str, peer: SocketAddr, tree: &Tree) {
    let Message { version, pdu, request_id, parameters, .. } = message;
    debug!("{version:?} {pdu:?} {request_id} {parameters:?} {direction} {peer}");
    if logging::debug_level() >= 2 {
        for varbind in message.varbinds() {
            let syntax = tree.object(&varbind.name).map_or(Syntax::Octets, |object| object.syntax);
            debug!("  {} = {}", tree.instance_name(&varbind.name), syntax.show(&varbind.value));
        }
    }
    if logging::debug_level() >= 3 {
        let lines = message.list.chunks(32).map(|octets| Syntax::Octets.show(&Value::Opaque(octets.into())));
        lines.for_each(|line| debug!("  {line}"));
    }
}
