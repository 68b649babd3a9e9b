use ractor::{Actor, ActorProcessingErr, ActorRef, RpcReplyPort};

struct Greeter;
struct Greet(String, RpcReplyPort<String>);

impl Actor for Greeter {
    type Msg = Greet;
    type State = ();
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<Greet>, (): ()) -> Result<(), ActorProcessingErr> {
        Ok(())
    }

    async fn handle(
        &self,
        _: ActorRef<Greet>,
        Greet(name, reply): Greet,
        (): &mut (),
    ) -> Result<(), ActorProcessingErr> {
        Ok(reply.send(format!("hello, {name}"))?)
    }
}

#[tokio::main]
async fn main() -> Result<(), ActorProcessingErr> {
    let (greeter, _) = Actor::spawn(None, Greeter, ()).await?;
    println!("{}", ractor::call!(greeter, Greet, "world".to_owned())?);
    Ok(())
}
