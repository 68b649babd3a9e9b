//! Runs a checker, and reads what it has taken.

use std::fs;
use std::process::Command;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Measurement {
    pub states: usize,
    pub cpu_seconds: f64,
    /// stateright's example does not tell.
    pub peak_mib: Option<f64>,
}

pub fn measure(command: &mut Command) -> Result<Measurement> {
    let before = children_cpu_seconds()?;
    let text = output(command)?;
    let cpu_seconds = children_cpu_seconds()? - before;
    // Spin exits with 0 whatever it finds.
    if text.contains("errors:") && !text.contains("errors: 0") || text.contains("too small") {
        return Err(text.into());
    }
    let states = match text
        .split_once("Done.")
        .and_then(|(_, end)| end.split_once("unique="))
    {
        Some((_, count)) => first_number(&count.replace(',', " "), "depth")?,
        None => first_number(&text, "states, stored")?,
    };
    Ok(Measurement {
        states: states as usize,
        cpu_seconds,
        peak_mib: first_number(&text, "total actual memory usage").ok(),
    })
}

pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = (command.output()).map_err(|error| format!("cannot run `{program}`: {error}"))?;
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("`{program}` failed: {text}{errors}").into());
    }
    Ok(text)
}

/// The first number on the line that has `label`.
pub fn first_number(text: &str, label: &str) -> Result<f64> {
    let line = text.lines().find(|line| line.contains(label));
    let number = line.and_then(|line| line.split_whitespace().find_map(|it| it.parse().ok()));
    number.ok_or_else(|| format!("no `{label}` in: {text}").into())
}

/// `cutime` and `cstime`, which Linux gives in hundredths of a second.
fn children_cpu_seconds() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let (_, after_name) = stat.rsplit_once(')').ok_or("cannot read /proc/self/stat")?;
    let ticks = after_name
        .split_whitespace()
        .skip(13)
        .take(2)
        .map(str::parse::<f64>);
    Ok(ticks.sum::<std::result::Result<f64, _>>()? / 100.0)
}
