//! Runs the examples that are named, or all of them.

use symcone_examples::*;

type Example = (&'static str, fn() -> Outcome<()>);

const EXAMPLES: &[Example] = &[
    ("production", production::main),
    ("portfolio", portfolio::main),
    ("lyapunov", lyapunov::main),
    ("h-infinity", h_infinity::main),
    ("max-cut", max_cut::main),
    ("lovasz", lovasz::main),
    ("delsarte", delsarte::main),
    ("correlation", correlation::main),
    ("sum-of-squares", sum_of_squares::main),
    ("discrimination", discrimination::main),
    ("diamond-norm", diamond_norm::main),
    ("entanglement", entanglement::main),
    ("logistic", logistic::main),
    ("geometric", geometric::main),
    ("ellipsoid", ellipsoid::main),
    ("new-cone", new_cone::main),
    ("new-barrier", new_barrier::main),
    ("new-method", new_method::main),
    ("new-rule", new_rule::main),
];

fn main() -> Outcome<()> {
    let (wanted, names): (Vec<String>, Vec<&str>) =
        (std::env::args().skip(1).collect(), EXAMPLES.iter().map(|example| example.0).collect());
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no example {unknown}; choose from {}", names.join(", ")).into());
    }
    for (name, run) in
        EXAMPLES.iter().filter(|example| wanted.is_empty() || wanted.iter().any(|name| name == example.0))
    {
        println!("== {name}");
        run()?;
    }
    Ok(())
}
