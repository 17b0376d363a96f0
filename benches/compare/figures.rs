//! Repeating measurements, and printing them as the rows of a Markdown table.

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Bytes,
    /// A share of one core.
    Core,
    PerSecond,
}

pub enum Target {
    None,
    /// The most that kmibd's figure may be, as a multiple of the peer's.
    Ratio(f64),
    /// The most that kmibd's figure may be.
    Absolute(f64),
}

/// Takes `N` measurements in turn, `repeats` times over, so that drift affects them alike.
pub fn interleave<T, const N: usize>(repeats: usize, mut round: impl FnMut() -> [T; N]) -> [Vec<T>; N] {
    let mut series = std::array::from_fn(|_| Vec::new());
    for _ in 0..repeats {
        series.iter_mut().zip(round()).for_each(|(series, sample)| series.push(sample));
    }
    series
}

/// One figure of each sample.
pub fn each<T: Copy>(samples: &[T], figure: impl Fn(T) -> f64) -> Vec<f64> {
    samples.iter().copied().map(figure).collect()
}

/// Puts a ratio of times in the chart.
pub fn bar(label: &str, ours: &[f64], snmpds: &[f64]) {
    println!("bar {} {label}", median(ours) / median(snmpds));
}

/// A peer with no samples gave no answer.
pub fn row(measure: &str, unit: Unit, ours: &[f64], (peer, theirs): (&str, &[f64]), target: Target) {
    let ratio = (!theirs.is_empty()).then(|| median(ours) / median(theirs));
    let verdict = |met| if met { "met" } else { "**missed**" };
    let target = match target {
        Target::None => String::new(),
        Target::Ratio(most) => format!("≤ {}: {}", round(most), verdict(ratio.is_some_and(|ratio| ratio <= most))),
        Target::Absolute(most) => format!("≤ {}: {}", unit.show(&[most]), verdict(median(ours) <= most)),
    };
    let ratio = ratio.map(round).unwrap_or_default();
    println!("| {measure} | {} | {peer} | {} | {ratio} | {target} |", unit.show(ours), unit.show(theirs));
}

pub fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// Three significant digits.
fn round(number: f64) -> String {
    format!("{number:.2e}").parse::<f64>().unwrap().to_string()
}

impl Unit {
    /// The median, and the range of the samples.
    fn show(self, samples: &[f64]) -> String {
        if samples.is_empty() {
            return String::new();
        }
        let middle = median(samples);
        let (factor, name) = match self {
            Self::Seconds if middle < 1e-3 => (1e6, " µs"),
            Self::Seconds if middle < 1.0 => (1e3, " ms"),
            Self::Seconds => (1.0, " s"),
            Self::Bytes if middle < 1e5 => (1.0, " B"),
            Self::Bytes => (1e-6, " MB"),
            Self::Core => (100.0, "%"),
            Self::PerSecond => (1.0, "/s"),
        };
        let [least, most] =
            [f64::min, f64::max].map(|pick| round(samples.iter().copied().reduce(pick).unwrap() * factor));
        let range = if samples.len() > 1 { format!(" ({least}–{most})") } else { String::new() };
        format!("{}{name}{range}", round(middle * factor))
    }
}
