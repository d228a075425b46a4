//! A law that a user writes once has statics, harmonics, multipliers and modes.

use microslip::Result;
use microslip::contact::law::{By, Law, Step};
use microslip::contact::{Contact, Jenkins};
use microslip::response::{Direction, ModeSettings, Settings, Structure, modes, solve};
use microslip::study::{Assembly, ContactModel};

const STIFFNESS: f64 = 0.5;

/// A Jenkins element that the library does not know to be one.
#[derive(Clone)]
struct Slider {
    slip_force: f64,
}

impl Law for Slider {
    fn initial_state(&self) -> Vec<f64> {
        vec![0.0]
    }

    fn step(&self, step: &mut Step) -> Result<()> {
        let displacement = step.displacement()[0];
        let trial = STIFFNESS * (displacement - step.state()[0]);
        if trial.abs() <= self.slip_force {
            step.set_force(
                0,
                trial,
                [(By::Displacement(0), STIFFNESS), (By::State(0), -STIFFNESS)],
            );
        } else {
            let force = self.slip_force.copysign(trial);
            step.set_force(0, force, []);
            step.set_state(
                0,
                displacement - force / STIFFNESS,
                [(By::Displacement(0), 1.0)],
            );
        }
        Ok(())
    }
}

fn mass() -> Result<Structure> {
    Structure::single(1.0, 0.02, 1.0)
}

fn with(contact: impl Contact + 'static) -> Result<Structure> {
    mass()?.contact(Direction::dof(0), contact)
}

fn own_and_built_in() -> Result<[Structure; 2]> {
    Ok([
        with(Slider { slip_force: 0.1 })?,
        with(Jenkins::new(STIFFNESS, 0.1)?)?,
    ])
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() <= tolerance,
        "{found} is not {expected}"
    );
}

#[test]
fn it_has_the_harmonics_and_multipliers_of_the_built_in_law() -> Result<()> {
    let settings = Settings::omegas([1.0, 1.1, 1.2]).stability(true);
    let [own, built_in] =
        own_and_built_in()?.map(|structure| solve(&structure, &[0.05], &settings));
    for (own, built_in) in own?.points.iter().zip(&built_in?.points) {
        assert_near(own.amplitude, built_in.amplitude, 1e-4);
        assert_near(
            own.largest_multiplier.unwrap(),
            built_in.largest_multiplier.unwrap(),
            1e-3,
        );
    }
    Ok(())
}

/// Under 0.15 N the springs share the load and the slider holds. Under 1 N it slips, and carries 0.1 N.
#[test]
fn it_has_a_static_state() -> Result<()> {
    for (load, mean) in [(0.15, 0.1), (1.0, 0.9)] {
        let loaded = with(Slider { slip_force: 0.1 })?.static_force(Direction::dof(0), load)?;
        let found = solve(&loaded, &[1e-6], &Settings::omegas([0.5]))?;
        assert_near(found.points[0].coefficients[0], mean, 1e-5);
    }
    Ok(())
}

#[test]
fn it_has_a_backbone() -> Result<()> {
    let settings = ModeSettings::default().modal_amplitudes([0.1, 1.0]);
    let [own, built_in] = own_and_built_in()?.map(|structure| modes(&structure, &settings));
    for (own, built_in) in own?.points.iter().zip(&built_in?.points) {
        assert_near(own.omega, built_in.omega, 1e-4);
        assert_near(own.damping_ratio, built_in.damping_ratio, 1e-3);
    }
    Ok(())
}

#[test]
fn it_serves_in_an_assembly() -> Result<()> {
    let model = ContactModel::of_law(|factor| {
        Ok(Slider {
            slip_force: 0.1 * factor,
        })
    })?;
    let assembled = Assembly::new(mass()?)
        .contact(Direction::dof(0), model)?
        .structure()?;
    let [direct, _] = own_and_built_in()?;
    let [assembled, direct] =
        [assembled, direct].map(|structure| solve(&structure, &[0.05], &Settings::omegas([1.1])));
    assert_eq!(assembled?.points[0].amplitude, direct?.points[0].amplitude);
    Ok(())
}
