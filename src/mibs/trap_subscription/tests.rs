//! The parser and the matcher. Nothing here has a socket, so the specification's addresses are only read.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::field::Candidate;
use super::list::split;
use super::parse::{Terms, jobs, registration};
use crate::smi::{Text, mib2};
use crate::source::Request;
use crate::tests::seeded;
use crate::tree::Notification;

const LINK_DOWN: &str = "1.3.6.1.6.3.1.1.5.3";
const LINK_UP: &str = "1.3.6.1.6.3.1.1.5.4";
const HERE: &str = "192.0.2.1";

fn subscription(specs: &str) -> String {
    format!("{{192.0.2.9:162 {{{{{specs}}}}}}}")
}

#[track_caller]
fn terms(text: impl AsRef<[u8]>) -> Terms {
    registration(text.as_ref()).unwrap().terms.unwrap()
}

/// Whether a trap about the link 7, `café 0`, is wanted.
fn wants(terms: &Terms, trap: &str, originator: &str) -> bool {
    let notification = Notification::new(trap.parse().unwrap(), Request::now().uptime)
        .with(mib2![2, 2, 1, 1, 7], 7)
        .with(mib2![31, 1, 1, 1, 1, 7], Text::new("café 0"));
    let taglist = Vec::from_iter(terms.taglist.iter().flatten().copied());
    terms.filter.admits(&Candidate { notification: &notification, originator: originator.parse().unwrap() }, &taglist)
}

/// Each example, with the line breaks of each place where it is printed.
#[test]
fn the_specifications_examples_mean_what_it_says() {
    let sun = |number| format!("1.3.6.1.4.1.42.2.12.2.0.{number}");
    let traps = [LINK_DOWN.into(), LINK_UP.into(), sun(1), sun(2), sun(3), sun(4), sun(5)];
    let (first, second) = ("204.225.247.123:162", "129.146.53.216:2000");
    // The subscriber, its specs, the one agent that it wants to hear, and which of the traps.
    let examples = [
        (first, "{trapOID 1.3.6.1.6.3.1.1.5.3}", None, "x......"),
        (first, r"{trapOID~^1\\.3\\.6\\.1\\.6\\.3\\.1\\.1\\.5\\.[34]}", None, "xx....."),
        (
            first,
            "{trapAddress 204.225.247.100} {trapOID~1.3.6.1.6.3.1.1.5.3} {filter-exp {trapAddress && trapOID}}",
            Some("204.225.247.100"),
            "x......",
        ),
        (second, "{trapOID 1.3.6.1.4.1.42.2.12.2.0.1}", None, "..x...."),
        (second, "{trapOID 1.3.6.1.4.1.42.2.12.2.0.[1245]}", None, "..xx.xx"),
        (
            second,
            "{trapAddress 129.146.53.216 } {trapOID~1.3.6.1.4.1.42.2.12.2.0.[12]}~{filter-exp {trapAddress && trapOID}}",
            Some("129.146.53.216"),
            "..xx...",
        ),
    ];
    for (subscriber, specs, agent, expected) in examples {
        for gap in [" ", "\n", "\\\n", " \\\r\n"] {
            let text = format!("{{{subscriber}~{{{{{specs}}}}}}}").replace('~', gap);
            assert_eq!(registration(text.as_bytes()).unwrap().destination.to_string(), subscriber);
            let terms = terms(&text);
            let wanted =
                |from| String::from_iter(traps.iter().map(|trap| if wants(&terms, trap, from) { 'x' } else { '.' }));
            assert_eq!(wanted(agent.unwrap_or(HERE)), expected, "{text}");
            assert_eq!(wanted(HERE), if agent.is_some() { "......." } else { expected }, "{text}");
            assert_eq!(terms.lifetime.unwrap().as_secs() / 86_400, 46);
        }
    }
}

