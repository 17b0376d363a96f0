//! The text of the adopted file: TOML, with a comment on each key that says where it came from.

use toml::Value;

use super::sources::{COMMAND_LINE, QUOTED_LINE, Sources};
use crate::text::{printable, visible};

#[derive(Default)]
pub struct Document(String);

impl Document {
    pub fn new(sources: &Sources) -> Self {
        Self(format!(
            "# Settings that kmibd has taken over from snmpd, so that pollers see what they saw before.\n\
             # Keys in kmibd.toml win over these. Make your own changes there, since this command replaces the file:\n\
             {COMMAND_LINE}{}\n",
            sources.command()
        ))
    }

    /// Adds a key. All keys must come before the first [`Self::interface`].
    pub fn key(&mut self, origin: &str, key: &str, value: impl Into<Value>) {
        self.comment(origin);
        self.setting(key, &value.into());
    }

    /// Adds an `[[interface]]` table for the one link of this name.
    pub fn interface(&mut self, origin: &str, name: &str, settings: &[(&str, Value)]) {
        self.comment(origin);
        self.0.push_str("[[interface]]\n");
        self.setting("match", &vec![glob::Pattern::escape(name)].into());
        settings.iter().for_each(|(key, value)| self.setting(key, value));
    }

    pub fn finish(mut self, sources: &Sources) -> String {
        let lines = sources.relevant_lines();
        if !lines.is_empty() {
            self.comment("The lines that this was made from. `kmibd doctor` compares them with snmpd's files.");
        }
        self.0.extend(lines.iter().flat_map(|line| [QUOTED_LINE, line, "\n"]));
        self.0
    }

    pub fn into_text(self) -> String {
        self.0
    }

    fn comment(&mut self, text: &str) {
        self.0.extend(["\n# ", &visible(&printable(text.as_bytes())), "\n"]);
    }

    fn setting(&mut self, key: &str, value: &Value) {
        self.0.push_str(&format!("{key} = {value}\n"));
    }
}
