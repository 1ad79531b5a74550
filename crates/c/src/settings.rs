//! Settings by name, so that a new one changes no struct.

use crate::failure::{Failure, SYMCONE_ERROR_SETTING};
use ipm::{Method, Settings, Theta};
use std::time::Duration;

#[derive(Default)]
pub struct Choices {
    pub settings: Settings,
    pub is_double_double: bool,
}

fn refusal(message: String) -> Failure {
    Failure::new(SYMCONE_ERROR_SETTING, message)
}

impl Choices {
    pub fn set_number(&mut self, name: &str, value: f64) -> Result<(), Failure> {
        let require = |holds: bool, what: &str| match holds {
            true => Ok(()),
            false => Err(refusal(format!("{name} must be {what}, not {value}"))),
        };
        let count = || {
            require(value >= 0.0 && value.floor() == value, "a whole number")?;
            Ok::<_, Failure>(value.is_finite().then_some(value as usize))
        };
        let flag = || require(value == 0.0 || value == 1.0, "0 or 1").map(|()| value == 1.0);
        let mut new = self.settings.clone();
        match name {
            "tol" => new.tolerance = Some(value),
            "max_iterations" => new.max_iterations = count()?,
            "threads" => new.threads = count()?,
            "time_limit" => new.time_limit = require(value >= 0.0, "at least 0").map(|()| Duration::try_from_secs_f64(value).ok())?,
            "presolve" => new.presolve = flag()?,
            "symmetry" => new.symmetry = flag()?,
            "xi" => new.xi = Some(value),
            "theta" => new.theta = Theta::Fixed(value),
            _ => new.method.set_parameter(name, value).map_err(|error| {
                refusal(format!("{name} is none of tol, max_iterations, time_limit, threads, presolve, symmetry, xi and theta, and {error}"))
            })?,
        }
        self.accept(new)
    }

    pub fn set_text(&mut self, name: &str, value: &str) -> Result<(), Failure> {
        let mut new = self.settings.clone();
        match (name, value) {
            ("method", _) => (new.method, new.choose_method) = (value.parse()?, value == "default"),
            ("direction", _) => new.direction = Some(value.parse()?),
            ("theta", _) => new.theta = value.parse()?,
            ("precision", "double" | "double-double") => self.is_double_double = value != "double",
            ("precision", _) => {
                return Err(refusal(format!("the precision must be double or double-double, not {value}")));
            }
            _ => return Err(refusal(format!("{name} is none of method, direction, theta and precision"))),
        }
        self.accept(new)
    }

    /// A method's parameters and its direction depend on each other, so the solve checks those.
    fn accept(&mut self, new: Settings) -> Result<(), Failure> {
        new.clone().with_method(Method::default()).validate()?;
        self.settings = new;
        Ok(())
    }
}
