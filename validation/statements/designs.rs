//! Forced response of random dampers with the sizes of real parts: wedges, chains and wheels.

use super::{Draw, Family, Statement, Verdicts};
use crate::extremes::smaller;
use microslip::contact::{Jenkins, Unilateral};
use microslip::response::{self, Direction, Matrix, Point, Response, Settings, Structure};
use microslip::structure::Cyclic;
use microslip::{Result, WarningKind};
use std::f64::consts::{PI, TAU};

pub const CURVES: Family = Family {
    name: "damper designs",
    share: 0.01,
    least: 60,
    statements: &[
        Statement {
            text: "the curve is complete",
            truth: "its range",
            allowed: 0.005,
        },
        Statement {
            text: "an incomplete curve has a warning, and a complete one reaches both ends",
            truth: "its range",
            allowed: 0.0,
        },
        Statement {
            text: "a list gives a point of the curve within 1e-6, or names it as another solution",
            truth: "the curve",
            // A wedge that can roll may have solutions close beside its curve, which differ in their mean forces.
            allowed: 0.02,
        },
    ],
    judge: curve,
};

pub const IN_TIME: Family = Family {
    name: "damper designs in time",
    share: 0.003,
    least: 16,
    statements: &[
        Statement {
            text: "a stable peak is right within 2 %, or has a warning on its harmonics or its creep",
            truth: "time integration",
            allowed: 0.02,
        },
        Statement {
            text: "a peak that is stable by proof has no multiplier above 1",
            truth: "Floquet multipliers",
            allowed: 0.0,
        },
    ],
    judge: in_time,
};

pub const STABILITY: Family = Family {
    name: "stuck wheels with skew coupling",
    share: 0.005,
    least: 60,
    statements: &[
        Statement {
            text: "an unstable one is never called stable",
            truth: "the roots of each wave",
            allowed: 0.0,
        },
        Statement {
            text: "a stable one is called stable",
            truth: "the roots of each wave",
            allowed: 0.0,
        },
    ],
    judge: stability,
};

pub struct Design {
    pub structure: Structure,
    pub force: f64,
    pub range: [f64; 2],
}

/// One mode of a blade.
struct Blade {
    mass: f64,
    omega: f64,
    damping_ratio: f64,
}

impl Blade {
    fn new(draw: &mut Draw) -> Self {
        Self {
            mass: draw.decades(0.03, 1.0),
            omega: TAU * draw.decades(100.0, 2000.0),
            damping_ratio: draw.decades(0.001, 0.02),
        }
    }

    fn stiffness(&self) -> f64 {
        self.mass * self.omega.powi(2)
    }

    fn damping(&self) -> f64 {
        2.0 * self.damping_ratio * self.mass * self.omega
    }

    /// The contact's share of the blade's motion, at which its stuck `stiffness` raises omega^2 by 3 to 40 %.
    fn lever(&self, draw: &mut Draw, stiffness: f64) -> f64 {
        (draw.decades(0.03, 0.4) * self.stiffness() / stiffness).sqrt()
    }
}

/// A force under which a contact with this `lever` slips at its resonance: from hardly to grossly.
fn force(draw: &mut Draw, slip_force: f64, lever: f64) -> f64 {
    draw.decades(0.02, 2.0) * slip_force * lever
}

/// Two blades, and between them a free wedge that moves sideways and outwards and rolls. The centrifugal force presses it
/// on one or two points of each face.
fn wedge(draw: &mut Draw) -> Result<Design> {
    let blade = Blade::new(draw);
    let stiffness = draw.decades(1e7, 1e8);
    let friction = draw.between(0.2, 0.7);
    let (sine, cosine) = draw.between(25.0, 60.0).to_radians().sin_cos();
    let size = draw.between(0.003, 0.01);
    let mass = blade.mass * draw.decades(0.03, 0.25);
    let load = draw.decades(200.0, 20_000.0);
    let phase = draw.between(0.0, PI);
    let offsets: &[f64] = if draw.below(2) == 0 {
        &[0.0]
    } else {
        &[-0.3, 0.3]
    };
    let lever = blade.lever(draw, 2.0 * offsets.len() as f64 * stiffness);
    let masses = [blade.mass, blade.mass, mass, mass, mass * size * size / 3.0];
    let of_blades = |value: f64| Matrix::diagonal(&[value, value, 0.0, 0.0, 0.0]);
    let mut structure = Structure::new(
        Matrix::diagonal(&masses)?,
        of_blades(blade.damping())?,
        of_blades(blade.stiffness())?,
    )?
    .force_at(Direction::weighted([(0, 1.0), (1, phase.cos())]))?
    .sine_force_at(Direction::weighted([(1, phase.sin())]))?
    .observe_at(Direction::dof(0))?
    .static_force(Direction::dof(3), load)?;
    let contact = Unilateral::new(stiffness, 2.0 * stiffness, friction, 0.0)?;
    // The platform's motion leans by this angle, and the points lie so far along the face.
    let (lean_sine, lean_cosine) = draw.between(0.2, 1.3).sin_cos();
    let along = draw.between(0.2, 0.7);
    for (blade, side) in [(0, 1.0), (1, -1.0)] {
        for offset in offsets {
            let sliding = [
                (blade, -side * lever * lean_cosine * (1.0 + 0.3 * offset)),
                (2, side * cosine),
                (3, sine),
                (4, -side * size),
            ];
            let pressing = [
                (blade, side * lever * lean_sine * (1.0 - 0.2 * offset)),
                (2, -side * sine),
                (3, cosine),
                (4, -side * size * (along + offset)),
            ];
            structure =
                structure.contact_along([sliding, pressing].map(Direction::weighted), contact)?;
        }
    }
    let force = force(draw, friction * load / (2.0 * cosine), lever);
    Ok(Design {
        structure,
        force,
        range: [0.9, 1.3].map(|ratio| ratio * blade.omega),
    })
}

