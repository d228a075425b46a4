//! What harmonic balance asks of a contact, and the point contacts' answers.

use super::basis::{Basis, dot};
use crate::contact::{Jenkins, VelocityLaw};
use crate::error::{count, non_negative};
use crate::hysteresis::{Backbone, Memory};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

/// The harmonics of a contact's force, and their derivatives with respect to those of its displacement.
#[derive(Debug, Clone, PartialEq)]
pub struct Forces {
    pub(super) force: DVector<f64>,
    pub(super) jacobian: DMatrix<f64>,
}

/// A nonlinear force between two points, for harmonic balance.
///
/// [`Backbone`] (an Iwan model, or the quasi-static bar), [`Jenkins`], [`VelocityLaw`] and
/// [`BarContact`](super::BarContact) implement it, and so may you:
///
/// ```
/// use microslip::response::{Basis, Contact, Forces};
///
/// struct CubicSpring(f64);
///
/// impl Contact for CubicSpring {
///     fn forces(&self, basis: &Basis, omega: f64, displacement: &[f64], _: &mut Vec<f64>) ->
/// microslip::Result<Forces> {
///         Forces::pointwise(basis, omega, displacement, |x, _| (self.0 * x.powi(3), 3.0 * self.0 * x * x, 0.0))
///     }
/// }
///
/// let forces = CubicSpring(4.0).forces(&Basis::new(1, 16)?, 1.0, &[0.0, 1.0, 0.0], &mut Vec::new())?;
/// assert!((forces.force()[1] - 3.0).abs() < 1e-12);
/// # Ok::<(), microslip::Error>(())
/// ```
pub trait Contact: Send + Sync {
    /// The steady force under a periodic displacement with the given coefficients, at `omega` (rad/s).
    ///
    /// `memory` starts empty and comes back with each call for the same contact, so it can hold a starting guess.
    fn forces(&self, basis: &Basis, omega: f64, displacement: &[f64], memory: &mut Vec<f64>) -> Result<Forces>;

    /// Whether the opposite motion always gives the opposite force. If all contacts say so, the mean and the even
    /// harmonics are zero and are not solved for.
    fn is_odd(&self) -> bool {
        false
    }
}

impl Forces {
    /// From the force's coefficients and the square matrix whose row i holds the derivatives of coefficient i.
    pub fn new(force: Vec<f64>, jacobian: &Array2<f64>) -> Result<Self> {
        let size = force.len();
        count("jacobian (number of rows)", jacobian.nrows(), size, size)?;
        count("jacobian (number of columns)", jacobian.ncols(), size, size)?;
        Ok(Self { force: force.into(), jacobian: DMatrix::from_fn(size, size, |i, j| jacobian[(i, j)]) })
    }

    /// For a law without memory, which maps (x, v) to (force, d force/dx, d force/dv).
    pub fn pointwise(
        basis: &Basis,
        omega: f64,
        displacement: &[f64],
        law: impl Fn(f64, f64) -> (f64, f64, f64),
    ) -> Result<Self> {
        basis.check(displacement)?;
        let velocity = basis.to_samples(&basis.rate(non_negative("omega", omega)?, displacement));
        let (force, (by_x, by_v)): (Vec<f64>, (Vec<f64>, Vec<f64>)) = basis
            .to_samples(displacement)
            .into_iter()
            .zip(velocity)
            .map(|(x, v)| law(x, v))
            .map(|f| (f.0, (f.1, f.2)))
            .unzip();
        let (mut jacobian, by_rate) = (weighted_products(basis, &by_x), weighted_products(basis, &by_v));
        for i in 0..basis.size() {
            // The time derivative is skew, so applying it from the right is minus applying it to the row.
            let row: Vec<f64> = by_rate.row(i).iter().copied().collect();
            basis.rate(omega, &row).into_iter().enumerate().for_each(|(j, rate)| jacobian[(i, j)] -= rate);
        }
        Ok(Self { force: basis.to_coefficients(&force).into(), jacobian })
    }

    /// The force's coefficients (N).
    pub fn force(&self) -> &[f64] {
        self.force.as_slice()
    }

