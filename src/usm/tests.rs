//! Keys and MACs against published vectors. The ciphers are tested against net-snmp and pysnmp, in tests/agent/snmpd.

use super::AuthProtocol::*;
use super::saved::{parse_user, user_line};
use super::*;

const ENGINE_ID: [u8; 12] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2];

fn localized(hash: AuthProtocol, passphrase: &str) -> Key {
    hash.localize(&hash.master_key(passphrase.as_bytes()), &ENGINE_ID)
}

#[test]
fn passphrases_become_the_keys_of_rfc_3414_a_3() {
    assert_eq!(hex::encode(&*Md5.master_key(b"maplesyrup")), "9faf3283884e92834ebc9847d8edd963");
    assert_eq!(hex::encode(&*Sha1.master_key(b"maplesyrup")), "9fb5cc0381497b3793528939ff788d5d79145211");
    assert_eq!(hex::encode(&*localized(Md5, "maplesyrup")), "526f5eed9fcce26f8964c2930787d82b");
    assert_eq!(hex::encode(&*localized(Sha1, "maplesyrup")), "6695febc9288e36282235fc7151f128497b38f3f");
}

/// RFC 7860 has no vectors. These begin the keys that Python's hashlib gives for the example of RFC 3414.
#[test]
fn the_longer_hashes_derive_keys_in_the_same_way() {
    let beginnings = [Sha224, Sha256, Sha384, Sha512].map(|hash| hex::encode(&localized(hash, "maplesyrup")[..8]));
    assert_eq!(beginnings, ["0bd8827c6e29f806", "8982e0e549e866db", "3b298f16164a1118", "22a5a36cedfcc085"]);
}

/// The first case of RFC 4231, which RFC 7860 refers to, cut to the lengths of RFC 7860 §4.1.
#[test]
fn macs_are_truncated_hmacs() {
    let mac = |hash: AuthProtocol| hex::encode(hash.mac(&vec![0x0b; 20].into(), &[b"Hi ", b"There"]));
    assert_eq!(mac(Sha224), "896fb1128abbdf196832107cd49df33f");
    assert_eq!(mac(Sha256), "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da7");
    assert_eq!(mac(Sha384), "afd03944d84895626b0825f4ab46907f15f9dadbe4101ec682aa034c7cebc59c");
    assert!(mac(Sha512).starts_with("87aa7cdea5ef619d4ff0b4241a1d6cb0") && mac(Sha512).len() == 96);
}

#[test]
fn keys_change_as_in_rfc_3414_a_5() {
    for (hash, delta) in [(Md5, "8805615141676cc9196174e742a32551"), (Sha1, "9c1017f4fd483d2de8d5fadbf84392cb06457051")]
    {
        let (old, change) =
            (localized(hash, "maplesyrup"), [vec![0; hash.key_len()], hex::decode(delta).unwrap()].concat());
        assert!(hash.change_key(&old, &change) == Some(localized(hash, "newsyrup")));
        assert!(hash.change_key(&old, &change[1..]).is_none());
    }
}

#[test]
fn the_time_window_is_150_seconds_either_way_in_the_same_boot() {
    let accepts = |boots, (claimed, time)| Clock { boots, time: 1000 }.accepts(Clock { boots: claimed, time });
    let claims = [(7, 850), (7, 1150), (7, 849), (7, 1151), (6, 1000), (8, 1000)];
    assert_eq!(claims.map(|claim| accepts(7, claim)), [true, true, false, false, false, false]);
    assert!(!accepts(Clock::MAX, (Clock::MAX, 1000)));
}

#[test]
fn a_line_that_snmpd_has_saved_is_written_again_as_it_was() {
    let line = "usmUser 1 3 0x80001f8880289aeb6a \"b b\" 0x622d62 NULL .1.3.6.1.6.3.10.1.1.2 \
                0x68ff4d39c90d07988bf7e1a225158c85 .1.3.6.1.6.3.10.1.2.1 \"\" \"0x12\"";
    let arguments = line.strip_prefix("usmUser ").unwrap();
    assert_eq!(user_line(&parse_user(arguments).unwrap()), line);
    // A key that is cut short must not leave a user who needs none.
    assert!((0..arguments.find("\"\"").unwrap()).all(|length| parse_user(&arguments[..length]).is_none()));
    assert!(parse_user(&arguments.replace("10.1.1.2", "10.1.1.99")).is_none());
}