/// Two to five masses in a row, alone or as a wheel's sector, with up to three contacts of any kind.
fn chain(draw: &mut Draw, is_wheel: bool) -> Result<Design> {
    let blade = Blade::new(draw);
    let size = 2 + draw.below(4) as usize;
    // With these springs the first mode is the blade's.
    let angle = PI / (2 * size + 1) as f64;
    let mass = 2.0 * blade.mass / size as f64;
    let spring = mass * (blade.omega / (2.0 * (angle / 2.0).sin())).powi(2);
    let links = (1..size).flat_map(|i| {
        [
            (i, i, spring),
            (i - 1, i - 1, spring),
            (i, i - 1, -spring),
            (i - 1, i, -spring),
        ]
    });
    let mut entries: Vec<_> = links.chain([(0, 0, spring)]).collect();
    let coupling = f64::from(is_wheel) * draw.between(0.01, 0.1) * spring;
    entries.push((0, 0, 2.0 * coupling));
    let mut structure = Structure::new(
        Matrix::diagonal(&vec![mass; size])?,
        Matrix::new(size, [])?,
        Matrix::new(size, entries)?,
    )?
    .rayleigh(
        blade.damping_ratio * blade.omega,
        blade.damping_ratio / blade.omega,
    )?
    .force_at(Direction::dof(size - 1))?;
    if is_wheel {
        let sectors = 4 + draw.below(5);
        let wheel = Cyclic::new(sectors as usize, i64::from(draw.below(sectors)))?;
        structure =
            structure.cyclic(wheel.next_stiffness(Matrix::new(size, [(0, 0, -coupling)])?))?;
    }
    let contacts = 1 + draw.below(3);
    let mut level = 0.0;
    for _ in 0..contacts {
        let stiffness = draw.decades(1e7, 1e8);
        let friction = draw.between(0.2, 0.7);
        let preload = draw.decades(100.0, 5000.0);
        let lever = blade.lever(
            draw,
            f64::from(contacts) * stiffness * if is_wheel { 3.0 } else { 1.0 },
        );
        let kind = draw.below(3);
        let mut direction = |share: f64| {
            let own = Direction::weighted([(
                draw.below(size as u32) as usize,
                share * lever * draw.between(0.5, 1.0),
            )]);
            if is_wheel {
                own.clone().less_next(own)
            } else {
                own
            }
        };
        let contact = Unilateral::new(stiffness, 2.0 * stiffness, friction, preload)?;
        structure = match kind {
            0 => structure.contact(direction(1.0), Jenkins::new(stiffness, friction * preload)?)?,
            1 => structure.contact_along([1.0, -0.3].map(direction), contact)?,
            _ => structure.contact_along([1.0, 0.4, 0.3].map(direction), contact.planar())?,
        };
        level += force(draw, friction * preload, lever) / f64::from(contacts);
    }
    Ok(Design {
        structure,
        force: level,
        range: [0.85, 1.35].map(|ratio| ratio * blade.omega),
    })
}

impl Design {
    pub fn new(draw: &mut Draw) -> Result<Self> {
        match draw.below(4) {
            0 => chain(draw, false),
            1 => chain(draw, true),
            _ => wedge(draw),
        }
    }

    fn solve(&self, settings: Settings) -> Result<Response> {
        response::solve(&self.structure, &[self.force], &settings)
    }

    pub fn curve(&self) -> Result<Response> {
        let [from, to] = self.range;
        self.solve(Settings::omega_range(from, to).stability(false))
    }
}

