//! What a solve needs to go on where an earlier one stopped.

use crate::Real;
use std::collections::BTreeMap;

/// The state of one run of a method, as named lists of numbers.
pub(crate) type Record = BTreeMap<String, Vec<f64>>;

/// The runs of a solve so far, each at its last iterate.
///
/// A solve that resumes goes through the same attempts. The runs that had ended then end at once.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint {
    /// The KKT systems factored, by all the solves that led here.
    pub iterations: usize,
    pub runs: Vec<Record>,
}

/// Saves values or restores them, so that each owner lists its state only once.
pub(crate) enum Tape<'a> {
    Saving(&'a mut Record),
    /// With the first name that the record lacked, or had at another length.
    Restoring(&'a Record, &'a mut Option<String>),
}

impl Tape<'_> {
    pub fn is_restoring(&self) -> bool {
        matches!(self, Self::Restoring(..))
    }

    /// Whether to keep a value that a record may lack: if it is there to be saved, or to be restored.
    pub fn has(&self, name: &str, is_there: bool) -> bool {
        if let Self::Restoring(record, _) = self { record.contains_key(name) } else { is_there }
    }

    /// A double-double number takes two doubles.
    pub fn vector<T: Real>(&mut self, name: &str, values: &mut [T]) {
        let width = if T::IS_WIDE { 2 } else { 1 };
        match self {
            Self::Saving(record) => {
                let parts = |&value: &T| {
                    [value.to_f64(), (value - T::of(value.to_f64())).to_f64()].into_iter().take(width)
                };
                record.insert(name.to_owned(), values.iter().flat_map(parts).collect());
            }
            Self::Restoring(record, missing) => match record.get(name) {
                Some(words) if words.len() == width * values.len() => {
                    for (value, parts) in values.iter_mut().zip(words.chunks_exact(width)) {
                        *value = parts[1..].iter().fold(T::of(parts[0]), |sum, &part| sum + T::of(part));
                    }
                }
                _ => _ = missing.get_or_insert_with(|| name.to_owned()),
            },
        }
    }

    pub fn number<T: Real>(&mut self, name: &str, value: &mut T) {
        self.vector(name, std::slice::from_mut(value));
    }

    pub fn count(&mut self, name: &str, value: &mut usize) {
        let mut number = *value as f64;
        self.number(name, &mut number);
        *value = number as u32 as usize;
    }

    pub fn flag(&mut self, name: &str, value: &mut bool) {
        let mut count = usize::from(*value);
        self.count(name, &mut count);
        *value = count != 0;
    }

    /// Whether an optional value is there. If so it is returned, for its own parts to be kept.
    pub fn option<'v, V>(
        &mut self,
        name: &str,
        value: &'v mut Option<V>,
        blank: impl FnOnce() -> V,
    ) -> Option<&'v mut V> {
        let mut is_some = value.is_some();
        self.flag(name, &mut is_some);
        *value = is_some.then(|| value.take().unwrap_or_else(blank));
        value.as_mut()
    }

    /// A vector of any length.
    pub fn list(&mut self, name: &str, values: &mut Vec<f64>) {
        if let Self::Restoring(record, _) = self {
            values.resize(record.get(name).map_or(0, Vec::len), 0.0);
        }
        self.vector(name, values);
    }

    pub fn text(&mut self, name: &str, value: &mut String) {
        let mut bytes: Vec<f64> = value.bytes().map(f64::from).collect();
        self.list(name, &mut bytes);
        *value =
            String::from_utf8_lossy(&bytes.iter().map(|&byte| byte as u8).collect::<Vec<_>>()).into_owned();
    }
}
