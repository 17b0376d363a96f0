//! The chart of the manual, in SVG: kmibd's time for some jobs, as a share of snmpd's.

const WIDTH: usize = 860;
const LINE: usize = 26;
/// Where the bars begin, and how long snmpd's would be.
const LEFT: f64 = 430.0;
const WHOLE: f64 = 280.0;
/// A longer bar is cut off. Its figure is still right.
const LONGEST: f64 = 1.3;

pub fn draw(bars: &[(String, f64)]) -> String {
    let (height, snmpd) = (LINE * (bars.len() + 3), LEFT + WHOLE);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" font-family="sans-serif" font-size="14">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        format!(
            r#"<text x="12" y="{LINE}" font-weight="bold">kmibd's time, as a share of snmpd's (shorter is better)</text>"#
        ),
        format!(r#"<path d="M{snmpd} {}V{}" stroke="gray" stroke-dasharray="4"/>"#, 2 * LINE - 6, height - 12),
        format!(r#"<text x="{snmpd}" y="{}" text-anchor="middle" fill="gray">snmpd</text>"#, 2 * LINE - 12),
    ];
    for (number, (label, ratio)) in bars.iter().enumerate() {
        let (top, length) = (LINE * (number + 2), (WHOLE * ratio.min(LONGEST)).max(1.0));
        let (baseline, colour) = (top + 14, if *ratio > 1.0 { "#c8641e" } else { "#2a6fb0" });
        let figure = if *ratio < 0.1 { format!("{ratio:.3}") } else { format!("{ratio:.2}") };
        lines.extend([
            format!(r#"<text x="{}" y="{baseline}" text-anchor="end">{label}</text>"#, LEFT - 10.0),
            format!(r#"<rect x="{LEFT}" y="{top}" width="{length:.0}" height="18" fill="{colour}"/>"#),
            format!(r#"<text x="{}" y="{baseline}" text-anchor="end">{figure}</text>"#, WIDTH - 12),
        ]);
    }
    lines.join("\n") + "\n</svg>\n"
}
