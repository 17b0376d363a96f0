//! lm-sensors' configuration, sensors.conf(5). A board wires a chip's inputs as it likes, so these files say what each
//! input is called, how to scale it, and which are not connected. snmpd obeys them through libsensors.

mod formula;

use std::fs;
use std::path::PathBuf;

pub use formula::Formula;
use glob::Pattern;

use super::read_limited;
use crate::text::{decode_file, printable};

/// If this exists, snmpd reads no other.
const OLD_FILE: &str = "/etc/sensors.conf";
const MAIN_FILE: &str = "/etc/sensors3.conf";
const DIRECTORY: &str = "/etc/sensors.d";

#[derive(Default)]
pub struct SensorsConf(Vec<Block>);

/// A `chip` statement, and those that follow it, each with the feature that it is about, such as `in3`.
struct Block {
    chips: Vec<Pattern>,
    statements: Vec<(String, Statement)>,
}

enum Statement {
    Label(String),
    /// `None` for a formula that kmibd cannot work out.
    Compute(Option<Formula>),
    Ignore,
}

/// What the files say of one input.
#[derive(Default)]
pub struct Input<'a> {
    pub label: Option<&'a str>,
    /// The inner `None` is a formula that kmibd cannot work out, so that the true value is not known.
    pub formula: Option<Option<&'a Formula>>,
    pub is_ignored: bool,
}

impl SensorsConf {
    /// A file that cannot be read, and a statement that is not understood, are passed over.
    pub fn read() -> Self {
        let [old, usual] = [OLD_FILE, MAIN_FILE].map(PathBuf::from);
        let mut others = Vec::from_iter(fs::read_dir(DIRECTORY).into_iter().flatten().flatten());
        others.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        others.sort_by_key(fs::DirEntry::file_name);
        let files = match old.exists() {
            true => vec![old],
            false => std::iter::once(usual).chain(others.iter().map(fs::DirEntry::path)).collect(),
        };
        let mut this = Self::default();
        files.iter().filter_map(|file| read_limited(file).ok()).for_each(|bytes| this.parse(&decode_file(&bytes)));
        this
    }

    fn parse(&mut self, text: &str) {
        for line in text.replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", " ").lines() {
            let words = shlex::split(line).unwrap_or_default();
            let (feature, statement) = match &Vec::from_iter(words.iter().map(String::as_str))[..] {
                ["chip", names @ ..] => {
                    let chips = names.iter().filter_map(|name| Pattern::new(name).ok()).collect();
                    self.0.push(Block { chips, statements: Vec::new() });
                    continue;
                }
                ["label", feature, label] => (*feature, Statement::Label(printable(label.as_bytes()))),
                ["ignore", feature] => (*feature, Statement::Ignore),
                // The formula after the comma is the inverse, which is for writing.
                ["compute", feature, formulas @ ..] => {
                    (*feature, Statement::Compute(formulas.concat().split(',').next().and_then(Formula::parse)))
                }
                _ => continue,
            };
            if let Some(block) = self.0.last_mut() {
                block.statements.push((feature.into(), statement));
            }
        }
    }

    /// The last block that matches `chip` outranks the others. Within a block, the first statement does.
    pub fn about(&self, chip: &str, feature: &str) -> Input<'_> {
        let blocks = self.0.iter().filter(|block| block.chips.iter().any(|pattern| pattern.matches(chip)));
        let mut input = Input::default();
        for (_, statement) in blocks.flat_map(|block| block.statements.iter().rev()).filter(|it| it.0 == feature) {
            match statement {
                Statement::Label(label) => input.label = Some(label),
                Statement::Compute(formula) => input.formula = Some(formula.as_ref()),
                Statement::Ignore => input.is_ignored = true,
            }
        }
        input
    }
}
