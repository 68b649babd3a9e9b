//! Checks the same models with stdgen-verify, stateright and Spin, each on one core and in a process
//! of its own. It needs Linux, `taskset`, `spin` and `cc`. An argument picks the models whose names
//! have it.

mod commit_by_hand;
mod measure;
mod ours;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, fs};

use measure::{Measurement, first_number, measure, output};
use stdgen_verify::{Reduction, Scenario};

const PARTICIPANTS: usize = 6;
const ROUNDS: usize = 3;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Clone, Copy)]
enum Checker {
    /// Runs in this program, and gives the number of states.
    Here(fn() -> usize),
    /// The model, and whether Spin's partial-order reduction is on.
    Spin(&'static str, bool),
    StaterightPaxos,
}

const COMMIT: &str = "Two-phase commit";
const UNREDUCED_COMMIT: &str = "Two-phase commit, every state";
const FLAT: &str = include_str!("flat.pml");

const ROWS: &[(&str, &str, Checker)] = &[
    (
        COMMIT,
        "stdgen-verify",
        Checker::Here(|| states(ours::commit())),
    ),
    (COMMIT, "Spin, one process", Checker::Spin(FLAT, true)),
    (
        COMMIT,
        "Spin, a process for each party",
        Checker::Spin(include_str!("processes.pml"), true),
    ),
    (
        UNREDUCED_COMMIT,
        "stdgen-verify",
        Checker::Here(|| unreduced(ours::commit())),
    ),
    (
        UNREDUCED_COMMIT,
        "stateright",
        Checker::Here(commit_by_hand::states),
    ),
    (
        UNREDUCED_COMMIT,
        "Spin, one process",
        Checker::Spin(FLAT, false),
    ),
    (
        "Paxos",
        "stdgen-verify, the example",
        Checker::Here(|| states(ours::paxos())),
    ),
    (
        "Paxos",
        "stdgen-verify, three replicas",
        Checker::Here(|| states(ours::replicas())),
    ),
    (
        "Paxos",
        "stateright, its own example",
        Checker::StaterightPaxos,
    ),
    (
        "Bank, 8 equal clients",
        "stdgen-verify",
        Checker::Here(|| states(ours::transfers(8))),
    ),
    (
        "Bank, 8 equal clients, every state",
        "stdgen-verify",
        Checker::Here(|| unreduced(ours::transfers(8))),
    ),
    (
        "Bank, 12 equal clients",
        "stdgen-verify",
        Checker::Here(|| states(ours::transfers(12))),
    ),
];

fn states(scenario: Scenario<'_>) -> usize {
    scenario.check().unwrap().states()
}

fn unreduced(scenario: Scenario<'_>) -> usize {
    states(
        scenario
            .without(Reduction::Symmetry)
            .without(Reduction::PartialOrder),
    )
}

fn main() -> Result<()> {
    let argument = env::args().nth(1).unwrap_or_default();
    if let Some((_, _, Checker::Here(check))) =
        argument.parse().ok().and_then(|it: usize| ROWS.get(it))
    {
        let states = check();
        let peak_kib = first_number(&fs::read_to_string("/proc/self/status")?, "VmHWM")?;
        // In Spin's words, so that one reader serves for both.
        println!(
            "{states} states, stored\n{} total actual memory usage",
            peak_kib / 1024.0
        );
        return Ok(());
    }
    let folder = env::temp_dir().join(format!("stdgen-checker-bench-{}", process::id()));
    fs::create_dir_all(&folder)?;
    let result = compare(&argument, &folder);
    fs::remove_dir_all(&folder)?;
    result
}

fn compare(filter: &str, folder: &Path) -> Result<()> {
    let mut rows = Vec::new();
    for (number, row) in ROWS
        .iter()
        .enumerate()
        .filter(|(_, row)| row.0.contains(filter))
    {
        rows.push((row, prepare(number, row.2, folder)?, Vec::new()));
    }
    // In turns, so that the machine's drift hits all alike.
    for _ in 0..ROUNDS {
        for (_, command, results) in &mut rows {
            results.push(measure(command)?);
        }
    }
    println!("One core, the median of {ROUNDS} runs, without the time to compile\n");
    println!("| Model | Checker | States | CPU seconds | Peak MiB |");
    println!("| --- | --- | ---: | ---: | ---: |");
    for ((model, checker, _), _, results) in &mut rows {
        results.sort_by(|a, b| a.cpu_seconds.total_cmp(&b.cpu_seconds));
        let Measurement {
            states,
            cpu_seconds,
            peak_mib,
        } = results[ROUNDS / 2];
        let peak = peak_mib.map_or(String::new(), |it| format!("{it:.0}"));
        println!("| {model} | {checker} | {states} | {cpu_seconds:.2} | {peak} |");
    }
    let unreduced = rows.iter().filter(|(row, ..)| row.0 == UNREDUCED_COMMIT);
    let mut counts = unreduced.map(|(.., results)| results[0].states);
    match counts
        .next()
        .is_none_or(|first| counts.all(|it| it == first))
    {
        true => Ok(()),
        false => Err("the checkers count different states, so their models differ".into()),
    }
}

fn prepare(number: usize, checker: Checker, folder: &Path) -> Result<Command> {
    // stateright's example starts a thread for each core that it may use.
    let mut command = Command::new("taskset");
    command.args(["--cpu-list", "0"]).current_dir(folder);
    match checker {
        Checker::Here(_) => command.arg(env::current_exe()?).arg(number.to_string()),
        Checker::Spin(model, reduces) => command
            .arg(compile_promela(model, reduces, number, folder)?)
            .arg("-w23"),
        Checker::StaterightPaxos => {
            let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
            cargo.args(["build", "--release", "--bin", "stateright_paxos"]);
            output(cargo.current_dir(env!("CARGO_MANIFEST_DIR")))?;
            let program = env::current_exe()?.with_file_name("stateright_paxos");
            command.arg(program).args(["check-bfs", "3"])
        }
    };
    Ok(command)
}

fn compile_promela(model: &str, reduces: bool, number: usize, folder: &Path) -> Result<PathBuf> {
    let each: String = (0..PARTICIPANTS)
        .map(|who| format!(" part({who})"))
        .collect();
    let text = format!("#define N {PARTICIPANTS}\n#define EACH(part){each}\n");
    fs::write(folder.join("model.pml"), text + model)?;
    // -o2 keeps variables in the state that are only written.
    let keeps_all = (!reduces).then_some("-o2");
    output(
        Command::new("spin")
            .args(keeps_all)
            .args(["-a", "model.pml"])
            .current_dir(folder),
    )?;
    let (mut cc, program) = (Command::new("cc"), folder.join(format!("pan{number}")));
    cc.args(["-O2", "-w", "-DSAFETY", "pan.c"])
        .args((!reduces).then_some("-DNOREDUCE"));
    output(cc.arg("-o").arg(&program).current_dir(folder))?;
    Ok(program)
}
