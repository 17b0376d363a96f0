//! What we rely on in the crates' decoders.

use netlink_packet_route::link::{AfSpecBridge, InfoBridge, InfoBridgePort};
use netlink_packet_route::neighbour_table::NeighbourTableParameter;

use super::{Fields, Message};

#[test]
fn no_length_of_an_attribute_makes_a_decoder_panic() {
    for (kind, length) in (0..64).flat_map(|kind| (0..20).map(move |length| (kind, length))) {
        let value = vec![0xff; length];
        let flat = Message::untyped(0, &[]).raw(kind, &value);
        let nested = (0..8).map(|inner| Message::untyped(0, &[]).nested(kind, |nest| nest.raw(inner, &value)));
        for message in nested.chain([flat]) {
            let bytes = message.payload();
            bytes.decoded::<InfoBridge>().for_each(drop);
            bytes.decoded::<InfoBridgePort>().for_each(drop);
            bytes.decoded::<AfSpecBridge>().for_each(drop);
            bytes.decoded::<NeighbourTableParameter>().for_each(drop);
        }
    }
}

#[test]
fn an_attribute_that_cannot_be_decoded_does_not_hide_the_next() {
    let too_short = netlink_packet_core::Nla::kind(&InfoBridge::MaxAge(0));
    let message = Message::untyped(0, &[]).raw(too_short, &[1]).attribute(InfoBridge::Priority(7));
    assert_eq!(Vec::from_iter(message.payload().decoded::<InfoBridge>()), [InfoBridge::Priority(7)]);
}
