//! Prints a run as Mermaid. Each line of a file is an object's name, an argument and a reply.

use std::{env, fmt, fs};

use stdgen_runtime::{Recorder, Runtime, services};

#[services("sequence.std")]
mod echo {
    /// Shows as it is, where a `String` would show with quotes and escapes.
    pub struct Text(pub String);
}

impl fmt::Debug for echo::Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let texts = fs::read_to_string(env::args().nth(1).ok_or("name a file of texts")?)?;
    let recorder = Recorder::new();
    let runtime = Runtime::builder().recorder(&recorder).build();
    for line in texts.lines() {
        let text = || echo::Text(line.to_owned());
        let object = runtime.spawn(echo::Echo::new())?;
        recorder.name(&object, line);
        object.tell(text())?;
        object.echo(text()).wait()?;
        assert!(object.refuse(text()).wait().is_err());
    }
    print!("{}", recorder.take().to_mermaid());
    Ok(())
}
