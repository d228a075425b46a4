//! A start for the fit of an Iwan model that needs no guess.
//!
//! With the slip displacements fixed, the force is linear in the stiffnesses. So many elements are fitted at once by
//! least squares, none negative, and neighbours are then merged until few are left.

use super::replay::Replay;
use super::track::Track;
use crate::Result;
use crate::contact::{Iwan, Jenkins};
use crate::numeric::{linspace, logspace, lowest};
use nalgebra::{DMatrix, DVector};

/// Slip displacements are tried at so many shares of the reach: closely towards 0, and then evenly.
const LOWEST: f64 = 2e-3;
const EVEN_FROM: f64 = 0.1;
const CLOSE_COUNT: usize = 16;
const EVEN_COUNT: usize = 30;
/// Neighbouring elements are so alike that descent along one at a time is slow, but each sweep is cheap.
const SWEEPS: usize = 3000;
/// An element that the data do not ask for starts with this share of the largest stiffness.
const FAINT: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub stiffness: f64,
    pub slip: f64,
}

/// An Iwan model on its way to a fit.
#[derive(Clone)]
pub(super) struct Guess {
    pub spring: f64,
    pub elements: Vec<Element>,
}

/// A model of many elements.
pub(super) fn spectrum(replay: &Replay) -> Result<Guess> {
    let mut shares = logspace(LOWEST, EVEN_FROM, CLOSE_COUNT);
    shares.extend(&linspace(EVEN_FROM, 1.0, EVEN_COUNT + 1)[1..]);
    let slips: Vec<f64> = shares.iter().map(|share| share * replay.reach).collect();
    let along = |values: &dyn Fn(&Track) -> Vec<f64>| -> DVector<f64> {
        replay
            .tracks
            .iter()
            .flat_map(|track| track.less_sensor_drift(values(track)))
            .collect::<Vec<_>>()
            .into()
    };
    let of_element = |&slip: &f64| {
        let backbone = Iwan::from(Jenkins::new(1.0, slip)?).backbone();
        Ok(along(&|track| {
            track
                .trials(&backbone, 0.0)
                .map(|trial| trial.force)
                .collect()
        }))
    };
    let columns = DMatrix::from_columns(&slips.iter().map(of_element).collect::<Result<Vec<_>>>()?);
    let measured = along(&|track| track.samples.iter().map(|sample| sample.force).collect());
    let stiffnesses = non_negative(&columns.tr_mul(&columns), columns.tr_mul(&measured));
    // The last element never slips within the data.
    let last = slips.len() - 1;
    let faint = FAINT * stiffnesses.max().max(replay.force_spread / replay.reach);
    let elements = (0..last).map(|i| Element {
        stiffness: stiffnesses[i].max(faint),
        slip: slips[i],
    });
    Ok(Guess {
        spring: stiffnesses[last],
        elements: elements.collect(),
    })
}

/// Least squares with no negative unknown, from the normal equations, by coordinate descent.
fn non_negative(normal: &DMatrix<f64>, mut residual: DVector<f64>) -> DVector<f64> {
    let mut unknowns: DVector<f64> = DVector::zeros(residual.len());
    for i in (0..residual.len())
        .cycle()
        .take(SWEEPS * residual.len())
        .filter(|&i| normal[(i, i)] > 0.0)
    {
        let change = (residual[i] / normal[(i, i)]).max(-unknowns[i]);
        unknowns[i] += change;
        residual.axpy(-change, &normal.column(i), 1.0);
    }
    unknowns
}

impl Guess {
    /// Joins the neighbours whose backbones differ least within `reach`, keeping their stiffness and their slip force. The
    /// last element's neighbour is the spring.
    pub fn merged(mut self, count: usize, reach: f64) -> Self {
        self.elements.sort_by(|a, b| a.slip.total_cmp(&b.slip));
        while self.elements.len() > count {
            // The integral of the squared change of the backbone goes with this.
            let cost = |i: usize| match (self.elements[i], self.elements.get(i + 1)) {
                (a, Some(b)) => {
                    (a.stiffness * b.stiffness / (a.stiffness + b.stiffness)).powi(2)
                        * (b.slip - a.slip).powi(3)
                }
                (a, None) => a.stiffness.powi(2) * (reach - a.slip).powi(3),
            };
            let i = lowest(0..self.elements.len(), |&i| cost(i)).unwrap_or(0);
            let a = self.elements.remove(i);
            match self.elements.get_mut(i) {
                Some(b) => {
                    b.slip =
                        (a.stiffness * a.slip + b.stiffness * b.slip) / (a.stiffness + b.stiffness);
                    b.stiffness += a.stiffness;
                }
                None => self.spring += a.stiffness,
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_that_would_be_negative_stays_zero() {
        let normal = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 2.0]);
        assert_eq!(
            non_negative(&normal, vec![4.0, -1.0].into()).as_slice(),
            [2.0, 0.0]
        );
    }
}
