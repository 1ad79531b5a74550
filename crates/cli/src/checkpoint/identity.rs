//! What a checkpoint must have in common with the solve that resumes it.

use crate::arguments::{Precision, Solve};
use ipm::{Model, Real, Sense, Set, Settings, Theta};
use std::collections::BTreeMap;

pub struct Identity {
    /// A hash of the model, so the file's name, compression and comments do not count.
    pub problem: u64,
    /// The options that decide the iterates. Limits and threads do not.
    pub settings: String,
}

/// FNV-1a, which unlike the standard library's hash is the same in every release.
struct Hash(u64);

impl Hash {
    const START: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;

    fn bytes(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(Self::PRIME));
    }

    fn count(&mut self, count: usize) {
        self.bytes(&(count as u64).to_le_bytes());
    }

    fn number<T: Real>(&mut self, number: T) {
        let high = number.to_f64();
        let low = if high.is_finite() { (number - T::of(high)).to_f64() } else { 0.0 };
        // Adding zero takes the sign off a zero.
        [high, low].into_iter().for_each(|part| self.bytes(&(part + 0.0).to_le_bytes()));
    }

    fn entries<T: Real>(&mut self, entries: impl Iterator<Item = (usize, usize, T)>) {
        let count = entries.map(|(i, j, value)| (self.count(i), self.count(j), self.number(value))).count();
        self.count(count);
    }

    fn set<T: Real>(&mut self, set: Set<T>) {
        match set {
            Set::Interval { lower, upper } => [lower, upper].into_iter().for_each(|end| self.number(end)),
            Set::Cone(algebra) => self.bytes(algebra.name().as_bytes()),
            // The exponents of a power cone show in its gradient, whose last digits may depend on the machine.
            Set::Barrier(cone) => {
                let [mut point, mut gradient] = [0; 2].map(|_| vec![T::zero(); cone.dim()]);
                cone.interior_point(&mut point);
                cone.gradient(&point, &mut gradient);
                self.bytes(cone.name().as_bytes());
                point
                    .into_iter()
                    .chain(gradient)
                    .for_each(|entry| self.number(f64::from(entry.to_f64() as f32)));
            }
            _ => {}
        }
    }
}

fn hash<T: Real>(model: &Model<T>) -> u64 {
    let mut hash = Hash(Hash::START);
    hash.count(usize::from(model.sense() == Sense::Maximize));
    for numbers in [model.costs(), model.constants(), &[model.objective_constant()]] {
        hash.count(numbers.len());
        numbers.iter().for_each(|&number| hash.number(number));
    }
    hash.entries(model.coefficients());
    hash.entries(model.quadratic_coefficients());
    for block in model.variable_blocks().chain(model.row_blocks()) {
        hash.count(block.range.end);
        hash.set(block.set);
    }
    hash.0
}

impl Identity {
    pub fn of<T: Real>(model: &Model<T>, arguments: &Solve, settings: &Settings) -> Self {
        let mut options =
            vec![format!("--method {} --tol {:e}", settings.method.name(), settings.tolerance_for::<T>())];
        let parameters: BTreeMap<_, _> = arguments.parameters.iter().cloned().collect();
        options.extend(parameters.iter().map(|(name, value)| format!("--parameter {name}={value}")));
        options.extend(settings.direction.map(|direction| format!("--direction {direction}")));
        options.extend(settings.xi.map(|xi| format!("--xi {xi:e}")));
        options.extend(match settings.theta {
            Theta::Paper => Some("--theta paper".to_owned()),
            Theta::Fixed(theta) => Some(format!("--theta {theta:e}")),
            _ => None,
        });
        let flags = [
            (arguments.options.precision == Precision::DoubleDouble, "--precision double-double"),
            (!settings.presolve, "--no-presolve"),
        ];
        options.extend(flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned()));
        Self { problem: hash(model), settings: options.join(" ") }
    }
}
