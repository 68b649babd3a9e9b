use stdgen_runtime::{Fault, Runtime, services};

#[services("hello.std")]
mod hello {}

#[tokio::main]
async fn main() -> Result<(), Fault> {
    let greeter = Runtime::new().spawn(hello::Greeter::new())?;
    println!("{}", greeter.greet("world".to_owned()).await?);
    Ok(())
}