fn warns(response: &Response, kind: WarningKind) -> bool {
    response
        .diagnostics
        .iter()
        .any(|warning| warning.kind == kind)
}

fn curve(draw: &mut Draw) -> Result<Verdicts> {
    let design = Design::new(draw)?;
    let found = design.curve()?;
    let is_complete = found.curves[0].complete;
    let reaches = |end: f64| {
        found
            .points
            .iter()
            .any(|point| (point.omega / end - 1.0).abs() < 1e-9)
    };
    let is_honest = if is_complete {
        design.range.into_iter().all(reaches)
    } else {
        warns(&found, WarningKind::NoSolution)
    };

    // A few frequencies far apart, so that Newton's method alone would lose the branch.
    let chosen: Vec<&Point> = found
        .points
        .iter()
        .step_by(found.points.len().div_ceil(7))
        .collect();
    let omegas: Vec<f64> = chosen.iter().map(|point| point.omega).collect();
    let listed = design.solve(
        Settings::omegas(omegas)
            .stability(false)
            .estimate_truncation(false),
    )?;
    let is_listed = |(point, listed): (&&Point, &Point)| {
        let mut amplitudes = listed.other_amplitudes.iter().chain([&listed.amplitude]);
        amplitudes.any(|amplitude| (amplitude / point.amplitude - 1.0).abs() < 1e-6)
    };
    let is_same =
        listed.points.len() == chosen.len() && chosen.iter().zip(&listed.points).all(is_listed);
    Ok(vec![
        Some(is_complete),
        Some(is_honest),
        is_complete.then_some(is_same),
    ])
}

fn in_time(draw: &mut Draw) -> Result<Verdicts> {
    let design = Design::new(draw)?;
    let Some(peak) = design.curve()?.curves.remove(0).peak else {
        return Ok(vec![Some(false); 2]);
    };
    let at_peak = Settings::omegas([peak.omega]);
    let is_proven = design.solve(at_peak.clone().stability(false))?.points[0]
        .stable
        .is_some();
    let checked = design.solve(at_peak.clone().stability(true).check_in_time([peak.omega]))?;
    let point = &checked.points[0];
    let (Some(multiplier), Some(motion)) = (point.largest_multiplier, point.in_time) else {
        return Ok(vec![Some(false); 2]);
    };
    let is_near = |amplitude: f64, share: f64| (amplitude / point.amplitude - 1.0).abs() < share;
    let is_doubted =
        warns(&checked, WarningKind::Truncation) || warns(&checked, WarningKind::Drift);
    Ok(vec![
        (point.stable == Some(true)).then_some(is_near(motion.amplitude, 0.02) || is_doubted),
        is_proven.then_some(multiplier <= 1.0001),
    ])
}

/// Each blade pushes its next one through a dashpot, and is pushed back the other way, as by the gas.
fn stability(draw: &mut Draw) -> Result<Verdicts> {
    /// Nearer to neutral than this share of the frequency, either verdict will do.
    const NEUTRAL: f64 = 1e-4;
    let blade = Blade::new(draw);
    let sectors = 3 + draw.below(10);
    let stuck = draw.between(0.03, 0.4) * blade.stiffness();
    let coupling = draw.between(-0.1, 0.1) * blade.stiffness();
    let skew = draw.between(0.0, 1.2) * blade.damping();
    // Two directions of each blade, which the skew dashpot joins.
    let both = |value: f64| Matrix::diagonal(&[value; 2]);
    let wheel = Cyclic::new(sectors as usize, i64::from(draw.below(sectors)))?
        .next_stiffness(both(coupling)?)
        .next_damping(Matrix::new(2, [(0, 1, skew), (1, 0, -skew)])?);
    let mut structure = Structure::new(
        both(blade.mass)?,
        both(blade.damping())?,
        both(blade.stiffness())?,
    )?
    .force_at(Direction::dof(0))?
    .cyclic(wheel)?;
    for dof in 0..2 {
        structure = structure.contact(Direction::dof(dof), Jenkins::new(stuck, 1e6)?)?;
    }
    // In a wave of phase p, circling motions have the dashpot c ± 2 skew sin p, and grow if that is negative.
    let phases = (0..sectors).map(|wave| TAU * f64::from(wave) / f64::from(sectors));
    let least_damping = phases
        .map(|phase| blade.damping() - 2.0 * skew * phase.sin().abs())
        .fold(f64::MAX, smaller);
    let decay = least_damping / (2.0 * blade.mass * blade.omega);
    let found = response::solve(&structure, &[1.0], &Settings::omegas([0.7 * blade.omega]))?;
    let is_called_stable = found.points[0].stable == Some(true);
    Ok(vec![
        (decay < -NEUTRAL).then_some(!is_called_stable),
        (decay > NEUTRAL).then_some(is_called_stable),
    ])
}
