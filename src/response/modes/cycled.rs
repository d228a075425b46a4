//! QSMA by whole static cycles, for a structure with interfaces.

use super::{
    LISTED_MODES, LinearMode, Method, ModeDifference, ModePoint, ModeSettings, Modes, chosen,
};
use crate::contact::states::{Shares, States};
use crate::error::{attempt, short};
use crate::interrupt::counted_map;
use crate::numeric::{highest, logspace, peak};
use crate::response::cycle::{Cycle, Observed};
use crate::response::preload::{Preload, PreloadedJoint, Purpose};
use crate::response::statics::{CycleOutcome, Cycling, StaticCycle};
use crate::structure::{Member, Structure};
use crate::warning::{Carrier, Warning, WarningKind};
use crate::{Error, Result};
use std::f64::consts::PI;

/// So many steps give the damping within 0.1 %, and within 1 % where slip begins.
const CYCLING: Cycling = Cycling {
    steps: 64,
    cycles: None,
};
/// The default amplitudes, as shares of that at which the stuck mode's shear adds up to all the friction.
const LOWEST: f64 = 0.02;
const HIGHEST: f64 = 5.0;
const DEFAULT_POINTS: usize = 12;

pub(super) fn modes(structure: &Structure, settings: &ModeSettings) -> Result<Modes> {
    if settings.method == Some(Method::Epmc) {
        return Err(Error::invalid(
            "method",
            "must be \"qsma\" for a structure with an interface",
        ));
    }
    let most_memory = settings.balance.reducing.most_memory;
    let count = LISTED_MODES.max(settings.mode.unwrap_or(0) + 1);
    let preload = Preload::of_joint(structure, most_memory)?;
    let jointed = PreloadedJoint::new(structure, &preload, Purpose::Modes(count), most_memory)?;
    let omegas: Vec<f64> = jointed
        .condensation
        .modes
        .squares
        .iter()
        .take(count)
        .map(|square| square.max(0.0).sqrt())
        .collect();
    let mode = chosen(&omegas, settings.mode)?;
    let amplitudes = match &settings.amplitudes {
        Some(amplitudes) => amplitudes.clone(),
        None => default_amplitudes(&jointed, mode)?,
    };

    let mut warnings = structure.warnings().to_vec();
    warnings.extend(jointed.static_doubts());
    warnings.extend(jointed.condensation.locking_in_mode(structure, mode));
    warnings.extend_from_slice(&jointed.condensation.warnings);
    let mut points = Vec::new();
    let mut cycles = Vec::new();
    let mut errors = Vec::new();
    let mut lost = Vec::new();
    let mut unsettled = Vec::new();
    let follow = |&amplitude: &f64| {
        let cycled = match attempt(jointed.along_mode(mode, amplitude, CYCLING))? {
            Some(CycleOutcome::Completed(cycled)) if cycled.harmonic.re > 0.0 => Some(cycled),
            _ => None,
        };
        Ok::<_, Error>(cycled.map(|cycled| {
            let point = point(&jointed, mode, amplitude, &cycled);
            (
                point,
                cycle(&jointed, mode, &cycled, point),
                cycled.errors,
                cycled.is_settled,
            )
        }))
    };
    for (&amplitude, outcome) in
        amplitudes
            .iter()
            .zip(counted_map("modal amplitudes", &amplitudes, follow)?)
    {
        let Some((point, cycle, error, is_settled)) = outcome? else {
            lost.push(short(amplitude));
            continue;
        };
        unsettled.extend((!is_settled).then(|| short(amplitude)));
        errors.push(error / (2.0 * amplitude * point.omega.powi(2)));
        points.push(point);
        cycles.push((cycle, point.damping_ratio));
    }
    if !lost.is_empty() {
        let message = format!(
            "QSMA found no static state with a positive stiffness at the modal amplitudes {}, so they are left out",
            lost.join(", ")
        );
        if points.is_empty() {
            return Err(Error::no_solution(message));
        }
        warnings.push(Warning::new(WarningKind::NoSolution, message));
    }
    if !unsettled.is_empty() {
        let message = format!(
            "the cycles have not settled at the modal amplitudes {}",
            unsettled.join(", ")
        );
        warnings.push(Warning::new(WarningKind::NotSettled, message));
    }
    let moved = |(point, error): (&ModePoint, &nalgebra::Complex<f64>)| ModePoint {
        omega: point.omega * (1.0 + error.re),
        damping_ratio: point.damping_ratio + error.im,
        ..*point
    };
    Ok(Modes {
        linear: omegas.iter().map(|&omega| LinearMode { omega }).collect(),
        mode: mode + 1,
        method: Method::Qsma,
        truncation_error: Some(ModeDifference::between(
            &points,
            &Vec::from_iter(points.iter().zip(&errors).map(moved)),
        )),
        points,
        cycle: highest(cycles, |&(_, damping_ratio)| damping_ratio).map(|(cycle, _)| cycle),
        other_points: Vec::new(),
        qsma_beyond: Vec::new(),
        difference: None,
        subject: structure.subject(),
        reduction: None,
        warnings: Vec::new(),
        diagnostics: Vec::new(),
    }
    .warned(warnings))
}

