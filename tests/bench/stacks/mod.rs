//! Folding and the stack.

mod folding;
#[path = "../../outside/stacks/random.rs"]
mod random;
mod stack;

use serde_json::Value;

use crate::measure::Table;
use crate::support::{Scratch, repository};

pub fn measure(table: &mut Table) {
    stack::speed(table);
    stack::gain(table);
    stack::tracks(table);
    folding::measure(table);
}

/// Asks CP-SAT, through `cp_sat.py`.
fn cp_sat(task: &str, input: &Value) -> Value {
    let scratch = Scratch::new();
    let file = scratch.write("input.json", input.to_string());
    scratch.tool("python3", crate::args![repository("tests/bench/stacks/cp_sat.py"), task, file]).json()
}
