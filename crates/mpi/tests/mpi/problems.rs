//! Problems of any size.

use std::fmt::Write;

/// Lovász's number of a graph with no structure, in SDPA format. It has a constraint for each edge, and one more.
pub fn theta(vertices: usize, edges: usize) -> String {
    let mut pairs: Vec<_> = (1..=vertices).flat_map(|j| (1..j).map(move |i| (i, j))).collect();
    let mut text = format!("{}\n1\n{vertices}\n1{}\n", edges + 1, " 0".repeat(edges));
    pairs.iter().for_each(|(i, j)| writeln!(text, "0 1 {i} {j} 1").unwrap());
    (1..=vertices).for_each(|i| writeln!(text, "0 1 {i} {i} 1\n1 1 {i} {i} 1").unwrap());
    pairs.sort_by_key(|&(i, j)| ((i * vertices + j) as u64).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    pairs.iter().take(edges).zip(2..).for_each(|((i, j), k)| writeln!(text, "{k} 1 {i} {j} 1").unwrap());
    text
}

/// A linear problem whose rows form a path: the least `Σ x` with `xᵢ + 2xᵢ₊₁ + xᵢ₊₂ ≥ 1`.
pub fn path(rows: usize) -> String {
    let mut text = "ROWS\n N c\n".to_owned();
    (0..rows).for_each(|i| writeln!(text, " G r{i}").unwrap());
    text += "COLUMNS\n";
    for j in 0..rows + 2 {
        writeln!(text, " x{j} c 1").unwrap();
        let entries = (0..3).filter_map(|k| Some((j.checked_sub(k).filter(|&i| i < rows)?, 1 + k % 2)));
        entries.for_each(|(i, value)| writeln!(text, " x{j} r{i} {value}").unwrap());
    }
    text += "RHS\n";
    (0..rows).for_each(|i| writeln!(text, " b r{i} 1").unwrap());
    text + "ENDATA\n"
}

/// Dense equations on exponential and power cones of several sizes, a Lorentz cone and free variables, in CBF.
/// A point inside the cones is feasible, and the objective is inside their duals.
pub fn barriers() -> String {
    let inside = [3.0, 1.0, 0.2, 1.0, 2.0, -1.0, 1.0, 2.0, 0.3, 2.0, 1.0, 3.0, 0.5, -0.2, 0.1, 2.0, 0.5, 1.0];
    let costs = [1.0, 1.0, -0.5, 3.0, 1.0, 0.1, 1.0, 1.0, 0.2, 1.0, 2.0, 1.0, 0.3, 0.1, -0.2, 2.0, 1.0, 0.5];
    let (rows, entry) =
        (9, |i: usize, j: usize| ((3 * i * i + 5 * i * j + 7 * j * j + j) % 23) as f64 - 11.0);
    let mut text = format!(
        "VER\n3\nPOWCONES\n2 5\n2\n1\n3\n3\n1\n2\n4\nOBJSENSE\nMIN\n\
         VAR\n19 6\nEXP 3\nEXP* 3\n@0:POW 3\n@1:POW 6\nQ 3\nF 1\nCON\n{rows} 1\nL= {rows}\nOBJACOORD\n18\n"
    );
    costs.iter().enumerate().for_each(|(j, cost)| writeln!(text, "{j} {cost}").unwrap());
    writeln!(text, "ACOORD\n{}", 19 * rows).unwrap();
    (0..19 * rows).for_each(|k| writeln!(text, "{} {} {}", k / 19, k % 19, entry(k / 19, k % 19)).unwrap());
    writeln!(text, "BCOORD\n{rows}").unwrap();
    for i in 0..rows {
        writeln!(text, "{i} {}", -inside.iter().enumerate().map(|(j, x)| entry(i, j) * x).sum::<f64>())
            .unwrap();
    }
    text
}
