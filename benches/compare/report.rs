//! Sorting the scenes' rows under the questions that they answer, and putting them in the manual.
//!
//! A scene prints lines of three kinds: a heading, a row of the table under it, and a bar for the chart.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::chart;

const HEAD: &str = "| Measure | kmibd | Compared with | Its figure | Ratio | Target |\n|---|---|---|---|---|---|\n";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Question {
    Beside,
    WithoutModule,
    InPlaceOfSnmpd,
    InPlaceOfMibiisa,
    Idle,
    Large,
    Routes,
    Growth,
}

impl Question {
    /// Each is a heading of docs/performance.md.
    const HEADINGS: [&str; 8] = [
        "## Will polls get slower beside snmpd?",
        "## What if I leave out the bulk module?",
        "## What do I gain by replacing snmpd?",
        "## How fast is the standalone agent?",
        "## What does it cost between polls?",
        "## Does it cope with large tables?",
        "## Does it cope with a full routing table?",
        "## Does the cost of a row grow with the table?",
    ];

    /// The rows that follow answer this question.
    pub fn ask(self) {
        println!("{}", Self::HEADINGS[self as usize]);
    }
}

#[derive(Default)]
pub struct Report {
    /// By the number of their question.
    tables: BTreeMap<usize, String>,
    question: usize,
    bars: Vec<(String, f64)>,
}

impl Report {
    pub fn take(&mut self, line: &str) {
        if let Some(question) = Question::HEADINGS.iter().position(|heading| *heading == line) {
            self.question = question;
        } else if let Some((ratio, label)) = line.strip_prefix("bar ").and_then(|bar| bar.split_once(' ')) {
            self.bars.push((label.into(), ratio.parse().unwrap()));
        } else if line.starts_with('|') {
            eprintln!("{line}");
            *self.tables.entry(self.question).or_insert(HEAD.into()) += &format!("{line}\n");
        }
    }

    pub fn print(&self, chart: &Path) {
        self.tables.iter().for_each(|(&question, table)| println!("\n{}\n\n{table}", Question::HEADINGS[question]));
        fs::write(chart, chart::draw(&self.bars)).unwrap();
        println!("The chart is {}", chart.display());
    }

    /// Replaces the first table after each heading.
    pub fn write_into(&self, page: &Path) {
        let mut text = fs::read_to_string(page).unwrap();
        for (&question, table) in &self.tables {
            let heading = text.find(Question::HEADINGS[question]).expect("the page has a heading for each question");
            let start = heading + text[heading..].find("\n|").unwrap() + 1;
            let old = text[start..].split_inclusive('\n').take_while(|line| line.starts_with('|'));
            let end = start + old.map(str::len).sum::<usize>();
            text.replace_range(start..end, table);
        }
        fs::write(page, text).unwrap();
    }
}
