//! What a heading says of a measured quantity beyond its unit: which motion it is, and in which measure.

use super::table::Column;
use super::units::{ACCELERATION, ANGLE, ANGULAR_ACCELERATION, LENGTH, OMEGA, VELOCITY};
use crate::fit::Quantity;
use std::f64::consts::{SQRT_2, TAU};

/// How a column's values become the product's own.
pub(super) struct Measure {
    /// `None` if they already are.
    pub name: Option<&'static str>,
    pub convert: fn(f64) -> f64,
}

const PLAIN: Measure = Measure {
    name: None,
    convert: |value| value,
};

const fn measure(name: &'static str, convert: fn(f64) -> f64) -> Measure {
    Measure {
        name: Some(name),
        convert,
    }
}

impl Column {
    fn has(&self, list: &str) -> bool {
        super::table::has_word(&self.words, list)
    }

    /// By its unit, or else by its name. The flag says whether that is a guess.
    pub fn quantity(&self) -> (Quantity, bool) {
        let is_turning = self.has("angular angle rot* winkel* gyro*");
        let either = |straight, turning| if is_turning { turning } else { straight };
        let first = self.words.first().map_or("", String::as_str);
        let known = match self.dimension {
            Some(ACCELERATION) => Quantity::Acceleration,
            Some(VELOCITY) => Quantity::Velocity,
            Some(LENGTH) => Quantity::Displacement,
            Some(ANGLE) => Quantity::Angle,
            Some(OMEGA) => Quantity::AngularVelocity,
            Some(ANGULAR_ACCELERATION) => Quantity::AngularAcceleration,
            _ if self.has("acc* *beschleunigung") => {
                either(Quantity::Acceleration, Quantity::AngularAcceleration)
            }
            _ if self.has("vel* *geschwindigkeit rate gyro*") => {
                either(Quantity::Velocity, Quantity::AngularVelocity)
            }
            _ if is_turning || self.has("disp* *weg") => {
                either(Quantity::Displacement, Quantity::Angle)
            }
            _ if ["a", "ax", "ay", "az"].contains(&first) => return (Quantity::Acceleration, true),
            _ if ["v", "vx", "vy", "vz"].contains(&first) => return (Quantity::Velocity, true),
            _ => return (Quantity::Displacement, true),
        };
        (known, false)
    }

    pub fn amplitude_measure(&self) -> Result<Measure, &'static str> {
        let spaced = self.words.join(" ");
        Ok(if self.has("db log ln") {
            return Err("a level or a logarithm");
        } else if self.has("rms eff effektiv*") {
            measure("an RMS value", |rms| SQRT_2 * rms)
        } else if self.has("pp ptp pkpk")
            || ["peak to peak", "peak peak", "pk pk", "p p"]
                .iter()
                .any(|words| format!(" {spaced} ").contains(&format!(" {words} ")))
        {
            measure("peak to peak", |range| range / 2.0)
        } else {
            PLAIN
        })
    }

    pub fn frequency_measure(&self) -> Result<Measure, &'static str> {
        if self.has("ratio shift change normali* relative squared") {
            return Err("a ratio, a shift or a square");
        }
        let is_circular = self
            .dimension
            .map_or(self.has("omega w angular circular kreis*"), |unit| {
                unit == OMEGA
            });
        Ok(if is_circular {
            measure("a circular frequency", |omega| omega / TAU)
        } else {
            PLAIN
        })
    }

    /// The size of its numbers, if only its words give a unit, and then their measure.
    pub fn damping_measure(&self) -> Result<(f64, Measure), &'static str> {
        let is_percent = self.has("pct percent* prozent*")
            || self.text.contains('%')
            || self.words.join(" ").contains("per cent");
        let size = if is_percent && self.dimension.is_none() {
            0.01
        } else {
            1.0
        };
        Ok((
            size,
            if self.has("coef* constant rate capacity db") {
                return Err("a coefficient, a rate or a capacity");
            } else if self.has("decrement *dekrement logdec dec delta") {
                measure("a logarithmic decrement", |decrement| {
                    decrement / TAU.hypot(decrement)
                })
            } else if self.has("loss eta verlust*") {
                measure("a loss factor", |loss_factor| loss_factor / 2.0)
            } else if self.has("q quality g\u{fc}te*") {
                measure("a quality factor", |quality| 0.5 / quality)
            } else {
                PLAIN
            },
        ))
    }
}
