//! Sharp and soft laws in the oscillator and in harmonic balance.

use super::{Draw, Family, Statement, Verdicts};
use microslip::contact::VelocityLaw;
use microslip::oscillator::{Friction, Load, Oscillator, Signal, Status};
use microslip::response::{self, Direction, Settings, Structure};
use microslip::{Result, WarningKind};

pub const OSCILLATORS: Family = Family {
    name: "damped oscillators",
    share: 0.68,
    least: 60,
    statements: &[
        Statement {
            text: "the motion becomes steady, for laws from 1 to 1e-6 m/s wide",
            truth: "passivity",
            allowed: 0.0,
        },
        Statement {
            text: "a law under 1e-5 m/s wide gives the amplitude within 1e-3",
            truth: "Coulomb's law, switched exactly",
            allowed: 0.0,
        },
    ],
    judge: oscillator,
};

pub const STRUCTURES: Family = Family {
    name: "response curves",
    share: 0.06,
    least: 60,
    statements: &[
        Statement {
            text: "the curve is complete and right within 1e-6",
            truth: "the law's equivalent damping",
            allowed: 0.0,
        },
        Statement {
            text: "a warning says when the peak lies outside the range",
            truth: "a wider range",
            allowed: 0.0,
        },
    ],
    judge: response,
};

fn oscillator(draw: &mut Draw) -> Result<Verdicts> {
    let width = draw.decades(1e-6, 1.0);
    let law = draw.law(width)?;
    let damping = draw.decades(0.005, 0.5);
    let force = draw.decades(0.5, 20.0);
    let load = Load::Force(Signal::harmonic(force, draw.decades(0.2, 4.0))?);
    let with = |law| {
        Oscillator::new(1.0, damping, 1.0, Friction::Law(law))?.solve(&load, &Default::default())
    };
    let found = with(law)?;
    let mut meets_coulomb = None;
    // Well above the sliding force, where the creep of a rounded law is a small part of the motion.
    if width < 1e-5 && force > 2.0 {
        let truth = with(VelocityLaw::coulomb(1.0)?)?;
        let ratio = found
            .peak_displacement
            .zip(truth.peak_displacement)
            .map(|(found, truth)| found / truth);
        meets_coulomb = Some(ratio.is_some_and(|ratio| (ratio - 1.0).abs() < 1e-3));
    }
    Ok(vec![Some(found.status == Status::Steady), meets_coulomb])
}

fn response(draw: &mut Draw) -> Result<Verdicts> {
    let width = draw.decades(1e-6, 1.0);
    let law = draw.law(width)?;
    let damping = draw.decades(0.005, 0.2);
    let force = draw.decades(1.5, 20.0);
    let structure =
        Structure::single(1.0, damping, 1.0)?.contact(Direction::dof(0), law.clone())?;
    let over = |low, high| {
        response::solve(
            &structure,
            &[force],
            &Settings::omega_range(low, high).harmonics(1),
        )
    };
    let low = draw.between(0.5, 1.2);
    let high = low + draw.between(0.1, 0.7);
    let found = over(low, high)?;
    let mut is_right = found.curves[0].complete;
    for point in &found.points {
        let all_damping = damping + law.equivalent_damping(point.omega * point.amplitude)?;
        let needed = point.amplitude * (1.0 - point.omega.powi(2)).hypot(point.omega * all_damping);
        is_right &= (needed / force - 1.0).abs() < 1e-6;
    }
    let peak = over(0.3, 2.0)?.curves[0]
        .peak
        .as_ref()
        .map_or(f64::NAN, |peak| peak.omega);
    let warns = found
        .diagnostics
        .iter()
        .any(|warning| warning.kind == WarningKind::AtEdge);
    let is_clear = (peak - low).abs().min((peak - high).abs()) > 1e-3;
    Ok(vec![
        Some(is_right),
        is_clear.then_some(warns != (low..high).contains(&peak)),
    ])
}
