//! Random joints with the sizes, meshes and loads of real ones. Each must be solved, within its stated error and within
//! bounds on the work.

use super::{Draws, ELEMENTS, pressed};
use crate::interface::{Interface, Settings, solve};
use crate::numeric::work::{Work, measure};
use crate::numeric::{highest, median, peak};
use crate::response::{self, ModeSettings};
use crate::structure::Structure;
use crate::structure::mesh::LapJoint;
use crate::{Result, WarningKind};
use nalgebra::Vector3;
use std::sync::atomic::{AtomicU64, Ordering};

struct Joint {
    structure: Structure,
    /// By the statics of rigid plates, the force that tips or slides it.
    limit: f64,
    /// What that force does.
    verdict: Option<&'static str>,
}

/// It has under 100 points.
fn random_joint(seed: u64, may_be_free: bool) -> Result<Joint> {
    let mut draws = Draws::new(seed);
    let element = ELEMENTS[seed as usize % 4];
    let bolts = 1 + usize::from(draws.chance(0.6));
    let [overlap, width, arm] =
        [(0.03, 0.1), (0.015, 0.04), (0.02, 0.13)].map(|(low, high)| draws.between(low, high));
    let thickness = draws.between(0.003, 0.012);
    // Each bolt stands on a node, so that its washer's centre is known.
    let cells = match (element.len(), draws.chance(0.5)) {
        (5, _) => [4, 2, 1],
        (_, true) => [8, 4, 2],
        (_, false) => [12, 4, 1],
    };
    let mut plates = LapJoint::default()
        .element(element)
        .cells(cells)
        .arm_cells(3)
        .overlap(overlap)
        .width(width)
        .arm(arm)
        .thicknesses(thickness * draws.between(0.7, 1.5), thickness)
        .bolts(bolts)
        .washer(1.1 * (overlap / cells[0] as f64).max(width / cells[1] as f64))
        .youngs_modulus(draws.between(70e9, 210e9))
        .clamped(!(draws.chance(0.5) && may_be_free));
    if draws.chance(0.3) {
        plates = plates.upper_cells([cells[0] + 4, cells[1], cells[2]]);
    }
    let mut joint = plates.moved(|at, _| at, |_| false);
    let bolt_force = draws.in_decades(300.0, 3e4);
    for bolt in 1..=bolts {
        joint = pressed(
            joint,
            &[&format!("HEAD{bolt}"), &format!("NUT{bolt}")],
            bolt_force,
        );
    }
    let friction = draws.between(0.15, 0.8);
    let normal = draws.in_decades(1e12, 1e16);
    let tangential = normal * draws.between(0.3, 1.0);
    let faces: &[&str] = if draws.chance(0.25) {
        &["UPPER1", "UPPER2"]
    } else {
        &["UPPER"]
    };
    for face in faces {
        joint = joint.interface(Interface::new(
            &[face, "LOWER"],
            tangential,
            normal,
            friction,
        )?)?;
    }
    let along = match seed / 4 % 3 {
        0 => Vector3::x(),
        1 => Vector3::z(),
        _ => Vector3::new(1.0, draws.between(-0.2, 0.2), draws.between(-0.3, 0.3)).normalize(),
    };
    // The plate tips about its inner edge, slides, or turns about its bolts, with a lever that is on the safe side.
    let clamping = bolts as f64 * bolt_force;
    let tipping =
        clamping * overlap / 2.0 / (along.z.abs() * (overlap + arm) + along.x * thickness / 2.0);
    let lever = if bolts == 2 {
        overlap / 4.0
    } else {
        width / 4.0
    };
    let shear = along.x.hypot(along.y * (overlap / 2.0 + arm) / lever);
    let sliding = friction * clamping / (shear + friction * along.z.abs());
    let verdict = if tipping < sliding {
        "lifts the part off"
    } else {
        "above gross slip"
    };
    let force = joint.traction("END", along.into())?;
    Ok(Joint {
        structure: joint.force_at(force)?,
        limit: tipping.min(sliding),
        verdict: (along.y == 0.0).then_some(verdict),
    })
}

/// From a tenth of the limit to nine tenths.
fn share_of_limit(seed: u64) -> f64 {
    Draws::new(!seed).between(0.1, 0.9)
}

/// On plain threads, since one of the pool would take up other seeds while it waits for its own.
fn for_seeds<T: Send>(count: u64, each: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let next = AtomicU64::new(0);
    let work = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        Vec::from_iter(
            seeds
                .take_while(|&seed| seed < count)
                .map(|seed| (seed, each(seed))),
        )
    };
    let mut all: Vec<(u64, T)> = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..rayon::current_num_threads()).map(|_| scope.spawn(work)));
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap())
            .collect()
    });
    all.sort_by_key(|&(seed, _)| seed);
    all.into_iter().map(|(_, found)| found).collect()
}

struct CycleCheck {
    /// The dissipation's error against a run with far more steps, and its stated error.
    error: f64,
    stated: f64,
    has_warning: bool,
    work: Work,
}