#[test]
fn each_criterion_looks_at_its_field() {
    let cases = [
        ("{value1 ^7$}", true),
        ("{value2 ^7$}", false),
        ("{value2 {^café 0$}}", true),
        (r#"{value2 "é 0"}"#, true),
        ("{value3 .*}", false),
        (r"{oid1 {^1\.3\.6\.1\.2\.1\.2\.2\.1\.1\.\d{1,2}$}}", true),
        (r"{value1 \\.}", false),
        (r"{value1 \.}", true),
        ("{trapAddress ^10} {trapOID 3$}", true),
        ("{trapOID 4$} {trapOID 3$} {filter-exp %trapOID}", true),
        ("{trapOID 3$} {value1 8} {filter-exp {%trapOID && !%value1}}", true),
        ("{tag true} {taglist 192.0.2.2 192.0.2.1}", true),
        ("{tag 1} {taglist {192.0.2.10 192.0.2.2}}", false),
        ("{tag false} {taglist 192.0.2.1} {trapOID 4$}", false),
        ("{tag on} {taglist 192.0.2.1} {trapOID 4$} {filter-exp {taglist && trapOID}}", false),
        ("{value1 {[exit]$env(HOME)}}", false),
    ];
    for (specs, expected) in cases {
        assert_eq!(wants(&terms(subscription(specs)), LINK_DOWN, HERE), expected, "{specs}");
    }
}

#[test]
fn expiry_and_cancelling() {
    let lifetime = |seconds| terms(subscription(&format!("{{trapOID .}} {{expiry {seconds}}}"))).lifetime;
    assert_eq!([lifetime(0), lifetime(90)], [None, Some(Duration::from_secs(90))]);
    for text in ["{192.0.2.9:162 {}}", "{192.0.2.9:162 {{}}}", "[2001:db8::9]:162 {}"] {
        assert!(registration(text.as_bytes()).unwrap().terms.is_none());
    }
}

#[test]
fn every_encoding_reads_alike() {
    let text = subscription("{value2 café}");
    let utf_16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let latin_1 = Vec::from_iter(text.chars().map(|c| c as u8));
    for bytes in [format!("\u{feff} {text}\r\n").into(), format!("{text}\0").into(), utf_16, latin_1] {
        assert!(wants(&terms(bytes), LINK_UP, HERE));
    }
}

#[test]
fn jobs_are_words_or_a_list() {
    let expected = jobs(b"192.0.2.9:162 192.0.2.1 2001:db8::1").unwrap();
    assert_eq!((expected.destination.port(), expected.addresses.len()), (162, 2));
    assert_eq!(jobs(b"{192.0.2.9:162 {2001:db8::1 192.0.2.1}}"), Ok(expected));
    assert!(jobs(b"192.0.2.9:162").is_err() && jobs(b"192.0.2.9:162 192.0.2.*").is_err());
}

#[test]
fn a_mistake_is_named() {
    let nested = |open: &str, close: &str| format!("{}trapOID{}", open.repeat(17), close.repeat(17));
    let tags = Vec::from_iter((0..257).map(|host| format!("::{host}"))).join(" ");
    let specs = [
        ("{trapOID 1", "closing brace"),
        ("{trapOID \"1}", "closing quote"),
        ("{trapOID 1}x", "a space before `x`"),
        ("{trapoid 1}", "not `trapoid`"),
        ("{oid0 1}", "not `oid0`"),
        ("{value1 a b}", "braces around"),
        ("{trapOID (}", "unclosed group"),
        ("{trapOID {(.{99}){99}}}", "size limit"),
        (&format!("{{trapOID {}}}", "1".repeat(257)), "longer than 256"),
        (&format!("{{trapOID {}}}", nested("(", ")")), "nested"),
        (&"{trapOID 1} ".repeat(17), "more than 16 regular"),
        (&nested("{", "}"), "braces nest"),
        (&format!("{{trapOID 1}} {{filter-exp {}}}", nested("(", ")")), "filter-exp nests"),
        (&format!("{{trapOID 1}} {{filter-exp {}}}", nested("!", "")), "filter-exp nests"),
        ("{trapOID 1} {filter-exp {trapOID && value1}}", "criteria at `value1`"),
        ("{trapOID 1} {filter-exp {trapOID & trapOID}}", "&& or ||"),
        ("{trapOID 1} {filter-exp {[exec reboot]}}", "criteria at `[exec reboot]`"),
        ("{trapOID 1} {expiry -1}", "seconds, not `-1`"),
        ("{expiry 5} {taglist 192.0.2.1}", "no criterion"),
        ("{tag \x1b[2J}", r"not `\x1b[2J`"),
        (&format!("{{tag 1}} {{taglist {tags}}}"), "more than 256 addresses"),
        (&" ".repeat(4096), "longer than 4096"),
    ];
    let subscribers = ["", "192.0.2.9", "192.0.2.9:0", "0.0.0.0:162", "[::ffff:224.0.0.1]:162", "localhost:162"];
    let texts = specs.map(|(specs, words)| (subscription(specs), words)).into_iter();
    for (text, words) in texts.chain(subscribers.map(|to| (format!("{{{to} {{}}}}"), "ADDRESS:PORT, not"))) {
        let error = registration(text.as_bytes()).unwrap_err().0;
        assert!(error.contains(words), "{text}: {error}");
    }
}

/// A `filter-exp` over a criterion that holds and one that does not, with its value.
fn any_expression() -> impl Strategy<Value = (String, bool)> {
    let criteria = vec![("trapOID".to_owned(), true), ("%value1".to_owned(), false)];
    select(criteria).prop_recursive(3, 24, 3, |inner| {
        let term = (inner, any::<bool>()).prop_map(|((text, value), negated)| {
            (format!("{}({text})", if negated { "!" } else { "" }), value != negated)
        });
        let product = vec(term, 1..3).prop_map(|terms| {
            let (texts, values): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            (texts.join("&&"), !values.contains(&false))
        });
        vec(product, 1..3).prop_map(|products| {
            let (texts, values): (Vec<_>, Vec<_>) = products.into_iter().unzip();
            (texts.join(" || "), values.contains(&true))
        })
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn escaped_words_split_as_they_were_joined(words in vec("[a {}\"\\\\é\t]{1,6}", 0..5)) {
        let escaped = Vec::from_iter(words.iter().map(|word| String::from_iter(word.chars().flat_map(|c| ['\\', c]))));
        let list = escaped.join(" ");
        prop_assert_eq!(split(&list), Ok(words));
        prop_assert_eq!(split(&format!("{{{list}}}")), Ok(vec![list]));
    }

    #[test]
    fn expressions_agree_with_boolean_algebra((expression, value) in any_expression()) {
        let terms = terms(subscription(&format!("{{trapOID 3$}} {{value1 8}} {{filter-exp {{{expression}}}}}")));
        prop_assert_eq!(wants(&terms, LINK_DOWN, HERE), value);
    }

    #[test]
    fn a_damaged_subscription_is_used_or_refused_in_plain_text(
        damage in vec((any::<prop::sample::Index>(), prop_oneof![select(&b"{}\"\\ (%!\n"[..]), any::<u8>()]), 1..4),
    ) {
        let specs = r#"{oid1 ^1\\.3} {value2 "a b"} {tag 1} {taglist ::1} {expiry 9} {filter-exp {(tag || oid1) && value2}}"#;
        let mut bytes = subscription(specs).into_bytes();
        damage.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        match registration(&bytes) {
            Ok(registration) => _ = registration.terms.map(|terms| wants(&terms, LINK_UP, HERE)),
            Err(error) => prop_assert!(!error.0.contains(char::is_control)),
        }
    }
}
