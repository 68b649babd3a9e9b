#[stdgen_runtime::services("private_service.std")]
mod spec {}

fn hire(pool: &spec::PoolRef) {
    let _ = pool.hire();
}

fn main() {}