fn cycled(seed: u64, true_steps: usize) -> CycleCheck {
    let joint = random_joint(seed, false).unwrap();
    let settings = Settings::default().forces([share_of_limit(seed) * joint.limit]);
    let solved = |settings: &Settings| {
        solve(&joint.structure, settings).unwrap_or_else(|error| panic!("joint {seed}: {error}"))
    };
    let (found, work) = measure(|| solved(&settings));
    let point = &found.points[0];
    let truth = solved(
        &settings
            .steps_per_cycle(true_steps.max(2 * (point.displacement.len() - 1)))
            .cycles(2 * point.cycles + 2),
    );
    let [own, truth] = [point, &truth.points[0]].map(|point| point.coefficients);
    let doubts = [WarningKind::NotSettled, WarningKind::CoarseGrid];
    let check = CycleCheck {
        error: (own.F_c - truth.F_c).abs() / own.F_c.abs().max(1e-5),
        stated: point.dissipation_error,
        has_warning: found
            .diagnostics
            .iter()
            .any(|warning| doubts.contains(&warning.kind)),
        work,
    };
    println!(
        "joint {seed}: error {:.4}, stated {:.4}, warning {}, {work:?}",
        check.error, check.stated, check.has_warning
    );
    check
}

fn check_cycles(count: u64, true_steps: usize) -> Vec<Work> {
    let all = for_seeds(count, |seed| cycled(seed, true_steps));
    let seeds = |is_wanted: fn(&CycleCheck) -> bool| {
        Vec::from_iter((0..all.len()).filter(|&seed| is_wanted(&all[seed])))
    };
    let uncovered = seeds(|found| found.error > found.stated || found.error.is_nan());
    let silently_wrong = seeds(|found| found.error > found.stated.max(0.05) && !found.has_warning);
    println!(
        "of {count} joints, {uncovered:?} are beyond their stated error and {} have a warning; the most Newton steps are {}",
        seeds(|found| found.has_warning).len(),
        peak(all.iter().map(|found| found.work.newton_steps as f64))
    );
    assert!(
        50 * uncovered.len() <= all.len() && silently_wrong.is_empty(),
        "{uncovered:?}, {silently_wrong:?}"
    );
    all.iter().map(|found| found.work).collect()
}

#[test]
fn ordinary_joints_are_solved_within_their_stated_error_and_with_little_work() {
    for work in check_cycles(6, 128) {
        assert!(
            work.newton_steps < 1500 && work.products < 20_000 && work.factorizations == 0,
            "{work:?}"
        );
    }
}

#[test]
#[ignore = "takes three minutes"]
fn by_hand_500_ordinary_joints_are_solved_within_their_stated_error() {
    check_cycles(500, 256);
}

#[test]
fn a_joint_gives_way_where_statics_says_so_and_in_that_way() {
    for seed in [0, 3, 4, 7] {
        let Joint {
            structure,
            limit,
            verdict,
        } = random_joint(seed, false).unwrap();
        let settings = Settings::default().forces([1.15 * limit]);
        let message = solve(&structure, &settings).unwrap_err().to_string();
        assert!(message.contains(verdict.unwrap()), "{seed}: {message}");
        let stated = message
            .split("at about ")
            .nth(1)
            .and_then(|rest| rest.split(' ').next());
        let stated: f64 = stated.expect(&message).parse().unwrap();
        assert!(
            (stated / limit - 1.0).abs() < 0.04,
            "{seed}: {limit} N; {message}"
        );
    }
}

struct CurveCheck {
    is_complete: bool,
    /// The peak over that which the backbone gives.
    peak_ratio: f64,
    work: Work,
}

/// A curve whose peak has the highest damping of the first elastic mode.
fn curve(seed: u64) -> CurveCheck {
    let joint = random_joint(seed, true).unwrap().structure;
    let end = joint.traction("END", [0.0, 0.0, 1.0]).unwrap();
    let joint = joint.rayleigh(20.0, 0.0).unwrap().force_at(end).unwrap();
    let modes = response::modes(&joint, &ModeSettings::default())
        .unwrap_or_else(|error| panic!("joint {seed}: {error}"));
    let point = highest(&modes.points, |point| point.damping_ratio).unwrap();
    // At the peak, the force's work is what the mode loses.
    let force =
        2.0 * point.damping_ratio * (point.omega * point.modal_amplitude).powi(2) / point.amplitude;
    let range = response::Settings::omega_range(
        0.8 * point.omega,
        1.1 * modes.linear[modes.mode - 1].omega,
    );
    let (found, work) = measure(|| response::solve(&joint, &[force], &range.stability(false)));
    let peak = found
        .as_ref()
        .ok()
        .and_then(|found| found.curves[0].complete_peak());
    let check = CurveCheck {
        is_complete: peak.is_some(),
        peak_ratio: peak.map_or(0.0, |peak| peak.amplitude / point.amplitude),
        work,
    };
    println!(
        "joint {seed}: complete {}, {:.3} of the backbone's peak, {work:?}",
        check.is_complete, check.peak_ratio
    );
    check
}

#[test]
fn curves_at_the_highest_damping_are_complete_and_peak_on_the_backbone() {
    for seed in [15, 21] {
        let CurveCheck {
            is_complete,
            peak_ratio,
            work,
        } = curve(seed);
        assert!(
            is_complete && (peak_ratio - 1.0).abs() < 0.03,
            "{seed}: {peak_ratio}"
        );
        assert!(
            work.newton_steps < 400 && work.products < 5000,
            "{seed}: {work:?}"
        );
    }
}

#[test]
#[ignore = "takes an hour"]
fn by_hand_495_of_500_curves_at_the_highest_damping_are_complete() {
    let all = for_seeds(500, curve);
    let incomplete = all.iter().filter(|found| !found.is_complete).count();
    let difference = median(all.iter().map(|found| (found.peak_ratio - 1.0).abs()));
    assert!(
        incomplete <= 5 && difference < 0.03,
        "{incomplete}, {difference}"
    );
}
