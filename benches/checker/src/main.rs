//! Checks one model of two-phase commit with stdgen-verify, stateright and Spin, each on one thread
//! and in a process of its own. It needs Linux, `spin` and `cc`.

mod ours;
mod peer;

use std::error::Error;
use std::path::Path;
use std::process::{self, Command};
use std::time::Instant;
use std::{env, fs};

const PARTICIPANTS: usize = 6;
const ROUNDS: usize = 3;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Measurement {
    states: usize,
    seconds: f64,
    cpu_seconds: f64,
    peak_bytes: f64,
}

fn main() -> Result<()> {
    let states = match env::args().nth(1).as_deref() {
        None => return compare(),
        Some("stdgen-verify") => ours::states(),
        Some("stateright") => peer::states(),
        Some(other) => {
            return Err(format!("`{other}` is not `stdgen-verify` or `stateright`").into());
        }
    };
    let status = fs::read_to_string("/proc/self/status")?;
    let peak_kib = first_number(&status, "VmHWM")?;
    // In Spin's words, so that one reader serves for all three.
    println!(
        "{states} states, stored\n{} total actual memory usage",
        peak_kib / 1024.0
    );
    Ok(())
}

fn compare() -> Result<()> {
    let folder = env::temp_dir().join(format!("stdgen-checker-bench-{}", process::id()));
    fs::create_dir_all(&folder)?;
    let start = Instant::now();
    let result = compile_promela(&folder).and_then(|()| {
        println!(
            "Spin's verifier took {:.1} s to compile.\n",
            start.elapsed().as_secs_f64()
        );
        race(&folder)
    });
    fs::remove_dir_all(&folder)?;
    result
}

fn compile_promela(folder: &Path) -> Result<()> {
    let each: String = (0..PARTICIPANTS)
        .map(|who| format!(" MOVES({who})"))
        .collect();
    let model = include_str!("commit.pml");
    let model = format!("#define N {PARTICIPANTS}\n#define EACH_PARTICIPANT{each}\n{model}");
    fs::write(folder.join("commit.pml"), model)?;
    // -o2 keeps variables in the state that are only written.
    output(
        Command::new("spin")
            .args(["-o2", "-a", "commit.pml"])
            .current_dir(folder),
    )?;
    let options = ["-O2", "-w", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c"];
    output(Command::new("cc").args(options).current_dir(folder))?;
    Ok(())
}

fn race(folder: &Path) -> Result<()> {
    let names = ["stdgen-verify", "stateright", "Spin"];
    let mut results: [Vec<Measurement>; 3] = Default::default();
    for _ in 0..ROUNDS {
        for (name, results) in names.iter().zip(&mut results) {
            results.push(match *name {
                "Spin" => measure(
                    Command::new(folder.join("pan"))
                        .arg("-w23")
                        .current_dir(folder),
                )?,
                _ => measure(Command::new(env::current_exe()?).arg(name))?,
            });
        }
    }
    println!("{PARTICIPANTS} participants, one thread, the median of {ROUNDS} runs\n");
    println!("| Checker | States | Seconds | CPU seconds | Peak bytes a state |");
    println!("| --- | --- | --- | --- | --- |");
    for (name, results) in names.iter().zip(&results) {
        let median = |figure: fn(&Measurement) -> f64| {
            let mut all: Vec<f64> = results.iter().map(figure).collect();
            all.sort_by(f64::total_cmp);
            all[all.len() / 2]
        };
        let (seconds, cpu) = (median(|it| it.seconds), median(|it| it.cpu_seconds));
        let (states, bytes) = (
            results[0].states,
            median(|it| it.peak_bytes / it.states as f64),
        );
        println!("| {name} | {states} | {seconds:.2} | {cpu:.2} | {bytes:.0} |");
    }
    if (results.iter().flatten()).any(|it| it.states != results[0][0].states) {
        return Err("the checkers count different states, so their models differ".into());
    }
    Ok(())
}

fn measure(command: &mut Command) -> Result<Measurement> {
    let (start, cpu_before) = (Instant::now(), children_cpu_seconds()?);
    let text = output(command)?;
    let seconds = start.elapsed().as_secs_f64();
    // Spin exits with 0 whatever it finds.
    if text.contains("errors:") && !text.contains("errors: 0") || text.contains("too small") {
        return Err(text.into());
    }
    Ok(Measurement {
        states: first_number(&text, "states, stored")? as usize,
        seconds,
        cpu_seconds: children_cpu_seconds()? - cpu_before,
        peak_bytes: first_number(&text, "total actual memory usage")? * f64::from(1 << 20),
    })
}

fn output(command: &mut Command) -> Result<String> {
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
fn first_number(text: &str, label: &str) -> Result<f64> {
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
