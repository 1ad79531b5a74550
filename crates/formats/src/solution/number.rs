//! Numbers in JSON. They pass through serde as text, as its own numbers would round to a double.

use ipm::Real;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;

/// A number with all its digits. What is not finite is written as `null`, which is read as NaN.
#[derive(Clone, Copy)]
pub(super) struct Number<T>(pub T);

impl<T: Real> Serialize for Number<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !self.0.is_finite() {
            return serializer.serialize_none();
        }
        RawValue::from_string(self.0.to_decimal()).map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de, T: Real> Deserialize<'de> for Number<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let value = if text == "null" { Some(T::of(f64::NAN)) } else { T::from_decimal(text) };
        let wrong = || de::Error::custom(format!("expected a number, found {}", crate::error::quoted(text)));
        value.map(Self).ok_or_else(wrong)
    }
}

/// Writes a vector without copying it.
pub(super) fn list<T: Real, S: Serializer>(values: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(values.iter().copied().map(Number))
}
