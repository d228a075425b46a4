//! The most damping that any load can keep over a range of amplitudes, and the load that does.

use super::Element;
use crate::Result;
use crate::bar::Bar;
use crate::numeric::{linspace, logspace, root};
use std::f64::consts::PI;

/// So many elements stand for a continuous density, which loses 5e-4 of the bound.
const ELEMENTS_PER_OCTAVE: f64 = 16.0;
/// So many rows of a table follow cosh(lambda x) over a length of 1/lambda.
const ROWS_PER_DECAY_LENGTH: f64 = 24.0;

/// C of the wide ranges.
fn total_weight(ratio: f64) -> f64 {
    6.0 + 2.0 * (ratio / 4.0).ln()
}

/// h(R): the highest least F_c of Jenkins elements without a spring, over amplitudes from 1 to R.
fn best_of_elements(ratio: f64) -> f64 {
    match ratio {
        ..=3.0 => 4.0 / PI * ratio / (1.0 + ratio).powi(2),
        ..=4.0 => ratio / (2.0 * PI * (ratio - 1.0)),
        _ => 4.0 / (PI * total_weight(ratio)),
    }
}

/// The elements that reach h(R). Their stiffnesses add up to 1.
fn best_elements(ratio: f64) -> Vec<Element> {
    let element = |slip_displacement, stiffness| Element {
        slip_displacement,
        stiffness,
    };
    if ratio <= 3.0 {
        return vec![element(ratio / (1.0 + ratio), 1.0)];
    }
    if ratio <= 4.0 {
        let upper = (ratio - 3.0) / (2.0 * (ratio - 2.0));
        return vec![
            element(ratio / (2.0 * (ratio - 1.0)), 1.0 - upper),
            element(ratio / 2.0, upper),
        ];
    }
    let weight = total_weight(ratio);
    let edges = logspace(
        2.0,
        ratio / 2.0,
        (ELEMENTS_PER_OCTAVE * (ratio / 4.0).log2()).ceil() as usize + 1,
    );
    let at_centroid = |&[low, high]: &[f64; 2]| {
        let width = (high / low).ln();
        element((high - low) / width, 2.0 * width / weight)
    };
    let mut elements = vec![element(2.0 / 3.0, 4.5 / weight), element(2.0, 0.5 / weight)];
    elements.extend(
        edges
            .array_windows()
            .filter(|[low, high]| high > low)
            .map(at_centroid),
    );
    elements.push(element(ratio / 2.0, 1.0 / weight));
    elements
}

/// The end's stiffness while the bar sticks from 0 to `front` and slips beyond.
fn stiffness(bar: &Bar, front: f64) -> f64 {
    let (lambda, beta) = (bar.lambda(), bar.beta());
    let tanh = (lambda * front).tanh();
    let of_stuck_part = lambda * (lambda * tanh + beta) / (lambda + beta * tanh);
    of_stuck_part / (1.0 + of_stuck_part * (1.0 - front))
}

/// No load keeps F_c above (1 - k_slip/k*) h(R) over amplitudes in the `ratio` R.
pub(crate) fn best_damping(bar: &Bar, ratio: f64) -> f64 {
    (1.0 - stiffness(bar, 0.0) / stiffness(bar, 1.0)) * best_of_elements(ratio)
}

/// The rows [x, p] of the load that reaches that bound over amplitudes from 1 to `ratio`. A stretch on which p is
/// proportional to the stuck bar's deflection psi slips all at once, and so is one element.
pub(crate) fn ideal_load(bar: &Bar, ratio: f64) -> Result<Vec<[f64; 2]>> {
    let (lambda, beta) = (bar.lambda(), bar.beta());
    let psi = |x: f64| (lambda * x).cosh() + beta / lambda * (lambda * x).sinh();
    let slope = |x: f64| lambda * (lambda * x).sinh() + beta * (lambda * x).cosh();
    let friction_stiffness = stiffness(bar, 1.0) - stiffness(bar, 0.0);
    let elements = best_elements(ratio);
    let mut rows = Vec::new();
    let mut front = 1.0;
    let mut at_base = 0.0;
    let mut at_end = 0.0;
    for (number, element) in (1..).zip(&elements) {
        at_base +=
            (element.slip_displacement - at_end) / (psi(front) + slope(front) * (1.0 - front));
        at_end = element.slip_displacement;
        let softer = stiffness(bar, front) - element.stiffness * friction_stiffness;
        let next = if number == elements.len() {
            0.0
        } else {
            root(|x| Ok(stiffness(bar, x) - softer), 0.0, front)?
        };
        let count = (ROWS_PER_DECAY_LENGTH * lambda * (front - next)).ceil() as usize + 1;
        rows.extend(
            linspace(front, next, count.max(2))
                .into_iter()
                .map(|x| [x, at_base * psi(x)]),
        );
        front = next;
    }
    rows.reverse();
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bar::spectrum::Spectrum;

    #[test]
    fn the_closed_form_is_that_of_a_linear_programme_and_its_elements_reach_it() {
        for (ratio, programme) in [
            (1.5, 0.305573),
            (3.5, 0.222812),
            (10.0, 0.162554),
            (1000.0, 0.0746988),
        ] {
            assert!((best_of_elements(ratio) / programme - 1.0).abs() < 2e-4);
            let elements = best_elements(ratio);
            let stuck_stiffness = elements.iter().map(|element| element.stiffness).sum();
            let spectrum = Spectrum {
                elements,
                stuck_stiffness,
            };
            let least = logspace(1.0, ratio, 999)
                .into_iter()
                .map(|a| spectrum.damping(a))
                .fold(1.0, crate::numeric::smaller);
            assert!((least / programme - 1.0).abs() < 1e-3, "{ratio}: {least}");
        }
    }
}