/// With k the first harmonic of alpha over q, omega^2 = Re k, and friction's damping ratio is Im k/(2 Re k).
fn point(jointed: &PreloadedJoint, mode: usize, amplitude: f64, cycled: &StaticCycle) -> ModePoint {
    let stiffness = cycled.harmonic / amplitude;
    let omega = stiffness.re.sqrt();
    let linear = jointed
        .structure
        .modal_loss(&jointed.condensation.modes, mode, omega);
    ModePoint {
        modal_amplitude: amplitude,
        amplitude: cycled.observed().norm(),
        omega,
        damping_ratio: (stiffness.im + linear) / (2.0 * stiffness.re),
    }
}

fn cycle(jointed: &PreloadedJoint, mode: usize, cycled: &StaticCycle, point: ModePoint) -> Cycle {
    let instants = &cycled.instants[1..];
    // The contacts' works are the areas of polygons. Their sum is known better, from the harmonic.
    let mut works = cycled.contact_works();
    let of_friction = PI * point.modal_amplitude * cycled.harmonic.im;
    let of_polygons: f64 = works.iter().sum();
    let correction = if of_polygons > 0.0 {
        of_friction / of_polygons
    } else {
        0.0
    };
    works.iter_mut().for_each(|work| *work *= correction);
    let forces = |port: usize| {
        instants
            .iter()
            .map(move |instant| instant.state.forces[port])
    };
    // The softened motion is v = u + C f.
    let motions = |port: usize| {
        let of_spring = |force: f64| {
            jointed.condensation.series_compliance(port) * (force - jointed.preloads[port])
        };
        let pairs = instants.iter().zip(forces(port));
        pairs
            .map(|(instant, force)| instant.state.displacements[port] - of_spring(force))
            .collect()
    };
    let observe = |ports: std::ops::Range<usize>, shares: Option<Shares>| Observed {
        states: States {
            shares: vec![shares],
            forces: ports.clone().map(|port| forces(port).collect()).collect(),
            tangents: shares.map(|_| ports.len() - 1),
            ..States::default()
        },
        displacements: ports.clone().map(motions).collect(),
        work: works[ports].iter().sum(),
    };
    let mut observed = Vec::new();
    let mut points = 0..;
    for (member, ports) in jointed.structure.members() {
        if let Member::Contact(_) = member {
            observed.push(observe(ports, None));
            continue;
        }
        for (first, point) in ports.step_by(3).zip(&mut points) {
            let states = instants
                .iter()
                .map(|instant| (instant.state.states[point].into(), 1.0));
            observed.push(observe(first..first + 3, Some(Shares::mean(states))));
        }
    }
    let loss = jointed
        .structure
        .modal_loss(&jointed.condensation.modes, mode, point.omega);
    let of_structure = PI * loss * point.modal_amplitude.powi(2);
    // Without losses of its own, the structure must not be given the contacts' rounding.
    let dissipation = if of_structure > 0.0 {
        of_structure + of_friction
    } else {
        0.0
    };
    Cycle::new(
        &jointed.structure,
        &observed,
        point.omega,
        point.amplitude,
        dissipation,
    )
}

fn default_amplitudes(jointed: &PreloadedJoint, mode: usize) -> Result<Vec<f64>> {
    let condensation = &jointed.condensation;
    let force = |port: usize| condensation.springs[port] * condensation.modes.places[(port, mode)];
    // Of each interface, the share of its friction that a unit of the mode takes up, by shear or by lifting.
    let shares = jointed.structure.interfaces().iter().map(|attached| {
        let friction = attached.interface.friction;
        let points = attached.ports().step_by(3);
        let demand: f64 = points
            .clone()
            .map(|first| force(first).hypot(force(first + 1)) + friction * force(first + 2).abs())
            .sum();
        let capacity: f64 = points
            .map(|first| friction * jointed.preloads[first + 2])
            .sum();
        demand / capacity.max(f64::MIN_POSITIVE)
    });
    let reference = peak(shares).recip();
    if reference > crate::error::LARGEST {
        return Err(super::needs_amplitudes());
    }
    Ok(logspace(
        LOWEST * reference,
        HIGHEST * reference,
        DEFAULT_POINTS,
    ))
}
