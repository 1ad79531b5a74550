//! The exponential and power cones of CBF, and the weights that the power cones refer to.

use crate::Error;
use crate::tokens::{whole, within};
use ipm::Real;
use ipm::jordan::barrier::{Barrier, DualExponential, DualPower, Exponential, Power};
use std::any::Any;
use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

/// The sections of weights, for the power cones and for their duals.
pub(super) const SECTIONS: [&str; 2] = ["POWCONES", "POW*CONES"];

/// A cone's name: `EXP`, `EXP*`, `@k:POW` or `@k:POW*`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Family {
    is_dual: bool,
    /// The `k` of a power cone.
    weights: Option<usize>,
}

impl Family {
    /// The family of this name, in capitals.
    pub(super) fn named(name: &str) -> Option<Self> {
        let (name, is_dual) = name.strip_suffix('*').map_or((name, false), |name| (name, true));
        let weights = match name {
            "EXP" => None,
            _ => Some(whole(name.strip_prefix('@')?.strip_suffix(":POW")?)?),
        };
        Some(Self { is_dual, weights })
    }
}

impl std::fmt::Display for Family {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let star = if self.is_dual { "*" } else { "" };
        match self.weights {
            None => write!(formatter, "EXP{star}"),
            Some(k) => write!(formatter, "@{k}:POW{star}"),
        }
    }
}

/// The lists of weights in each of the two sections.
pub(crate) struct Weights<T> {
    lists: [Vec<Vec<T>>; 2],
    /// The families given out so far, by their duality and the digits of their weights.
    known: HashMap<(bool, Vec<String>), Family>,
}

impl<T> Default for Weights<T> {
    fn default() -> Self {
        Self { lists: [Vec::new(), Vec::new()], known: HashMap::new() }
    }
}

impl<T: Real> Weights<T> {
    pub(super) fn set(&mut self, is_dual: bool, lists: Vec<Vec<T>>) {
        self.lists[usize::from(is_dual)] = lists;
    }

    /// The cone of a family and size, which the file names on this line.
    pub fn cone(&self, family: Family, size: usize, line: usize) -> Result<Arc<dyn Barrier<T>>, Error> {
        let wrong_size = |wanted| {
            Error::syntax(line, format!("expected a size of {wanted} for a cone {family}, found {size}"))
        };
        let Some(k) = family.weights else {
            return match (size, family.is_dual) {
                (3, false) => Ok(Arc::new(Exponential)),
                (3, true) => Ok(Arc::new(DualExponential)),
                _ => Err(wrong_size("3".to_owned())),
            };
        };
        let side = usize::from(family.is_dual);
        let what = format!("cone index of {}", SECTIONS[side]);
        let weights = &self.lists[side][within(line, k, 0, self.lists[side].len(), &what)?];
        let norm_dim = size
            .checked_sub(weights.len())
            .ok_or_else(|| wrong_size(format!("at least {}", weights.len())))?;
        let bad_weights = |error| Error::syntax(line, format!("in the cone {family}, {error}"));
        Ok(match family.is_dual {
            false => Arc::new(Power::new(weights, norm_dim).map_err(bad_weights)?),
            true => Arc::new(DualPower::new(weights, norm_dim).map_err(bad_weights)?),
        })
    }

    /// The family of a cone, if CBF has it. New weights are added to their section.
    pub fn family_of(&mut self, cone: &dyn Barrier<T>) -> Option<Family> {
        let cone = cone as &dyn Any;
        let is_dual = cone.is::<DualExponential>() || cone.is::<DualPower>();
        if cone.is::<Exponential>() || cone.is::<DualExponential>() {
            return Some(Family { is_dual, weights: None });
        }
        let weights: Vec<T> = cone
            .downcast_ref()
            .map(Power::weights)
            .or_else(|| cone.downcast_ref().map(DualPower::weights))?;
        let digits = weights.iter().map(|weight| weight.to_decimal()).collect();
        let lists = &mut self.lists[usize::from(is_dual)];
        Some(*self.known.entry((is_dual, digits)).or_insert_with(|| {
            lists.push(weights);
            Family { is_dual, weights: Some(lists.len() - 1) }
        }))
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        for (section, lists) in SECTIONS.iter().zip(&self.lists).filter(|(_, lists)| !lists.is_empty()) {
            writeln!(out, "\n{section}\n{} {}", lists.len(), lists.iter().map(Vec::len).sum::<usize>())?;
            for weights in lists {
                writeln!(out, "{}", weights.len())?;
                weights.iter().try_for_each(|weight| writeln!(out, "{}", weight.to_decimal()))?;
            }
        }
        Ok(())
    }
}