    /// Entry (i, j) is the derivative of force coefficient i with respect to displacement coefficient j (N/m).
    pub fn jacobian(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.jacobian.shape(), |at| self.jacobian[at])
    }

    /// The steady force of a backbone under Masing's rule, started from no slip.
    pub(super) fn masing(basis: &Basis, displacement: &[f64], curve: impl Fn(f64) -> (f64, f64)) -> Self {
        let (x, samples, size) = (basis.to_samples(displacement), basis.samples(), basis.size());
        // At its largest excursion the motion is on the backbone, whatever came before; so one pass is steady.
        let first = (0..samples).fold(0, |best, i| if x[i].abs() > x[best].abs() { i } else { best });
        let (mut force, mut tangent, mut anchors) = (vec![0.0; samples], vec![0.0; samples], vec![None; samples]);
        let (mut memory, mut reversals, mut before) = (Memory::default(), Vec::new(), first);
        for i in (first..samples).chain(0..first) {
            let trial = memory.trial(x[i], &curve);
            memory.commit(trial);
            reversals.resize(trial.depth, before);
            (force[i], tangent[i], anchors[i], before) = (trial.force, trial.tangent, reversals.last().copied(), i);
        }
        // F = F(r) + 2 f((x - x(r))/2) also depends on the reversal r that its branch began at, and so on back.
        let (mut jacobian, mut start) = (weighted_products(basis, &tangent), 0);
        for run in anchors.chunk_by(|a, b| a == b) {
            let span = start..start + run.len();
            start = span.end;
            let Some(reversal) = run[0] else { continue };
            let at = |sample: usize| DVector::from_fn(size, |j, _| basis.function(j)[sample]);
            let mut inherited = DVector::zeros(size);
            for sample in std::iter::successors(Some(reversal), |&sample| anchors[sample]) {
                inherited +=
                    anchors[sample].map_or_else(|| at(sample), |anchor| at(sample) - at(anchor)) * tangent[sample];
            }
            let within = |i: usize| &basis.function(i)[span.clone()];
            jacobian.ger(
                1.0,
                &DVector::from_fn(size, |i, _| basis.weight(i) * within(i).iter().sum::<f64>()),
                &inherited,
                1.0,
            );
            let stiffness = DVector::from_fn(size, |i, _| basis.weight(i) * dot(within(i), &tangent[span.clone()]));
            jacobian.ger(-1.0, &stiffness, &at(reversal), 1.0);
        }
        Self { force: basis.to_coefficients(&force).into(), jacobian }
    }

    /// As [`masing`](Self::masing) for one Jenkins element, which is a plain spring if it cannot reach its limit.
    pub(super) fn jenkins(basis: &Basis, displacement: &[f64], element: &Jenkins) -> Self {
        let modulus = |(order, at): (usize, usize)| {
            displacement[at..at + order.min(1) + 1].iter().map(|c| c * c).sum::<f64>().sqrt()
        };
        if basis.places().map(modulus).sum::<f64>() >= element.slip_displacement() {
            return Self::masing(basis, displacement, |x| element.at(x));
        }
        let jacobian = DMatrix::from_diagonal_element(basis.size(), basis.size(), element.stiffness());
        Self { force: DVector::from_column_slice(displacement) * element.stiffness(), jacobian }
    }
}

/// The Jacobian of a force whose derivative at each sample is `slope`.
fn weighted_products(basis: &Basis, slope: &[f64]) -> DMatrix<f64> {
    let (mut products, mut weighted) = (DMatrix::zeros(basis.size(), basis.size()), vec![0.0; slope.len()]);
    for i in 0..basis.size() {
        weighted
            .iter_mut()
            .zip(slope.iter().zip(basis.function(i)))
            .for_each(|(out, (slope, value))| *out = slope * value);
        for j in i..basis.size() {
            let sum = dot(&weighted, basis.function(j));
            (products[(i, j)], products[(j, i)]) = (basis.weight(i) * sum, basis.weight(j) * sum);
        }
    }
    products
}

impl Contact for Backbone {
    fn forces(&self, basis: &Basis, _: f64, displacement: &[f64], _: &mut Vec<f64>) -> Result<Forces> {
        basis.check(displacement).map(|()| Forces::masing(basis, displacement, |x| self.at(x)))
    }

    fn is_odd(&self) -> bool {
        true
    }
}

impl Contact for Jenkins {
    fn forces(&self, basis: &Basis, _: f64, displacement: &[f64], _: &mut Vec<f64>) -> Result<Forces> {
        basis.check(displacement).map(|()| Forces::jenkins(basis, displacement, self))
    }

    fn is_odd(&self) -> bool {
        true
    }
}

impl VelocityLaw {
    pub(crate) fn check_continuous(&self) -> Result<()> {
        let reason =
            "a law that jumps at zero velocity has no Jacobian for harmonic balance; use jenkins, ramped or smoothed";
        if self.static_force() > 0.0 { Err(Error::invalid("kind", reason)) } else { Ok(()) }
    }
}

impl Contact for VelocityLaw {
    fn forces(&self, basis: &Basis, omega: f64, displacement: &[f64], _: &mut Vec<f64>) -> Result<Forces> {
        self.check_continuous()?;
        Forces::pointwise(basis, omega, displacement, |_, v| {
            let (force, slope) = self.sliding(v.abs());
            (v.signum() * force, 0.0, slope)
        })
    }

    fn is_odd(&self) -> bool {
        true
    }
}
