//! The fast harmonics of a slider on a line under a moving normal load. See "The unilateral contact" in
//! docs/derivations.md.

use super::spans::{Moments, Target};
use super::unilateral::{Closing, Slider};
use super::{Basis, Unilateral};
use nalgebra::{DMatrix, Vector1};
use std::ops::Range;

/// What last moved the slider.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Hold {
    Nothing,
    /// It slipped up to this sample, forwards or backwards.
    Slip(usize, bool),
    /// The contact closed just before this sample.
    Closing(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Open,
    Slipping(bool),
    Stuck(Hold),
}

fn sense(is_forwards: bool) -> f64 {
    if is_forwards { 1.0 } else { -1.0 }
}

/// The space to work in, and the results for the last contact. The pressure is g = n0 + kn v.
pub(crate) struct VariableLoadSlider<'a> {
    basis: &'a Basis,
    motion: Vec<f64>,
    pressure: Vec<f64>,
    samples: Vec<f64>,
    spans: Vec<(State, Range<usize>)>,
    moments: Moments,
    signal: Vec<f64>,
    pub force: Vec<f64>,
    pub normal_force: Vec<f64>,
    /// The force's Jacobians, and the normal force's with respect to the pressure.
    pub by_motion: DMatrix<f64>,
    pub by_pressure: DMatrix<f64>,
    pub closed: DMatrix<f64>,
}

fn target(matrix: &mut DMatrix<f64>) -> Target<'_> {
    let stride = matrix.nrows();
    Target {
        entries: matrix.as_mut_slice(),
        stride,
    }
}

impl<'a> VariableLoadSlider<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        let size = basis.size();
        Self {
            basis,
            motion: vec![0.0; basis.samples()],
            pressure: vec![0.0; basis.samples()],
            samples: vec![0.0; basis.samples()],
            spans: Vec::new(),
            moments: Moments::new(basis),
            signal: vec![0.0; size],
            force: vec![0.0; size],
            normal_force: vec![0.0; size],
            by_motion: DMatrix::zeros(size, size),
            by_pressure: DMatrix::zeros(size, size),
            closed: DMatrix::zeros(size, size),
        }
    }

    /// Finds the steady forces from the coefficients of u and of g. Of the contact, the preload and the normal stiffness
    /// are not used.
    #[inline(always)]
    pub fn solve(&mut self, contact: &Unilateral, motion: &[f64], pressure: &[f64]) {
        let basis = self.basis;
        basis.write_samples(motion, &mut self.motion);
        basis.write_samples(pressure, &mut self.pressure);
        self.run(contact);
        basis.write_coefficients(&self.samples, &mut self.force);
        self.add_slopes(contact);
        self.normal_force.fill(0.0);
        target(&mut self.closed).add_product(pressure, &mut self.normal_force);
        for index in 0..self.spans.len() {
            if let (State::Stuck(hold), span) = self.spans[index].clone() {
                self.add_hold(contact, hold, span);
            }
        }
    }

    /// Whether it is open at some time.
    pub fn opens(&self) -> bool {
        self.spans.iter().any(|(state, _)| *state == State::Open)
    }

    /// Whether its slider moves. One that slips in one sense alone only touches its limit.
    pub fn slides(&self) -> bool {
        let slips = |is_forwards| {
            self.spans
                .iter()
                .any(|(state, _)| *state == State::Slipping(is_forwards))
        };
        self.opens() || (slips(true) && slips(false))
    }

    fn closing(&self, sample: usize) -> (usize, Closing<1>) {
        let before = sample.checked_sub(1).unwrap_or(self.motion.len() - 1);
        let travel = Vector1::new(self.motion[sample] - self.motion[before]);
        (
            before,
            Closing::new(travel, self.pressure[before], self.pressure[sample]),
        )
    }

    /// A period of clamps is one clamp, so the second period is steady. Keeps its force and its spans.
    #[inline(always)]
    fn run(&mut self, contact: &Unilateral) {
        let mut slider = Slider {
            position: Vector1::new(contact.start.x),
            pressure: 0.0,
        };
        let mut hold = Hold::Nothing;
        let mut state = State::Stuck(hold);
        for _ in 0..2 {
            self.spans.clear();
            let mut start = 0;
            for i in 0..self.motion.len() {
                let before = state;
                let step = contact.advance(&slider, Vector1::new(self.motion[i]), self.pressure[i]);
                if step.closing.is_some() {
                    hold = Hold::Closing(i);
                }
                state = match step.slip {
                    _ if self.pressure[i] < 0.0 => State::Open,
                    Some(slip) => {
                        let is_forwards = slip.direction.x > 0.0;
                        hold = Hold::Slip(i, is_forwards);
                        State::Slipping(is_forwards)
                    }
                    None => State::Stuck(hold),
                };
                slider = step.after;
                self.samples[i] = step.force.x;
                if state != before && i > 0 {
                    self.spans.push((before, start..i));
                    start = i;
                }
            }
            self.spans.push((state, start..self.motion.len()));
        }
    }

    /// Sets the Jacobians to what they would be if no slider had moved.
    fn add_slopes(&mut self, contact: &Unilateral) {
        let of_state = |state| match state {
            State::Open => [0.0; 3],
            State::Slipping(is_forwards) => [0.0, sense(is_forwards) * contact.friction, 1.0],
            State::Stuck(_) => [contact.stiffness, 0.0, 1.0],
        };
        for (index, jacobian) in [&mut self.by_motion, &mut self.by_pressure, &mut self.closed]
            .into_iter()
            .enumerate()
        {
            self.moments.clear();
            for (state, span) in &self.spans {
                let slope = of_state(*state)[index];
                if slope != 0.0 {
                    self.moments.add(self.basis, span.clone(), slope);
                }
            }
            jacobian.as_mut_slice().fill(0.0);
            self.moments.add_jacobian(self.basis, &mut target(jacobian));
        }
    }

    /// Adds -kt dw over a stuck span.
    fn add_hold(&mut self, contact: &Unilateral, hold: Hold, span: Range<usize>) {
        self.signal.fill(0.0);
        self.basis
            .add_level(span, -contact.stiffness, &mut self.signal);
        // The samples that dw depends on, with its derivatives by u and by g there.
        let parts = match hold {
            Hold::Nothing => [None, None],
            Hold::Slip(sample, is_forwards) => [
                Some((
                    sample,
                    1.0,
                    -sense(is_forwards) * contact.friction / contact.stiffness,
                )),
                None,
            ],
            Hold::Closing(sample) => {
                let (before, closing) = self.closing(sample);
                [
                    Some((before, 1.0 - closing.open_share, closing.by_old_pressure.x)),
                    Some((sample, closing.open_share, closing.by_pressure.x)),
                ]
            }
        };
        for (sample, by_motion, by_pressure) in parts.into_iter().flatten() {
            target(&mut self.by_motion).add_held(self.basis, &self.signal, by_motion, sample);
            target(&mut self.by_pressure).add_held(self.basis, &self.signal, by_pressure, sample);
        }
    }
}
