//! Markdown tables, printed row by row as the results come in.

use std::time::Duration;

pub fn header(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |", columns.join(" | "));
    println!("|---|{}", "--:|".repeat(columns.len() - 1));
}

pub fn row(name: &str, cells: &[String]) {
    println!("| {name} | {} |", cells.join(" | "));
}

/// A number with two or three significant digits.
pub fn number(value: f64) -> String {
    match value {
        ..1.0 => format!("{value:.2}"),
        ..10.0 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..1e-6 => format!("{} ns", number(seconds * 1e9)),
        seconds @ ..1e-3 => format!("{} µs", number(seconds * 1e6)),
        seconds @ ..1.0 => format!("{} ms", number(seconds * 1e3)),
        seconds => format!("{} s", number(seconds)),
    }
}

/// How many times `unit` fits into `time`.
pub fn ratio(time: Duration, unit: Duration) -> String {
    format!("{}×", number(time.div_duration_f64(unit)))
}
