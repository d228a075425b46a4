//! The work that both benchmarks time.

use microslip::bar::{Bar, Excitation, NormalLoad, transient};
use microslip::contact::{Jenkins, Unilateral, VelocityLaw};
use microslip::oscillator::{self, Friction, Load, Oscillator, Signal, exact};
use microslip::response::{self, BarContact, Direction, Matrix, Settings, Structure};

pub fn drive(amplitude_ratio: f64) -> Excitation {
    Excitation::amplitude_ratio(amplitude_ratio).frequency_ratio(0.3)
}

/// The grid that OpenSees is timed on, without the second, coarser run that estimates the error.
pub fn peer_grid() -> transient::Settings {
    transient::Settings::default()
        .cells(100)
        .steps_per_cycle(1024)
        .cycles(20)
        .estimate_error(false)
}

/// Eight sweeps of 40 amplitudes from 0.5 to 20 a_ref, on several bars and loads, from 0.01 to 0.4 omega_c.
pub fn default_sweeps() -> Vec<(Bar, Vec<Excitation>)> {
    // The benchmark bar's EA/L (N/m) and EA/L^2 (Pa).
    const AXIAL: f64 = 8e7;
    const LAYER: f64 = 1.6e9;
    let cases = [
        (1.25, 0.25, NormalLoad::uniform(1e3), 0.01),
        (1.25, 0.25, NormalLoad::uniform(1e3), 0.3),
        (1.25, 0.25, NormalLoad::concave(1e3, 12.0), 0.03),
        (1.25, 0.25, NormalLoad::convex(1e3, 4.0), 0.1),
        (0.7, 0.0, NormalLoad::hertz(1e3), 0.1),
        (3.0, 1.0, NormalLoad::concave(1e3, 4.0), 0.2),
        (3.0, 0.5, NormalLoad::uniform(1e3), 0.4),
        (8.0, 0.0, NormalLoad::convex(1e3, 4.0), 0.05),
    ];
    let sweep = |(lambda, beta, load, frequency): (f64, f64, NormalLoad, f64)| {
        let bar = Bar::benchmark_builder()
            .shear_stiffness(lambda * lambda * LAYER)
            .base_spring(beta * AXIAL)
            .normal_load(load);
        let ratios = (0..40).map(|i| 0.5 * 40f64.powf(f64::from(i) / 39.0));
        let drives =
            ratios.map(|ratio| Excitation::amplitude_ratio(ratio).frequency_ratio(frequency));
        (bar.build().unwrap(), drives.collect())
    };
    cases.map(sweep).into()
}

pub fn concave() -> Bar {
    Bar::benchmark_builder()
        .normal_load(NormalLoad::concave(1e3, 12.0))
        .build()
        .unwrap()
}

/// Case A's mass on a contact.
pub fn mass_on(contact: impl response::Contact + 'static) -> Structure {
    Structure::single(1.0, 0.02, 1.0)
        .unwrap()
        .contact(Direction::dof(0), contact)
        .unwrap()
}

/// Case C.
pub fn mass_on_bar(cells: usize) -> Structure {
    let rod = Bar::builder()
        .length(1.0)
        .youngs_modulus(0.5)
        .area(1.0)
        .density(0.01)
        .base_spring(0.1);
    let bar = rod
        .shear_stiffness(4.5)
        .friction(0.1)
        .normal_load(NormalLoad::uniform(1.0))
        .build()
        .unwrap();
    mass_on(BarContact::new(&bar, cells).unwrap())
}

pub fn case_c(cells: usize) -> response::Response {
    curve(&mass_on_bar(cells))
}

/// From stuck to gross slip, with its checks.
pub fn mode(structure: &Structure) -> response::Modes {
    response::modes(
        structure,
        &response::ModeSettings::default().harmonics(5).samples(256),
    )
    .unwrap()
}

/// A contact that opens, in the models of validation/data: three_dof if it slips in a plane, and else two_dof beside an
/// idle mass, which pyHarm needs. As there, nothing is checked.
pub fn lift_off(in_plane: bool) -> response::Response {
    let across = f64::from(in_plane);
    let stiffness = [
        [1.0, 0.05 * across, -0.5],
        [0.05 * across, 1.1, -0.2 * across],
        [-0.5, -0.2 * across, 2.0],
    ];
    let entries = (0..3).flat_map(|i| (0..3).map(move |j| (i, j, stiffness[i][j])));
    let solved = || {
        let masses = Structure::new(
            Matrix::diagonal(&[1.0; 3])?,
            Matrix::diagonal(&[0.02; 3])?,
            Matrix::new(3, entries)?,
        )?
        .force_at(Direction::dof(0))?;
        let contact = Unilateral::new(0.3, 2.0, 0.5, 0.2)?;
        let structure = if in_plane {
            masses
                .sine_force_at(Direction::weighted([(1, 0.6)]))?
                .contact_along([0, 1, 2].map(Direction::dof), contact.planar())?
        } else {
            masses.contact_along([0, 2].map(Direction::dof), contact)?
        };
        let settings = Settings::omega_range(0.9, 1.24).harmonics(7).samples(256);
        response::solve(
            &structure,
            &[if in_plane { 0.046 } else { 0.048 }],
            &settings.stability(false).estimate_truncation(false),
        )
    };
    let response = solved().unwrap();
    assert!(response.curves[0].complete);
    response
}

/// A blade on a square pad of `side` by `side` nodes. Each node has a contact that slips in a plane, and the blade rocks
/// the pad so that its edges lift off.
pub fn pad(side: usize) -> microslip::Result<Structure> {
    let nodes = side * side;
    let blade = 3 * nodes;
    let each = (nodes as f64).recip();
    let mut entries = vec![(blade, blade, 2e6)];
    let mut spring = |weights: [(usize, f64); 2], stiffness: f64| {
        for (i, a) in weights {
            entries.extend(weights.map(|(j, b)| (i, j, stiffness * a * b)));
        }
    };
    for node in 0..nodes {
        let [x, y] =
            [node % side, node / side].map(|place| 2.0 * place as f64 / (side - 1) as f64 - 1.0);
        for (axis, lever) in [0.1, 0.04 * x, 0.05 * (x + 0.3 * y)]
            .into_iter()
            .enumerate()
        {
            let own = 3 * node + axis;
            spring([(own, 1.0), (blade, -lever)], 1e8 * each);
            for (step, place) in [(3, x), (3 * side, y)] {
                if place < 1.0 {
                    spring([(own, 1.0), (own + step, -1.0)], 2e6);
                }
            }
        }
    }
    let masses = [vec![0.02 * each; blade], vec![0.2]].concat();
    let mut structure = Structure::new(
        Matrix::diagonal(&masses)?,
        Matrix::new(blade + 1, [])?,
        Matrix::new(blade + 1, entries)?,
    )?
    .rayleigh(20.0, 1e-6)?
    .force_at(Direction::dof(blade))?;
    let contact = Unilateral::new(1e8 * each, 2e8 * each, 0.4, 500.0 * each)?.planar();
    for node in 0..nodes {
        structure = structure.contact_along(
            [0, 1, 2].map(|axis| Direction::dof(3 * node + axis)),
            contact,
        )?;
    }
    Ok(structure)
}

/// Three frequencies about the pad's resonance, with 5 harmonics.
pub fn pad_response(structure: &Structure) -> response::Response {
    let settings = Settings::omegas([3200.0, 3300.0, 3400.0])
        .stability(false)
        .estimate_truncation(false);
    let response = response::solve(structure, &[40.0], &settings).unwrap();
    let lifts = |warning: &microslip::Warning| warning.kind == microslip::WarningKind::LiftOff;
    assert!(response.curves[0].complete && response.diagnostics.iter().any(lifts));
    response
}

/// From 0.8 to 1.8 rad/s.
pub fn curve(structure: &Structure) -> response::Response {
    let response = response::solve(
        structure,
        &[0.04],
        &Settings::omega_range(0.8, 1.8).harmonics(5).samples(256),
    )
    .unwrap();
    assert!(response.curves[0].complete);
    response
}

/// A chain of 10,000 masses with four contacts, at 200 frequencies across its first resonance.
pub fn sparse_chain() {
    const SIZE: usize = 10_000;
    let springs = (1..SIZE).flat_map(|i| {
        [
            (i, i, 1e4),
            (i - 1, i - 1, 1e4),
            (i, i - 1, -1e4),
            (i - 1, i, -1e4),
        ]
    });
    let (mass, stiffness) = (
        Matrix::diagonal(&[1e-4; SIZE]).unwrap(),
        Matrix::new(SIZE, springs.chain([(0, 0, 1e4)])).unwrap(),
    );
    let chain = Structure::new(mass, Matrix::new(SIZE, []).unwrap(), stiffness)
        .unwrap()
        .rayleigh(0.02, 0.0)
        .unwrap();
    let places = [
        Direction::dof(2500),
        Direction::dof(5000),
        Direction::between(9000, 6000),
        Direction::dof(SIZE - 1),
    ];
    let chain = places
        .into_iter()
        .try_fold(chain, |chain, at| {
            chain.contact(at, Jenkins::new(0.3, 0.03)?)
        })
        .unwrap();
    let omegas: Vec<f64> = (0..200).map(|i| 1.2 + 0.006 * f64::from(i)).collect();
    let response = response::solve(
        &chain.force_at(Direction::dof(SIZE - 1)).unwrap(),
        &[0.05],
        &Settings::omegas(omegas).harmonics(7),
    )
    .unwrap();
    assert!(
        response.curves[0].complete
            && response.curves[0].peak.as_ref().unwrap().contact_amplitudes[3] > 0.1
    );
}

pub fn stop_map() -> ndarray::Array2<usize> {
    let shares = || (0..50).map(|i| f64::from(i) / 49.0);
    let (frictions, frequencies): (Vec<f64>, Vec<f64>) = shares()
        .map(|share| (0.02 + 0.96 * share, 0.01 * 200f64.powf(share)))
        .unzip();
    exact::stop_map(&frictions, &frequencies).unwrap()
}

/// A seat that sticks a third of the time, under 1000 s of noise at 1 ms.
pub fn million_samples() {
    let seat = Oscillator::new(
        88.4,
        504.0,
        11500.0,
        Friction::Law(VelocityLaw::coulomb(25.8).unwrap()),
    )
    .unwrap();
    let road = Load::Base(Signal::noise(0.35, 1000.0, 0.5, 20.0, 1).unwrap());
    assert_eq!(
        seat.solve(&road, &oscillator::Settings::default().time_step(1e-3))
            .unwrap()
            .series
            .time
            .len(),
        1_000_000
    );
}
